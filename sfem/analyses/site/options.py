"""The options of a fit."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real

from sfem.core.errors import InputError, unknown_name
from sfem.inputs.checks import shown
from sfem.inputs.kernels import Exponential, Kernel, Matern, SquaredExponential

KERNELS = {"exponential": Exponential, "matern": Matern, "squared-exponential": SquaredExponential}
DISTRIBUTIONS = ("normal", "lognormal")


@dataclass(frozen=True)
class FitOptions:
    """None leaves a choice to the data."""

    distribution: str | None = None
    trend: bool | None = None
    kernel: str = "exponential"
    smoothness: float | None = None
    spacing: float | None = None
    is_exact: bool = False  # the readings are known to have no noise

    def __post_init__(self) -> None:
        if self.distribution is not None and self.distribution not in DISTRIBUTIONS:
            raise unknown_name("distribution", self.distribution, DISTRIBUTIONS)
        if not isinstance(self.kernel, str) or self.kernel not in KERNELS:
            raise unknown_name("kernel", self.kernel, KERNELS)
        if not isinstance(self.trend, bool | None):
            raise InputError(f"trend must be True, False or None, not {shown(self.trend)}.")
        if self.smoothness is not None and self.kernel != "matern":
            raise InputError("--smoothness belongs to --kernel matern. Add that, or remove it.")
        if self.spacing is not None and not (_is_finite(self.spacing) and self.spacing > 0):
            raise InputError(f"--spacing must be a positive length, not {shown(self.spacing)}.")
        _ = self.unit_kernel  # checks the smoothness

    @property
    def unit_kernel(self) -> Kernel:
        """The kernel with a length of 1."""
        if self.smoothness is not None:
            return Matern(1.0, self.smoothness)
        return KERNELS[self.kernel](1.0)


def interfaces(option: str, given: float | Sequence[float]) -> list[float]:
    """The numbers of `--layers` or `--layer-depths`, checked."""
    numbers = list(given) if isinstance(given, Iterable) else [given]
    if not all(map(_is_finite, numbers)):
        raise InputError(f"{option} must be numbers, one for each interface, not {shown(given)}.")
    if len(set(numbers)) < len(numbers):
        raise InputError(f"{option} names an interface twice. Give each once.")
    return [float(number) for number in numbers]


def _is_finite(number: object) -> bool:
    return isinstance(number, Real) and not isinstance(number, bool) and math.isfinite(number)
