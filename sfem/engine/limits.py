"""The options that end a run, checked before any work is done."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, ClassVar, Self

from sfem.core.errors import InputError

MOST_SAMPLES = 100_000_000


@dataclass(frozen=True, kw_only=True)
class Limits:
    """When to stop, whichever comes first. None leaves a limit open."""

    tolerance: float | None = None
    samples: int | None = None
    budget: float | None = None
    seed: int = 0

    analysis: ClassVar[str]
    default_tolerance: ClassVar[float] = 0.01
    fewest_samples: ClassVar[int] = 12
    # A run folder goes on under other values of these, and refuses any other change.
    extending: ClassVar[tuple[str, ...]] = ("samples", "tolerance", "budget")

    def resolved(self) -> Self:
        """The options with their defaults filled in, or an error that names the wrong one."""
        if isinstance(self.samples, Integral) and self.samples < self.fewest_samples:
            raise InputError(
                f"too few samples: {self.samples}. It takes at least {self.fewest_samples}."
            )
        self.check_limits()
        return replace(self, tolerance=self.default_tolerance) if self.is_open else self

    @property
    def is_open(self) -> bool:
        return (self.tolerance, self.samples, self.budget) == (None, None, None)

    def check_limits(self) -> None:
        require_count("samples", self.samples, lowest=1)
        if not (is_number(self.seed, Integral) and self.seed >= 0):
            raise InputError(f"seed must be a whole number from 0 up, not {self.seed!r}.")
        if self.tolerance is not None and not (
            is_number(self.tolerance) and 0 < self.tolerance < 1
        ):
            raise InputError(
                f"tolerance must lie between 0 and 1, as 0.01 for 1%, not {self.tolerance!r}."
            )
        if self.budget is not None and not (is_number(self.budget) and self.budget > 0):
            raise InputError(f"budget must be a positive number of seconds, not {self.budget!r}.")


def require_count(name: str, value: Any, lowest: int) -> None:
    if value is not None and not (is_number(value, Integral) and lowest <= value <= MOST_SAMPLES):
        raise InputError(
            f"{name} must be a whole number from {lowest} to {MOST_SAMPLES:,}, not {value!r}."
        )


def is_number(value: Any, kind: type = Real) -> bool:
    """Whether it is finite, of that kind, and no bool."""
    is_of_kind: bool = isinstance(value, kind) and not isinstance(value, bool)
    return is_of_kind and abs(value) < math.inf


def checked_quantiles(given: object) -> tuple[float, ...]:
    shares: list[Any] = list(given) if isinstance(given, Iterable) else [given]
    for share in shares:
        if not (is_number(share) and 0 < share < 1):
            raise InputError(
                f"a quantile must lie between 0 and 1, as 0.95 for 95%, not {share!r}."
            )
    return tuple(sorted(set(map(float, shares))))
