"""The options of an analysis of a probability, checked before any work is done."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import ClassVar

from sfem.analyses.options import Options
from sfem.errors import InputError

DEFAULT_TOLERANCE = 0.1
DEFAULT_QUANTILES = (0.05, 0.5, 0.95)
FEWEST_SAMPLES = 40


@dataclass(frozen=True)
class ProbabilityOptions:
    """None leaves a choice open, and `resolved` closes it."""

    response: str | None = None
    above: float | None = None
    below: float | None = None
    quantiles: Sequence[float] | None = None
    tolerance: float | None = None
    samples: int | None = None
    budget: float | None = None
    seed: int = 0

    analysis: ClassVar = "probability"
    # A run folder goes on under other values of these, and refuses any other change.
    extending: ClassVar = ("samples", "tolerance", "budget", "quantiles")

    def resolved(self) -> "ProbabilityOptions":
        """The options with their defaults filled in, or an error that names the wrong one."""
        if (self.above is None) == (self.below is None):
            raise InputError("give the limit as either above or below: exactly one of the two.")
        side, limit = ("below", self.below) if self.above is None else ("above", self.above)
        if not _lies_between(-math.inf, limit, math.inf):
            raise InputError(f"{side} must be a finite number, not {limit!r}.")
        if not isinstance(self.response, str | None):
            raise InputError(f"response must be one response's name, not {self.response!r}.")
        if isinstance(self.samples, int) and self.samples < FEWEST_SAMPLES:
            raise InputError(
                f"too few samples: {self.samples}. A probability needs at least {FEWEST_SAMPLES}."
            )
        stopping = {"tolerance": self.tolerance, "samples": self.samples, "budget": self.budget}
        Options(seed=self.seed, **stopping).resolved()  # type: ignore[arg-type]
        is_open = all(value is None for value in stopping.values())
        tolerance = DEFAULT_TOLERANCE if is_open else self.tolerance
        return replace(self, tolerance=tolerance, quantiles=self._checked_quantiles())

    def _checked_quantiles(self) -> tuple[float, ...]:
        given = DEFAULT_QUANTILES if self.quantiles is None else self.quantiles
        shares = list(given) if isinstance(given, Iterable) else [given]
        for share in shares:
            if not _lies_between(0, share, 1):
                raise InputError(
                    f"a quantile must lie between 0 and 1, as 0.95 for 95%, not {share!r}."
                )
        return tuple(sorted(set(map(float, shares))))


def _lies_between(low: float, value: object, high: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and low < float(value) < high
