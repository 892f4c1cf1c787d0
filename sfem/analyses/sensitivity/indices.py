"""Adds the terms up to Sobol indices with their intervals, as arrays (2, factors, responses)."""

from collections.abc import Sequence

import numpy as np

from estimators import Estimate
from estimators.cautions import LARGEST_TRUSTED_SHARE
from estimators.intervals import error_shape, interval
from sfem.analyses.sensitivity.terms import CrossTerm, MissTerm
from sfem.analyses.sums.growth import gains_of_doubling
from sfem.analyses.sums.term import Term, error_variance
from sfem.arrays import Array, Mask

# A variance estimated below this share of the misses' own is too unsure to divide by.
LEAST_VARIANCE = 0.1
# An error below this matters to no one, whatever its shape.
NEGLIGIBLE_ERROR = 1e-4
ROUNDING = 1e-12
# A variance with this relative standard error rests on a handful of samples.
UNSETTLED_ERROR = 0.3


class Indices:
    def __init__(
        self, rungs: Sequence[Term], cross: CrossTerm, miss: MissTerm, varies: Mask
    ) -> None:
        self._miss, self._is_bounded = miss, miss.count < miss.fewest
        terms = [*rungs, cross, *([] if self._is_bounded else [miss])]
        sums = np.sum([term.mean[:3] for term in terms], axis=0)
        missed = cross.mean[3] + 2 * np.sqrt(error_variance(cross.influences[3]))
        whole = np.maximum(sums[2], LEAST_VARIANCE * missed + 1e-300)
        value = sums[:2] / whole

        influences = [_of_ratio(term.influences, value, whole) * varies[:, None] for term in terms]
        self._variances = dict(zip(terms, map(error_variance, influences), strict=True))
        if not self._is_bounded:
            # The pairs may have missed an event that the single solves have shown.
            self._variances[miss] += (varies * cross.largest_square / (2 * miss.count) / whole) ** 2
        error = np.sqrt(np.sum(list(self._variances.values()), axis=0))
        shape = error_shape(
            *(each / np.where(error > 0, error, 1)[..., None] for each in influences)
        )
        low, high = interval(0.0, error, shape.skewness, shape.degrees_of_freedom)
        self._sampling = np.maximum(-low, high)

        # Until Q(e) is sampled, all of the misses' variance may be one factor's, or none of it.
        self.value = np.clip(value, 0, 1) * varies
        unknown = self._is_bounded * varies * missed / (np.maximum(sums[2], 0) + missed + 1e-300)
        self._below = unknown * self.value - low + ROUNDING * varies
        self._above = unknown * (1 - self.value) + high + ROUNDING * varies
        self.reach = np.maximum(self._below, self._above)
        self.error = np.hypot(error, (self.reach - self._sampling) / 2)
        is_lopsided = (shape.largest_share > LARGEST_TRUSTED_SHARE) & (
            self._sampling > np.maximum(self.reach.max(axis=(0, 1)) / 2, NEGLIGIBLE_ERROR)
        )
        self.is_doubtful: Mask = is_lopsided.any(axis=(0, 1))
        of_whole = sum(error_variance(term.influences[2] / whole[..., None]) for term in terms)
        self.is_unsettled: Mask = varies & np.any(of_whole > UNSETTLED_ERROR**2, axis=0)

    @property
    def accuracy(self) -> float:
        return min(float(self.reach.max()), 1.0)

    @property
    def worst(self) -> tuple[int, ...]:
        return tuple(map(int, np.unravel_index(self.reach.argmax(), self.reach.shape)))

    def gains(self) -> dict[Term, float]:
        at = self.worst
        variances = {term: float(each[at]) for term, each in self._variances.items()}
        gains = gains_of_doubling(variances, float(self._sampling[at]))
        if self._is_bounded:
            gains[self._miss] = float(self.reach[at] - self._sampling[at]) / 2
        return gains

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
