"""The pilot sample, on which surrogates and densities are judged. It enters no estimate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.core.arrays import Array, Mask
from sfem.engine.level import NORMAL_QUANTILE


@dataclass(frozen=True)
class Frame:
    """Measures each response from about its mean, in units of about its spread."""

    centre: Array  # (responses, 1)
    unit: Array

    def powers(self, values: Array) -> Array:
        """The first and second, (2, responses, samples)."""
        scaled = (values - self.centre) / self.unit
        return np.array([scaled, scaled**2])

    @property
    def allowed_errors(self) -> Array:
        """The standard errors of those powers' means that a tolerance of 1 allows."""
        # A variance's relative error is twice that of its root.
        widths = [np.maximum(np.abs(self.centre) / self.unit, 1), np.full_like(self.unit, 2)]
        return np.array(widths) / NORMAL_QUANTILE


@dataclass(frozen=True)
class Pilot:
    """The full model is known on the first few points, and cheaper ones on more of them."""

    xi: Array
    weights: Array
    values: Array  # of the full model, (responses, samples)
    nominal: Array
    rounding: Array
    emphasis: Array | float  # how much each mean and variance counts, (2, responses)

    @property
    def solves(self) -> int:
        return self.values.shape[1]

    def average(self, values: Array) -> Array:
        weights = self.weights[: values.shape[-1]]
        return (values @ weights / weights.sum())[..., None]

    @cached_property
    def varies(self) -> Mask:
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
        """What a level averages, for the first and the second moment, where both are known."""
        if lower is None:
            return self.frame.powers(upper)
        count = min(upper.shape[1], lower.shape[1])
        return self.frame.powers(upper[:, :count]) - self.frame.powers(lower[:, :count])

    def difficulty(self, upper: Array, lower: Array | None, weights: Array) -> Array:
        """The independent samples that this level alone needs for a tolerance of 1.

        `weights` holds, in each row, those of a density to draw from. Returns
        (responses, densities).
        """
        steps = self.steps(upper, lower)
        count = steps.shape[-1]
        squares = ((steps - self.average(steps)) / self.frame.allowed_errors) ** 2
        squares *= np.asarray(self.emphasis)[..., None]
        variances = (squares * self.weights[:count]) @ weights[:, :count].T / count
        return variances.max(axis=0) * self.varies[:, None]
