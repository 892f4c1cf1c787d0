"""The options of an analysis of a probability, checked before any work is done."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from sfem.core.errors import InputError
from sfem.engine.limits import Limits, checked_quantiles, is_number

DEFAULT_QUANTILES = (0.05, 0.5, 0.95)


@dataclass(frozen=True, kw_only=True)
class ProbabilityOptions(Limits):
    """None leaves a choice open, and `resolved` closes it."""

    response: str | None = None
    above: float | None = None
    below: float | None = None
    quantiles: Sequence[float] | None = None
    check: bool = False
    skips_spread: bool = False  # for a design, which has no use for the quantiles

    analysis: ClassVar = "probability"
    default_tolerance: ClassVar[float] = 0.1
    fewest_samples: ClassVar[int] = 40
    extending: ClassVar = ("samples", "tolerance", "budget", "quantiles", "check")

    def resolved(self) -> Self:
        """The options with their defaults filled in, or an error that names the wrong one."""
        if (self.above is None) == (self.below is None):
            raise InputError("give the limit as either above or below: exactly one of the two.")
        side, limit = ("below", self.below) if self.above is None else ("above", self.above)
        if not is_number(limit):
            raise InputError(f"{side} must be a finite number, not {limit!r}.")
        if not isinstance(self.check, bool):
            raise InputError(f"check must be True or False, not {self.check!r}.")
        if not isinstance(self.response, str | None):
            raise InputError(f"response must be one response's name, not {self.response!r}.")
        quantiles = DEFAULT_QUANTILES if self.quantiles is None else self.quantiles
        return replace(super().resolved(), quantiles=checked_quantiles(quantiles))
