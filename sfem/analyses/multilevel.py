"""Multilevel Monte Carlo over a row of ever finer problems.

    E[r_L] = E[r₀] + E[r₁ − r₀] + … + E[r_L − r_{L−1}]

Each change is solved on two meshes with the same soil, so it varies little and needs few samples.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from estimators import Estimate
from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.engine.goal import FEWEST_SOLVES
from sfem.engine.level import FULL_REPLICATES, Errors, SampledLevel
from sfem.engine.limits import MOST_SAMPLES, Limits
from sfem.engine.means import assessed_means
from sfem.engine.rounding import TYPICAL
from sfem.engine.run import Engine
from sfem.engine.solves import FullSolves
from sfem.engine.stopping import LOPSIDED, Assessment, too_few, warnings_for
from sfem.engine.tails import HEAVY_TAIL, Tails
from sfem.execution.job import Job, opened_session
from sfem.models.full import FullModel
from sfem.models.pair import Pair, PairModel
from sfem.results.arrays import gathered, joined
from sfem.results.evidence import Evidence
from sfem.results.multilevel import MultilevelResult, ResponseLevels
from sfem.sampling import keys
from sfem.sampling.streams import Stream


@dataclass(frozen=True, kw_only=True)
class MultilevelOptions(Limits):
    analysis: ClassVar = "multilevel"


class Refinements(Pair):
    """Problems from coarse to fine. The model pairs the finest two, with the rest as companions."""

    def __init__(self, *problems: Any) -> None:
        super().__init__(*problems)
        self._warnings = problems[-1]._warnings  # the coarser ones' faults cancel

    def _model_on(self, team: Any, is_whole: bool = True) -> PairModel:
        models = [problem._model_on(team, is_whole) for problem in self._problems]
        for number, model in enumerate(models, 1):
            if set(model.names) != set(models[0].names):
                raise InputError(
                    f"problem 1 has the responses {list(models[0].names)}, but problem {number} "
                    f"has {list(model.names)}."
                )
        pair = _pair(models[-2], models[-1], len(models) - 1)
        pair.companions, pair.warnings = tuple(models[:-2]), models[-1].warnings
        return pair


class MeshLevel(SampledLevel):
    """The coarsest model, or a pair's changes, measured from their nominal values."""

    fewest, least, replicates, is_sobol = FEWEST_SOLVES, 4, FULL_REPLICATES, False

    def __init__(self, name: str, solves: FullSolves[Stream], columns: list[int]) -> None:
        self.name, self.solves, self._columns, model = name, solves, columns, solves.model
        self.work, self.solves_each = model.work, model.solves_each
        self.inherited = solves.inherited
        self.numbers, self.nominal = 4 * len(model.names), model.nominal[columns]

    def samples(self, start: int, stop: int, at_least: int) -> Array:
        return self.solves(start, stop, at_least)[0][self._columns] - self.nominal[:, None]


class FinestMeans:
    """The statistic: each response's mean on the finest problem."""

    means: list[Estimate]  # at the last assessment

    def __init__(self, engine: Engine) -> None:
        session, top = engine.session, engine.session.model
        assert isinstance(top, PairModel)
        models = [*top.companions, *(side.model for side in top.sides)]
        self.finest, self.names, self._engine = models[-1], models[0].names, engine
        self._coarsest = models[0]
        self.tails, self.levels = Tails(session, models[0], engine.goal.solves), []
        pairs = [*(_pair(a, b, k) for k, (a, b) in enumerate(pairwise(models[:-1]), 1)), top]
        for depth, model in enumerate([models[0], *pairs]):
            stream = engine.stream(*keys.MESH_LEVELS, depth, dimension=model.inputs.dimension)
            solves = FullSolves(session, stream, None if depth else self.tails, model=model)
            columns = map((pairs[depth - 1].shared if depth else self.names).index, self.names)
            self.levels.append(MeshLevel(f"problem {depth + 1}", solves, list(columns)))

    def assess(self) -> Assessment:
        noise = TYPICAL * self.finest.rounding[list(map(self.finest.names.index, self.names))]
        values = np.sum([level.nominal + level.mean for level in self.levels], axis=0)
        influences, spreads = [x.influences for x in self.levels], self.levels[0].solves.spread
        spreads = self._coarsest.largest_in_array(np.fmax(np.abs(values), spreads))
        self.means, found = assessed_means(self.names, values, influences, spreads, noise)
        for name, mean in zip(self.names, self.means, strict=True):
            self._engine.record(name, "mean", mean)
        return replace(found, is_heavy=self.tails.is_heavy)


def multilevel(problem: Refinements, given: MultilevelOptions, job: Job) -> MultilevelResult:
    options = given.resolved()
    with opened_session(problem, job, options.budget) as session:
        found = (engine := Engine(session, options, MOST_SAMPLES)).run(FinestMeans(engine))
        session.keep(Evidence(engine.history.tables()))
        cost = session.cost()

    counts = [level.count for level in found.levels]
    heavy = f"{HEAVY_TAIL}: its interval may not hold"
    warnings = warnings_for(found.names, found.tails.looks_heavy, heavy) + too_few(min(counts))
    warnings += warnings_for(found.names, engine.rule.last.is_doubtful, LOPSIDED)
    warnings = [*session.warnings(), *warnings, *engine.rule.shortfall()]
    parts = [Errors.of([x.influences]).about(x.nominal + x.mean) for x in found.levels]
    responses = {
        name: ResponseLevels(
            found.finest.units[name], found.means[k], tuple(part[k] for part in parts)
        )
        for k, name in enumerate(found.names)
    }
    return MultilevelResult(
        seed=int(options.seed),
        accuracy=engine.rule.accuracy,
        responses=joined(found.finest.outputs, responses),
        samples=tuple(counts),
        cost=cost,
        warnings=gathered(warnings, found.finest.outputs),
        plan=" → ".join(map(str, found.levels)),
        model=found.finest.summary(),
    )


def _pair(coarse: FullModel, fine: FullModel, number: int) -> PairModel:
    return PairModel(coarse, fine, (f"problem {number}", f"problem {number + 1}"))
