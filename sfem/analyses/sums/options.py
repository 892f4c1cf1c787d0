"""The options of an analysis that chooses its own method."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import ClassVar, Self

from sfem.analyses.auto.budget import work_in_budget
from sfem.analyses.auto.goal import Goal
from sfem.analyses.job import Work
from sfem.analyses.options import FEWEST_AUTO_SAMPLES, MOST_SAMPLES, Options
from sfem.errors import InputError


@dataclass(frozen=True)
class Limits:
    """When to stop, whichever comes first. None leaves a limit open."""

    tolerance: float | None = None
    samples: int | None = None
    budget: float | None = None
    seed: int = 0

    default_tolerance: ClassVar[float]
    fewest_samples: ClassVar[int] = FEWEST_AUTO_SAMPLES
    extending: ClassVar = ("samples", "tolerance", "budget")

    def resolved(self) -> Self:
        """With the default tolerance if nothing else ends the run; an error names a wrong one."""
        if isinstance(self.samples, Integral) and self.samples < self.fewest_samples:
            raise InputError(
                f"too few samples: {self.samples}. It takes at least {self.fewest_samples}."
            )
        self._for_auto().resolved()
        if (self.tolerance, self.samples, self.budget) == (None, None, None):
            return replace(self, tolerance=self.default_tolerance)
        return self

    def goal(self, work: Work) -> Goal:
        """Under a budget, this times a few solves."""
        most = self.samples or MOST_SAMPLES
        affordable = work_in_budget(work.series, work.sampler, self.seed, most)
        return Goal.of(self._for_auto(), work.series, affordable)

    def _for_auto(self) -> Options:
        return Options(
            samples=self.samples, tolerance=self.tolerance, budget=self.budget, seed=self.seed
        )
