"""The pilot sample, on which controls and densities are judged. It enters no estimate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.arrays import Array
from sfem.surrogates.base import Surrogate

NORMAL_QUANTILE = 1.96


@dataclass(frozen=True, eq=False)
class Rung:
    names: tuple[str, ...]  # for each response
    surrogate: Surrogate
    values: Array  # on the pilot, (responses, samples)

    @property
    def name(self) -> str:
        return "/".join(dict.fromkeys(self.names))


@dataclass(frozen=True)
class Frame:
    """Measures each response from about its mean, in units of about its spread."""

    centre: Array  # (responses, 1)
    unit: Array

    def powers(self, values: Array) -> Array:
        """The first and second, (2, responses, samples)."""
        scaled = (values - self.centre) / self.unit
        return np.array([scaled, scaled**2])


@dataclass(frozen=True)
class Pilot:
    xi: Array
    weights: Array
    values: Array  # of the full model, (responses, samples)
    nominal: Array
    rounding: Array

    def average(self, values: Array) -> Array:
        return (values @ self.weights / self.weights.sum())[..., None]

    @cached_property
    def varies(self) -> Array:
        return np.ptp(self.values, axis=1) > self.rounding

    @cached_property
    def frame(self) -> Frame:
        nominal = self.nominal[:, None]
        centre = nominal + self.average(self.values - nominal)
        reach = np.abs(self.values - centre).max(axis=1, keepdims=True)
        reach = np.where(self.varies[:, None], reach, np.where(centre == 0, 1, np.abs(centre)))
        spread = np.sqrt(self.average(((self.values - centre) / reach) ** 2))
        return Frame(centre, reach * np.where(self.varies[:, None], spread, 1))

    def steps(self, upper: Array, lower: Array | None) -> Array:
        """What a level averages, for the first and the second moment."""
        powers = self.frame.powers(upper)
        return powers if lower is None else powers - self.frame.powers(lower)

    def difficulty(self, upper: Array, lower: Array | None, weights: Array) -> Array:
        """The samples that this level alone needs for a tolerance of 1.

        `weights` holds, in each row, those of a density to draw from. Returns
        (responses, densities).
        """
        steps = self.steps(upper, lower)
        frame = self.frame
        # An error in the variance is twice as large, relatively, as that in its root.
        allowed = np.array([np.maximum(np.abs(frame.centre) / frame.unit, 1), 2 + 0 * frame.unit])
        squares = ((steps - self.average(steps)) * NORMAL_QUANTILE / allowed) ** 2
        variances = squares @ (weights * self.weights).T / len(self.weights)
        return variances.max(axis=0) * self.varies[:, None]
