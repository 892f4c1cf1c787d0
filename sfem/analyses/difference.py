"""The change in each response's mean between two designs, on common random numbers."""

from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from estimators import Estimate
from sfem.engine.candidates import ResponsePool
from sfem.engine.hierarchy import Hierarchy
from sfem.engine.limits import Limits
from sfem.engine.means import assessed_means
from sfem.engine.planner import Planner
from sfem.engine.retreat import retreating
from sfem.engine.rounding import TYPICAL
from sfem.engine.run import Engine
from sfem.engine.stopping import LOPSIDED, Assessment, too_few, warnings_for
from sfem.engine.tails import HEAVY_TAIL
from sfem.engine.telescoping import TelescopingSum, sobol_solves
from sfem.execution.job import Job, opened_session
from sfem.models.pair import Pair, PairModel
from sfem.results.arrays import gathered, joined
from sfem.results.difference import DifferenceResult, ResponseDifference
from sfem.results.evidence import Evidence
from sfem.sampling import keys

# Each design's own mean counts only enough to pick the best of surrogates that cost the same.
OWN_MEANS_EMPHASIS = 1e-6
CONSTANT = "Its change was the same in every sample, but for rounding. A rare one would go unseen"


@dataclass(frozen=True, kw_only=True)
class DifferenceOptions(Limits):
    """The tolerance is relative to the change's mean, or to its spread where that is larger."""

    analysis: ClassVar = "difference"
    fewest_samples: ClassVar[int] = 24


class MeanChanges:
    """The statistic: the means of a pair's responses. Only the changes need meet the tolerance."""

    estimates: list[Estimate]  # at the last assessment

    def __init__(self, total: TelescopingSum, engine: Engine, changes: tuple[str, ...]) -> None:
        self.total, self.levels, self._engine, self._changes = total, total.levels, engine, changes

    def assess(self) -> Assessment:
        total, pilot, engine, count = self.total, self.total.pilot, self._engine, len(self._changes)
        varies = total.solves.vary(pilot.rounding)
        unit, spreads = pilot.frame.unit[:, 0] * varies, total.solves.spread
        first = total.known[0] + sum(level.moments[0] for level in self.levels)
        values = pilot.frame.centre[:, 0] + unit * first
        influences = [level.influences[0] * unit[:, None] for level in self.levels]
        # Even an exact surrogate leaves the rounding of the solves, which may hide a small spread.
        noise = np.where(varies, TYPICAL, total.solves.vary(0 * unit) / 2) * pilot.rounding
        spreads = engine.session.model.largest_in_array(np.fmax(np.abs(values), spreads))
        self.estimates, found = assessed_means(self._changes, values, influences, spreads, noise)
        for name, estimate in zip(engine.session.model.names, self.estimates, strict=True):
            engine.record(name, "mean", estimate)
        is_constant = ~engine.session.model.largest_in_array(varies[:count])
        found = replace(found, is_heavy=engine.tails.is_heavy[:count], is_constant=is_constant)
        return replace(found, fewest_samples=engine.goal.fewest_solves)


def difference(problem: Pair, given: DifferenceOptions, job: Job) -> DifferenceResult:
    options = given.resolved()
    with opened_session(problem, job, options.budget) as session:
        if session.model.inputs.dimension == 0:
            options = replace(options, tolerance=None, samples=options.fewest_samples)
        engine = Engine(session, options)
        pair = session.model
        assert isinstance(pair, PairModel)
        means, warnings = retreating(session, partial(_estimate, engine, pair), (True, False))
        session.keep(Evidence(engine.history.tables()))
        cost = session.cost()

    if pair.inputs.dimension:
        found, is_heavy = engine.rule.last, engine.tails.looks_heavy[: len(pair.shared)]
        warnings += warnings_for(found.names, found.is_constant, CONSTANT)
        warnings += warnings_for(found.names, is_heavy, f"{HEAVY_TAIL}: its intervals may not hold")
        warnings += warnings_for(found.names, found.is_doubtful, LOPSIDED)
        warnings += too_few(means.total.top.count, pair.solves_each)
    count, units = len(pair.shared), list(pair.units.values())
    responses = {
        name: ResponseDifference(units[k], float(pair.nominal[k]), change, first, second)
        for k, name in enumerate(pair.shared)
        for change, first, second in [means.estimates[k::count]]
    }
    return DifferenceResult(
        seed=int(options.seed),
        plan=means.total.plan,
        accuracy=engine.rule.accuracy,
        responses=joined(pair.own_outputs, responses),
        model=pair.sides[0].model.summary(),
        second_model=pair.sides[1].model.summary(),
        cost=cost,
        warnings=gathered([*session.warnings(), *warnings, *engine.rule.shortfall()], pair.outputs),
    )


def _estimate(engine: Engine, pair: PairModel, is_widened: bool) -> MeanChanges:
    means = np.repeat([1, OWN_MEANS_EMPHASIS, OWN_MEANS_EMPHASIS], len(pair.shared))
    pool = ResponsePool(engine, is_widened, np.array([means, 0 * means]))
    key = keys.DIFFERENCE_LEVELS
    solves = sobol_solves(engine, pool.pilot_density, *key, 0)

    def begin(plan: Hierarchy) -> MeanChanges:
        return MeanChanges(TelescopingSum(plan, engine, pool, solves, *key), engine, pair.shared)

    return engine.plan_and_run(Planner(pool, engine.goal, engine.session), begin)
