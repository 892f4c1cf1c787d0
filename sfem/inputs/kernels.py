"""Correlation functions of a physical field."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sfem.arrays import Array
from sfem.errors import InputError
from sfem.inputs.checks import bad_value, positive


@dataclass(frozen=True)
class Kernel(ABC):
    """A correlation that depends on distance. A new one needs only `correlation`.

    `length` is the correlation length: one number, or one for each axis.
    """

    length: float | Sequence[float]

    def __post_init__(self) -> None:
        given = self.length.tolist() if isinstance(self.length, np.ndarray) else self.length
        if not isinstance(given, list | tuple):
            object.__setattr__(self, "length", positive(self, "length", given))
        elif 1 <= len(given) <= 3:
            object.__setattr__(self, "length", tuple(positive(self, "length", x) for x in given))
        else:
            raise bad_value(self, "length", given, "a number, or one number for each axis")

    @abstractmethod
    def correlation(self, distance: Array) -> Array:
        """ρ at a distance measured in correlation lengths."""

    def scaled(self, points: Array) -> Array:
        """Points (count, dim) in coordinates whose unit is the correlation length."""
        if isinstance(self.length, tuple) and len(self.length) != points.shape[1]:
            raise InputError(
                f"{type(self).__name__}: length = {list(self.length)} does not suit a "
                f"{points.shape[1]}D mesh. Give one number, or one for each axis."
            )
        return points / np.asarray(self.length)


@dataclass(frozen=True)
class SquaredExponential(Kernel):
    """ρ = exp(−(|x − y| / length)²): a smooth field."""

    def correlation(self, distance: Array) -> Array:
        return np.exp(-np.square(distance))


@dataclass(frozen=True)
class Exponential(Kernel):
    """ρ = exp(−|x − y| / length): a rough field."""

    def correlation(self, distance: Array) -> Array:
        return np.exp(-distance)
