"""The options of a search for a design, checked before any work is done."""

import math
import zlib
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from scipy.special import ndtr, ndtri

from sfem.analyses.probability.options import ProbabilityOptions
from sfem.core.errors import InputError
from sfem.engine.limits import is_number
from sfem.results.design import Target

FARTHEST = 7.0  # of a target's β
REACH = 0.04  # the widest half-width of β that is the default


@dataclass(frozen=True, kw_only=True)
class DesignOptions:
    """`tolerance` is that of a probability at the design."""

    response: str | None = None
    above: float | None = None
    below: float | None = None
    beta: float | None = None
    probability: float | None = None
    tolerance: float | None = None
    seed: int = 0

    analysis: ClassVar = "design"
    extending: ClassVar = ("tolerance", "beta", "probability")

    def resolved(self) -> Self:
        ProbabilityOptions(**self._event(), tolerance=self.tolerance, seed=self.seed).resolved()
        if (self.beta is None) == (self.probability is None):
            raise InputError(
                "give the target as either beta or probability: exactly one of the two."
            )
        if self.beta is not None and not (is_number(self.beta) and abs(self.beta) <= FARTHEST):
            raise InputError(f"beta must be a number up to {FARTHEST:g}, not {self.beta!r}.")
        least = ndtr(-FARTHEST)
        if (p := self.probability) is not None and not (is_number(p) and least <= p <= 1 - least):
            raise InputError(f"probability must lie between {least:.0e} and 1, not {p!r}.")
        return self

    @property
    def target(self) -> Target:
        if self.beta is not None:
            return Target(float(self.beta), float(ndtr(-self.beta)))
        assert self.probability is not None
        return Target(-float(ndtri(self.probability)), float(self.probability))

    def at(self, value: float, is_rough: bool = False) -> ProbabilityOptions:
        """Each setting has a seed of its own, so that the probabilities' errors are independent."""
        return ProbabilityOptions(
            **self._event(),
            tolerance=self.reach(is_rough) * self._steepness,
            seed=zlib.crc32(f"{self.seed} {value!r}".encode()),
            quantiles=(),
            skips_spread=True,
        )

    def reach(self, is_rough: bool = False) -> float:
        """The half-width that the interval of β is to have, near the target."""
        chance, usual = self.target.probability, ProbabilityOptions.default_tolerance
        own = min(usual / self._steepness, REACH)
        if self.tolerance:  # of the less likely of the event and its opposite
            own = self.tolerance * min(1, 1 / chance - 1) / self._steepness
        return max(own, min(2 * usual / self._steepness, 2 * REACH)) if is_rough else own

    @property
    def _steepness(self) -> float:
        """The probability's relative change for a change in β."""
        target = self.target
        return math.exp(-(target.reliability_index**2) / 2) / math.tau**0.5 / target.probability

    def _event(self) -> dict[str, Any]:
        return {"response": self.response, "above": self.above, "below": self.below}
