"""The solution as a model, and the registry's surrogates of it, judged on a few full solves."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import partial

import numpy as np

from sfem.analyses.maps.sums import Means, SolutionEstimate, sums_of
from sfem.core.arrays import Array
from sfem.engine.goal import FEWEST_SOLVES
from sfem.engine.hierarchy import Candidate, Hierarchy, LevelPlan, all_hierarchies
from sfem.engine.limits import MOST_SAMPLES
from sfem.engine.planner import Improvement
from sfem.engine.run import Engine
from sfem.models.reduction import StateDerivatives
from sfem.sampling import keys
from sfem.surrogates import registry
from sfem.surrogates.builder import Offer, SurrogateBuilder
from sfem.surrogates.solutions import SolutionSurrogate, grid_matrix

FEWEST_PILOT, MOST_PILOT, FEWEST_CHEAP = 4, 32, 256
# Of the solution's size, above its datum and with it: a smaller spread is rounding.
ROUNDING = (1e-9, 1e-15)


class Mapped(ABC):
    """A model whose responses are a map's changes from `nominal`."""

    nominal: Array
    noise: float  # a smaller spread is rounding
    batch: int
    work: float
    name = ""  # tells its saved sums from another map's

    @abstractmethod
    def __call__(self, xi: Array) -> Array: ...

    def plan(
        self, lower: Candidate | None, upper: Candidate | None, difficulty: float
    ) -> LevelPlan:
        work = (upper.surrogate if upper else self).work + (lower.surrogate.work if lower else 0)
        work += 6e-9 * len(self.nominal)
        return LevelPlan(lower, upper, difficulty, work, FEWEST_CHEAP if upper else FEWEST_SOLVES)


class SolutionModel(Mapped):
    """The model whose responses are the solution's changes from the nominal, on the grid."""

    def __init__(self, derivatives: StateDerivatives) -> None:
        self._derivatives, self._to_grid = derivatives, grid_matrix(derivatives)
        self.nominal = self._to_grid @ (derivatives.state + derivatives.datum_state)
        sizes = [float(abs(values).max()) for values in (derivatives.state, self.nominal)]
        self.noise = float(np.dot(ROUNDING, sizes))
        self.batch, self.work = derivatives.model.batch, derivatives.model.work

    def __call__(self, xi: Array) -> Array:
        return (self._to_grid @ (self._derivatives.states(xi) - self._derivatives.state[:, None])).T


class SolutionPool:
    def __init__(self, engine: Engine, builder: SurrogateBuilder, solution: SolutionModel) -> None:
        self._builder, self._solution, stream = builder, solution, engine.stream(*keys.MAP_PILOT)
        count = min(
            max((engine.goal.limits.samples or MOST_SAMPLES) // 4, FEWEST_PILOT), MOST_PILOT
        )
        self._values = engine.session.solve(
            stream, 0, count, FEWEST_PILOT, "fields pilot", solution
        )
        self.solves, self._candidates = self._values.shape[1], list[Candidate]()
        self._xi, levels = stream.points(0, self.solves), [self._means(None, None)]
        self._estimate = SolutionEstimate(solution.nominal, solution.noise, levels, None)

    def hierarchies(self) -> list[Hierarchy]:
        def plan(lower: Candidate | None, upper: Candidate | None) -> LevelPlan:
            difficulty = self._estimate.difficulty(self._means(lower, upper))
            return self._solution.plan(lower, upper, difficulty)

        return all_hierarchies(self._candidates, plan, most_sampled=1)

    def improvements(self, best: Hierarchy) -> Iterator[Improvement]:
        for offer in registry.offers(self._builder, of_solution=True):
            yield Improvement(partial(self.take, offer), offer.work)

    def take(self, offer: Offer | None = None) -> None:
        for name, surrogate in registry.taken(self._builder, offer, of_solution=True):
            assert isinstance(surrogate, SolutionSurrogate)
            fitted = surrogate.regressed(self._xi, self._values)
            self._candidates.append(Candidate(name, (name,), fitted, fitted(self._xi).T))

    def _means(self, lower: Candidate | None, upper: Candidate | None) -> Means:
        sums = sums_of(upper.values if upper else self._values, lower.values if lower else None)
        return sums / self.solves, self.solves
