"""A posterior mean as a ratio of two telescoping sums, E[Lf] / E[L], on one set of samples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sfem.analyses.posterior.pool import PosteriorPool
from sfem.core.arrays import Array
from sfem.engine.hierarchy import Hierarchy, LevelPlan
from sfem.engine.level import FULL_REPLICATES, SampledLevel
from sfem.engine.limits import MOST_SAMPLES
from sfem.engine.run import Engine
from sfem.sampling import keys

MOST_KEPT = 2**21  # numbers of each level, for quantiles

# From the columns, (columns, samples), to what is averaged, (features, samples).
type Features = Callable[[Array], Array]


@dataclass(frozen=True)
class Weighed:
    """One model's samples. The weights of the lower model of a level are negative."""

    values: Array  # (columns, samples)
    weights: Array


class WeighedLevel(SampledLevel):
    """The mean of w·L·(1, features) under an upper model, less that under a lower one."""

    is_sobol, replicates = False, FULL_REPLICATES

    def __init__(
        self, plan: LevelPlan, engine: Engine, pool: PosteriorPool, features: Features, depth: int
    ) -> None:
        self._session, self._features, self._proposal = engine.session, features, pool.proposal
        self.design = pool.proposal.design(engine.stream(*keys.POSTERIOR_LEVELS, depth))
        self.work, self.numbers = (
            plan.work,
            8 * len(pool.model.names) + 4 * pool.model.inputs.dimension,
        )
        sides = [plan.upper, *[plan.lower] * bool(plan.lower)]
        self._surrogates = [each.surrogate for each in sides if each]
        self._likelihoods = [pool.likelihood_of(each) for each in sides]
        self.name, self._solves = plan.upper.name if plan.upper else "full solves", None
        if plan.upper is None:
            self._solves, self.least = pool.full_solves(), 4
            self.solves_each, self.inherited = pool.model.solves_each, self._solves.inherited
        self.kept = [Weighed(np.zeros((len(pool.model.names), 0)), np.zeros(0)) for _ in sides]
        self.powers = np.zeros(2)  # the sums of the upper model's weights, and of their squares

    @property
    def effective(self) -> float:
        """Kish's effective number of samples."""
        return float(self.powers[0] ** 2 / self.powers[1]) if self.powers[1] else 0.0

    def samples(self, start: int, stop: int, at_least: int) -> Array:
        if self._solves:
            solved, cheap, weights = self._solves(start, stop, at_least, self._surrogates)
            values = [solved, *cheap]
        else:
            cheap, weights = self._session.weighted(
                self._surrogates, self.design, range(start, stop), at_least, False
            )
            values = list(cheap)
        guide = self._proposal.transport
        self._session.cheap.add(len(weights) * (guide.evaluations if guide else 0), 0.0)
        terms = []
        for k, (own, likelihood) in enumerate(zip(values, self._likelihoods, strict=True)):
            signed = (-1) ** k * weights * self._proposal.likelihoods(own, likelihood)
            terms.append(signed * np.vstack([np.ones(len(signed)), self._features(own)]))
            self.powers += [signed.sum(), signed @ signed] if k == 0 else 0
            if self.kept[k].values.size < MOST_KEPT:
                old = self.kept[k]
                self.kept[k] = Weighed(np.hstack([old.values, own]), np.append(old.weights, signed))
        return np.sum(terms, axis=0)


class RatioSum:
    """The levels of a hierarchy, and the posterior means of the features that they give."""

    def __init__(
        self, hierarchy: Hierarchy, engine: Engine, pool: PosteriorPool, features: Features
    ) -> None:
        self.hierarchy, goal, plans = hierarchy, engine.goal, hierarchy.levels
        self.levels = [
            WeighedLevel(x, engine, pool, features, len(plans) - k) for k, x in enumerate(plans, 1)
        ]
        for level, count in zip(self.levels, hierarchy.first_counts(goal.tolerance), strict=True):
            level.fewest = count
        self.top = self.levels[-1]
        self.top.fewest = max(self.top.fewest, pool.full_solves().remembered)
        if goal.spends_all_solves and not goal.limits.budget:
            self.top.fewest = MOST_SAMPLES

    @property
    def normaliser(self) -> float:
        return float(sum(level.mean[0] for level in self.levels))

    def means(self) -> tuple[Array, list[Array]]:
        """With each level's influences on them, (features, replicates)."""
        return ratios([x.mean for x in self.levels], [x.influences for x in self.levels])

    @property
    def plan(self) -> str:
        return self.hierarchy.in_a_line(self.levels)


def ratios(means: Sequence[Array], influences: Sequence[Array]) -> tuple[Array, list[Array]]:
    """The other rows over the first, and by the delta method their influences."""
    total = np.sum(means, axis=0)
    normaliser = total[0] if total[0] > 0 else 1.0
    found = total[1:] / normaliser
    return found, [(own[1:] - found[:, None] * own[0]) / normaliser for own in influences]
