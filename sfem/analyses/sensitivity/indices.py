"""Adds the levels up to Sobol indices with their intervals, as arrays (2, factors, responses)."""

from collections.abc import Sequence

import numpy as np

from estimators import Estimate
from estimators.cautions import LARGEST_TRUSTED_SHARE
from sfem.analyses.sensitivity.levels import CrossLevel, ResidualLevel
from sfem.core.arrays import Array, Mask
from sfem.engine.level import Errors, Level, error_variance

# A variance estimated below this share of the residuals' own is too unsure to divide by.
LEAST_VARIANCE = 0.1
# An error below this matters to no one, whatever its shape.
NEGLIGIBLE_ERROR = 1e-4
ROUNDING = 1e-12
# A variance with this relative standard error rests on a handful of samples.
UNSETTLED_ERROR = 0.3


class Indices:
    def __init__(
        self, cheap: Sequence[Level], residual: ResidualLevel, cross: CrossLevel, varies: Mask
    ) -> None:
        self._is_bounded = residual.count < residual.fewest
        levels = [*cheap, *([] if self._is_bounded else [residual]), cross]
        sums = np.sum([level.mean[:3] for level in levels], axis=0)
        left = cross.mean[3] + 2 * np.sqrt(error_variance(cross.influences[3]))
        whole = np.maximum(sums[2], LEAST_VARIANCE * left + 1e-300)
        value = sums[:2] / whole

        influences = [
            _of_ratio(level.influences, value, whole) * varies[:, None] for level in levels
        ]
        # The pairs may have missed an event that the single solves have shown.
        unseen = (varies * cross.largest_square / (2 * max(residual.count, 1)) / whole) ** 2
        errors = Errors.of(influences, 0.0 if self._is_bounded else unseen)
        error, low, high = errors.standard, errors.low, errors.high
        self._variances, self._sampling = errors.variances, np.maximum(-low, high)
        if not self._is_bounded:
            self._variances[-2] += unseen

        # Until Q(e) is sampled, all of the residuals' variance may be one factor's, or none of it.
        self.value = np.clip(value, 0, 1) * varies
        unknown = self._is_bounded * varies * left / (np.maximum(sums[2], 0) + left + 1e-300)
        self._below = unknown * self.value - low + ROUNDING * varies
        self._above = unknown * (1 - self.value) + high + ROUNDING * varies
        self.reach = np.maximum(self._below, self._above)
        self.error = np.hypot(error, (self.reach - self._sampling) / 2)
        is_lopsided = (errors.largest_share > LARGEST_TRUSTED_SHARE) & (
            self._sampling > np.maximum(self.reach.max(axis=(0, 1)) / 2, NEGLIGIBLE_ERROR)
        )
        self.is_doubtful: Mask = is_lopsided.any(axis=(0, 1))
        of_whole = sum(error_variance(level.influences[2] / whole[..., None]) for level in levels)
        self.is_unsettled: Mask = varies & np.any(of_whole > UNSETTLED_ERROR**2, axis=0)

    @property
    def accuracy(self) -> Array:
        return np.minimum(self.reach.max(axis=(0, 1)), 1.0)

    def variances(self) -> Array:
        """The levels' parts of each response's widest interval, squared: (levels, responses)."""
        parts = (
            self._variances / (self._variances.sum(axis=0) + 1e-300) * self._sampling * self.reach
        )
        if self._is_bounded:
            parts = np.insert(parts, -1, 2 * self.reach * (self.reach - self._sampling), axis=0)
        reach = self.reach.reshape(-1, self.reach.shape[-1])
        return parts.reshape(-1, *reach.shape)[:, reach.argmax(axis=0), range(reach.shape[1])]

    def estimate(self, *at: int) -> Estimate:
        value = float(self.value[at])
        low, high = max(value - self._below[at], 0), min(value + self._above[at], 1)
        return Estimate(value, min(float(self.error[at]), 0.5), (float(low), float(high)))


def _of_ratio(influences: Array, ratio: Array, whole: Array) -> Array:
    """As in the jackknife, each replicate is judged by the variance that the others give.

    Otherwise one huge sample, which settles both sides of the ratio, would seem to leave no error.
    """
    others = whole[..., None] - influences[2] / (influences.shape[-1] - 1)
    departures = influences[:2] - ratio[..., None] * influences[2]
    return departures / np.maximum(others, LEAST_VARIANCE * whole[..., None])
