"""Correlation functions of a physical field."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, InitVar, dataclass, fields
from functools import reduce

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.inputs.checks import bad_value, finite, positive, true_or_false

type PerAxis = float | Sequence[float]
type Lags = Array | Sequence[Array]  # along each axis, in arrays that broadcast together

# Beyond this the Bessel function overflows, and the kernel is all but a squared exponential.
MOST_SMOOTHNESS = 30


@dataclass(frozen=True, repr=False)
class Kernel(ABC):
    """A correlation that depends on distance. A new one needs only `correlation`.

    Args:
        length: the correlation length: one number, or one for each of the kernel's axes.
        scale_of_fluctuation: in place of `length`, the integral of ρ along a whole axis.
        angle: in degrees, turns the kernel's axes from the mesh's. In 2D one, anticlockwise.
            In 3D three: about z, then about the turned y, then about the turned x.
        separable: makes it the product of one-dimensional kernels along its axes.
    """

    length: PerAxis | None = None
    _: KW_ONLY
    scale_of_fluctuation: InitVar[PerAxis | None] = None
    angle: PerAxis = 0.0
    separable: bool = False

    def __post_init__(self, scale_of_fluctuation: PerAxis | None) -> None:
        if scale_of_fluctuation is None:
            length = self._per_axis("length", self.length, positive)
        elif self.length is None:
            scale = self._per_axis("scale_of_fluctuation", scale_of_fluctuation, positive)
            length = self._per_axis("length", np.divide(scale, self.integral()), positive)
        else:
            raise InputError(
                f"{type(self).__name__}: give length or scale_of_fluctuation, not both."
            )
        object.__setattr__(self, "length", length)
        object.__setattr__(self, "angle", self._per_axis("angle", self.angle, finite))
        if np.size(self.angle) == 2:
            raise bad_value(self, "angle", self.angle, "one number in 2D, or three in 3D")
        object.__setattr__(self, "separable", true_or_false(self, "separable", self.separable))

    def __repr__(self) -> str:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        given = [f"{name}={value}" for name, value in values.items() if value != 0]
        return f"{type(self).__name__}({', '.join(given)})"

    @abstractmethod
    def correlation(self, distance: Array) -> Array:
        """Returns ρ at a distance measured in correlation lengths."""

    def at(self, lags: Lags) -> Array:
        """Returns ρ for lags along the kernel's axes, in correlation lengths."""
        if self.separable:
            return reduce(np.multiply, (self.correlation(np.abs(lag)) for lag in lags))
        return self.correlation(np.sqrt(reduce(np.add, (lag * lag for lag in lags))))

    def integral(self) -> float:
        """Vanmarcke's scale of fluctuation, ∫ρ from −∞ to ∞, in correlation lengths."""
        from scipy.integrate import quad

        return 2 * quad(lambda d: self.correlation(np.array([d]))[0], 0, np.inf)[0]

    def scaled(self, points: Array) -> Array:
        """Points (count, dim) along the kernel's axes, in units of the correlation length."""
        if isinstance(self.length, tuple) and len(self.length) != points.shape[1]:
            raise InputError(
                f"{type(self).__name__}: length = {list(self.length)} does not suit a "
                f"{points.shape[1]}D mesh. Give one number, or one for each axis."
            )
        if np.any(self.angle):
            points = points @ self._axes(points.shape[1])
        return points / np.asarray(self.length)

    def _axes(self, dim: int) -> Array:
        """The kernel's axes, as columns."""
        planes = [(0, 1), (2, 0), (1, 2)][: dim * (dim - 1) // 2]
        if np.size(self.angle) != len(planes):
            raise InputError(
                f"{type(self).__name__}: angle = {self.angle} does not suit a {dim}D mesh. "
                "Give one angle in 2D, and three in 3D."
            )
        axes = np.eye(dim)
        for plane, angle in zip(planes, np.radians(np.ravel(self.angle)), strict=True):
            cos, sin = math.cos(angle), math.sin(angle)
            axes[:, plane] = axes[:, plane] @ np.array([[cos, -sin], [sin, cos]])
        return axes

    def _per_axis(
        self, name: str, given: object, check: Callable[[object, str, object], float]
    ) -> PerAxis:
        given = given.tolist() if isinstance(given, np.ndarray) else given
        if not isinstance(given, list | tuple):
            return check(self, name, given)
        if not 1 <= len(given) <= 3:
            raise bad_value(self, name, given, "a number, or one number for each axis")
        return tuple(check(self, name, number) for number in given)


class SquaredExponential(Kernel):
    """The kernel of a smooth field: ρ = exp(−(|x − y| / length)²)."""

    def correlation(self, distance: Array) -> Array:
        return np.exp(-np.square(distance))

    def integral(self) -> float:
        return math.sqrt(math.pi)


class Exponential(Kernel):
    """The kernel of a rough field: ρ = exp(−|x − y| / length)."""

    def correlation(self, distance: Array) -> Array:
        return np.exp(-distance)

    def integral(self) -> float:
        return 2.0


@dataclass(frozen=True, repr=False)
class Matern(Kernel):
    """Matérn's ρ = 2^(1−ν) s^ν K_ν(s) / Γ(ν), with s = √(2ν) |x − y| / length, ν = `smoothness`.

    At ν = ½ this is `Exponential(length)`. As ν grows it tends to `SquaredExponential(√2 length)`.
    """

    smoothness: float = 1.5

    def __post_init__(self, scale_of_fluctuation: PerAxis | None) -> None:
        object.__setattr__(self, "smoothness", positive(self, "smoothness", self.smoothness))
        if self.smoothness > MOST_SMOOTHNESS:
            wanted = f"at most {MOST_SMOOTHNESS} (beyond that, use SquaredExponential)"
            raise bad_value(self, "smoothness", self.smoothness, wanted)
        super().__post_init__(scale_of_fluctuation)

    def correlation(self, distance: Array) -> Array:
        nu = self.smoothness
        s = math.sqrt(2 * nu) * distance
        # The usual values have closed forms, many times faster than the Bessel function.
        if polynomial := {0.5: [1.0], 1.5: [1.0, 1.0], 2.5: [1 / 3, 1.0, 1.0]}.get(nu):
            return np.polyval(polynomial, s) * np.exp(-s)
        from scipy.special import kv

        s = np.maximum(s, 10 ** (-250 / max(nu, 1)))  # K_ν overflows nearer to 0
        return np.minimum(2 ** (1 - nu) / math.gamma(nu) * (s**nu * kv(nu, s)), 1.0)

    def integral(self) -> float:
        nu = self.smoothness
        return math.sqrt(2 * math.pi / nu) * math.gamma(nu + 0.5) / math.gamma(nu)
