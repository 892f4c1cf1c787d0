"""A hierarchy of models, E[r] = E[f₀] + E[f₁ − f₀] + … + E[r − f_L], and what it should cost."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, pairwise

import numpy as np

from sfem.core.arrays import Array
from sfem.core.model import KnownMoments, Model, Moments, known_moments
from sfem.engine.goal import MOST_UNSEEN
from sfem.engine.level import Level

type LevelKey = tuple[str | None, str | None]


@dataclass(frozen=True, eq=False)
class Candidate:
    """A surrogate that has been built, and judged on the pilot."""

    key: str  # tells it from every other of the run
    names: tuple[str, ...]  # for each response
    surrogate: Model
    values: Array  # on the first points of the pilot, (responses, samples)

    @property
    def name(self) -> str:
        return "/".join(dict.fromkeys(self.names))

    @property
    def is_exact(self) -> bool:
        """Whether its moments are known."""
        return isinstance(self.surrogate, KnownMoments)


@dataclass(frozen=True)
class LevelPlan:
    """The full model or a surrogate, less the surrogate below it."""

    lower: Candidate | None  # None for nothing
    upper: Candidate | None  # None for the full model
    difficulty: float  # the samples that it alone needs for a tolerance of 1
    work: float
    fewest: int

    @property
    def key(self) -> LevelKey:
        return self.lower.key if self.lower else None, self.upper.key if self.upper else None


@dataclass(frozen=True)
class Hierarchy:
    levels: Sequence[LevelPlan]  # the full model's comes last

    @property
    def keys(self) -> list[LevelKey]:
        return [level.key for level in self.levels]

    @property
    def base(self) -> Candidate | None:
        """The surrogate at the bottom, if that has known moments."""
        return self.levels[0].lower

    @property
    def known(self) -> Moments | None:
        return known_moments(self.base.surrogate) if self.base else None

    def counts(self, tolerance: float) -> list[float]:
        """Samples in proportion to √(variance / work), as in multilevel Monte Carlo."""
        scale = self.root_work / tolerance**2
        return [max(x.fewest, math.sqrt(x.difficulty / x.work) * scale) for x in self.levels]

    def first_counts(self, tolerance: float) -> list[int]:
        """A part of the planned way, to go unseen: each look is a chance to stop by luck."""
        counts = zip(self.levels, self.counts(tolerance or math.inf), strict=True)
        # Sobol points may do far better than the plan counts on.
        return [int(min(max(level.fewest, count / 3), MOST_UNSEEN)) for level, count in counts]

    def work(self, tolerance: float) -> float:
        return float(np.dot(self.counts(tolerance), [level.work for level in self.levels]))

    def squared_error(self, tolerance: float) -> float:
        return float(np.divide([x.difficulty for x in self.levels], self.counts(tolerance)).sum())

    def saving(self, levels: Sequence[LevelPlan]) -> float:
        """The share of the work that would go if these levels had no variance."""
        own = Hierarchy(levels).root_work
        return 1 - (1 - own / self.root_work) ** 2 if own else 0.0

    @property
    def root_work(self) -> float:
        """The root of the work for a tolerance of 1."""
        return sum(math.sqrt(level.difficulty * level.work) for level in self.levels)

    def in_a_line(self, levels: Sequence[Level]) -> str:
        return " → ".join(
            [*([f"{self.base.name} (exact)"] if self.base else []), *map(str, levels)]
        )


def all_hierarchies(
    candidates: Iterable[Candidate],
    plan: Callable[[Candidate | None, Candidate | None], LevelPlan],
    most_sampled: int,
) -> list[Hierarchy]:
    """Each exact surrogate or none, below each choice of the others in the order of their cost."""
    plan, candidates = cache(plan), list(candidates)
    sampled = sorted((c for c in candidates if not c.is_exact), key=lambda c: c.surrogate.work)
    return [
        Hierarchy([plan(*pair) for pair in pairwise([base, *middle, None])])
        for base in (None, *(c for c in candidates if c.is_exact))
        for size in range(most_sampled + 1)
        for middle in combinations(sampled, size)
    ]
