"""First-order and total Sobol indices of every response."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import product

from estimators import Estimate
from sfem.analyses.auto.budget import planning_time
from sfem.analyses.auto.densities import Densities
from sfem.analyses.auto.ladder import Ladder
from sfem.analyses.auto.planner import Planner
from sfem.analyses.auto.retreat import reaching_tails
from sfem.analyses.job import Job, Work, working
from sfem.analyses.result import FrozenMapping
from sfem.analyses.sensitivity.factors import Factor, correlation_warnings, factors_of
from sfem.analyses.sensitivity.hybrids import Mixtures
from sfem.analyses.sensitivity.options import SensitivityOptions
from sfem.analyses.sensitivity.result import ResponseIndices, SensitivityResult
from sfem.analyses.sensitivity.shares import KINDS, Found, Shares
from sfem.analyses.sensitivity.terms import Setting
from sfem.analyses.sums.frame import History, shortfall
from sfem.analyses.sums.pursuit import pursue
from sfem.errors import InputError
from sfem.model import Subject

NONE, ALL = (Estimate(share, 0.0, (share, share)) for share in (0.0, 1.0))


def sensitivity(subject: Subject, given: SensitivityOptions, job: Job) -> SensitivityResult:
    options = given.resolved()
    with working(subject, job, options.budget) as work:
        model = work.series.model
        factors = factors_of(model.inputs)
        varying = [factor for factor in factors if factor.variables.any()]
        if not varying:
            raise InputError("no input is random, so there is no variance to share out.")
        found, retreat = reaching_tails(
            partial(_sampled if len(varying) > 1 else _alone, work, options, varying)
        )
        cost = work.cost()

    def indices(response: str, kind: str) -> FrozenMapping[Estimate]:
        names = [factor.name for factor in factors]
        return FrozenMapping({n: found.indices.get((response, kind, n), NONE) for n in names})

    responses = {
        name: ResponseIndices(model.units[name], float(nominal), *(indices(name, k) for k in KINDS))
        for name, nominal in zip(model.names, work.series.nominal, strict=True)
    }
    warnings = [*work.warnings(), *correlation_warnings(factors), *retreat, *found.warnings]
    return SensitivityResult(
        seed=int(options.seed),
        plan=found.plan,
        accuracy=found.accuracy,
        responses=FrozenMapping(responses),
        model=work.summary(),
        cost=cost,
        warnings=(*warnings, *shortfall(options, found.accuracy, work)),
    )


def _alone(work: Work, options: SensitivityOptions, factors: Sequence[Factor], _: bool) -> Found:
    """A lone input causes whatever variance there is."""
    names, factor = work.series.model.names, factors[0].name
    indices = {(name, kind, factor): ALL for name, kind in product(names, KINDS)}
    return Found(indices, 0.0, f"{factor} is the only random input, so nothing was sampled", [])


def _sampled(
    work: Work, options: SensitivityOptions, factors: Sequence[Factor], reach_tails: bool
) -> Found:
    series, sampler, mixtures = work.series, work.sampler, Mixtures(factors)
    goal, densities = options.goal(work), Densities(series, reach_tails)
    # A surrogate is worth about as much here as to a standard deviation at this tolerance.
    comparable = replace(goal, tolerance=goal.tolerance / math.sqrt(mixtures.count))
    with planning_time(sampler):
        planner = Planner(series, sampler, densities, options.seed, comparable)
    setting = Setting(sampler, planner.pilot.frame, mixtures, densities.for_pilot(), options.seed)
    history = History(work)

    def begin(ladder: Ladder) -> Shares:
        rungs = [step.lower for step in ladder.steps if step.lower]
        return Shares(setting, rungs, planner.pilot, goal, factors, history)

    shares = pursue(planner, comparable.tolerance, begin, goal, sampler)
    history.keep()
    return shares.found()
