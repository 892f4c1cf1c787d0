"""First-order and total Sobol indices of every response."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import ClassVar

from estimators import Estimate
from sfem.analyses.sensitivity.factors import Factor, correlation_warnings, factors_of
from sfem.analyses.sensitivity.levels import Designs
from sfem.analyses.sensitivity.statistic import KINDS, UNKNOWN, Found, SobolIndices, swamping
from sfem.core.errors import InputError
from sfem.engine.candidates import ResponsePool
from sfem.engine.limits import Limits
from sfem.engine.planner import Planner
from sfem.engine.retreat import retreating
from sfem.engine.rounding import is_beside_rounding
from sfem.engine.run import Engine
from sfem.execution.job import Job, opened_session
from sfem.models.capabilities import Differentiable
from sfem.models.full import FullModel
from sfem.models.problem import ProblemBase
from sfem.results.arrays import gathered, joined
from sfem.results.evidence import Evidence
from sfem.results.parts import FrozenMapping
from sfem.results.sensitivity import ResponseIndices, SensitivityResult

NONE, ALL = (Estimate(share, 0.0, (share, share)) for share in (0.0, 1.0))


@dataclass(frozen=True, kw_only=True)
class SensitivityOptions(Limits):
    """The tolerance is the absolute 95% half-width of every index."""

    analysis: ClassVar = "sensitivity"
    default_tolerance: ClassVar[float] = 0.02


def sensitivity(problem: ProblemBase, given: SensitivityOptions, job: Job) -> SensitivityResult:
    options = given.resolved()
    with opened_session(problem, job, options.budget) as session:
        model = session.model
        factors = factors_of(model.inputs)
        varying = [factor for factor in factors if factor.variables.any()]
        if not varying:
            raise InputError("no input is random, so there is no variance to share out.")
        if len(varying) == 1:
            found, retreat = _alone(model, varying[0].name), list[str]()
        else:
            engine = Engine(session, options)
            found, retreat = retreating(session, partial(_sampled, engine, varying), (True, False))
            # A report draws each response's first statistics, so the largest come first.
            tables = engine.history.tables().items()
            history = {k: dict(sorted(v.items(), key=lambda x: -x[1][-1, 1])) for k, v in tables}
            session.keep(Evidence(history))
        cost = session.cost()

    def indices(response: str, kind: str) -> FrozenMapping[Estimate]:
        names = [factor.name for factor in factors]
        return FrozenMapping({n: found.indices.get((response, kind, n), NONE) for n in names})

    responses = {
        name: ResponseIndices(model.units[name], float(nominal), first, total)
        for name, nominal in zip(model.names, model.nominal, strict=True)
        for first, total in [[indices(name, kind) for kind in KINDS]]
    }
    warnings = [*session.warnings(), *correlation_warnings(factors), *retreat, *found.warnings]
    return SensitivityResult(
        seed=int(options.seed),
        plan=found.plan,
        accuracy=found.accuracy,
        responses=joined(model.outputs, responses),
        model=model.summary(),
        cost=cost,
        warnings=gathered(warnings, model.outputs),
    )


def _alone(model: FullModel, factor: str) -> Found:
    """A lone input causes whatever variance there is, unless that is only rounding."""
    is_lost = is_beside_rounding(model.nominal, model.rounding)
    if is_lost.any() and isinstance(model, Differentiable):
        is_lost &= (model.derivatives().gradient ** 2).sum(axis=1) <= model.rounding**2
    indices = {
        (name, kind, factor): UNKNOWN if is_lost[k] else ALL
        for (k, name), kind in product(enumerate(model.names), KINDS)
    }
    plan = f"{factor} is the only random input, so nothing was sampled"
    return Found(indices, 0.0, plan, swamping(model.names, is_lost, model.rounding))


def _sampled(engine: Engine, factors: Sequence[Factor], is_widened: bool) -> Found:
    designs = Designs(engine, pool := ResponsePool(engine, is_widened), factors)
    # A surrogate is worth about as much here as to a standard deviation at this tolerance.
    tolerance = engine.goal.tolerance / math.sqrt(designs.mixtures.count)
    planner = Planner(pool, engine.goal, engine.session, tolerance)
    return engine.plan_and_run(planner, partial(SobolIndices, designs)).found()
