"""One response's distribution function, and the quantiles and density that follow from it."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from estimators import Estimate
from sfem.analyses.distribution.scale import STEP
from sfem.analyses.distribution.tally import twiced
from sfem.core.arrays import Array
from sfem.engine.level import NORMAL_QUANTILE, Errors, error_variance

CURVE_TAIL = 5e-4  # a curve is kept between this probability and its mirror image
NARROWEST, WIDEST = 0.08, 0.5  # bandwidths of a density, in normal scores


@dataclass(frozen=True)
class Found:
    level: Estimate | None  # None if it is unbounded
    reach: float  # its interval's half-width; 0 once the grid's step sets that, and not the samples
    shares: Array  # of each level of the hierarchy in its error

    @property
    def error(self) -> float:
        return self.level.standard_error if self.level else math.inf


@dataclass(frozen=True)
class DistributionFunction:
    """One response's, at rising `levels`."""

    levels: Array
    values: Array
    influences: Sequence[Array]  # of each level of the hierarchy, (levels, replicates)
    unseen: Array  # a further variance from each level of the hierarchy
    atoms: Collection[float]  # values that several samples took

    def quantile(self, probability: float) -> Found:
        rising, size = self._rising, len(self.levels)
        k = int(np.clip(np.searchsorted(rising, probability), 1, size - 2))
        near = [each[k - 1 : k + 1].mean(axis=0, keepdims=True) for each in self.influences]
        errors = Errors.of(near, self.unseen[:, k].sum())
        shares = errors.variances[:, 0] + self.unseen[:, k]
        ends = probability - errors.high[0], probability - errors.low[0]
        if not rising[0] < ends[0] <= ends[1] < rising[-1]:
            return Found(None, math.inf, shares)
        value, low, high = (float(np.interp(p, rising, self.levels)) for p in (probability, *ends))
        # Between two thresholds it is interpolated, which is rough where it jumps.
        steps = np.diff(rising[max(k - 3, 0) : k + 3])
        roughness = min(np.abs(np.diff(steps, 2)).max(initial=0) / (steps.max() or 1), 1) ** 4
        roughness += STEP / 6 * (1 + abs(ndtri(probability)))
        step = float(self.levels[k + 1] - self.levels[k - 1]) / 2
        blur, reach = float(roughness * step), (high - low) / 2
        below, above = math.hypot(value - low, blur), math.hypot(high - value, blur)
        low, high = value - below, value + above
        # Binning spreads an atom over the thresholds on both sides of it.
        for atom in (x for x in self.atoms if abs(x - value) < 1.5 * step):
            value, low, high = atom, min(low, atom), max(high, atom)
        level = Estimate(value, (high - low) / (2 * NORMAL_QUANTILE), (low, high))
        return Found(level, (below + above) / 2 * (reach > blur / 2), shares)

    def curve(self) -> Array:
        """Rows of a level, then the distribution function and the density, each with its band."""
        errors = Errors.of(self.influences, self.unseen.sum(axis=0))
        bands = np.clip([self._rising + each for each in (0, errors.low, errors.high)], 0, 1)
        # The bandwidth of a kernel estimate from as many plain samples as would be this accurate.
        worth = 0.25 / max(self.error**2, 1e-12)
        kernel = twiced(round(float(np.clip(0.9 * worth ** (-1 / 9), NARROWEST, WIDEST)), 2))
        slopes = np.gradient(kernel, axis=0) / np.gradient(self.levels)[:, None]
        density, errors = slopes @ self._rising, Errors.of([slopes @ x for x in self.influences])
        densities = np.clip([density + each for each in (0, errors.low, errors.high)], 0, None)
        first, last = np.searchsorted(self._rising, [CURVE_TAIL, 1 - CURVE_TAIL])
        return np.vstack([self.levels, bands, densities]).T[max(first - 2, 0) : last + 2]

    @property
    def error(self) -> float:
        """The largest standard error."""
        return float(np.sqrt(sum(map(error_variance, self.influences)) + self.unseen.sum(0)).max())

    @property
    def _rising(self) -> Array:
        return np.clip(np.sort(self.values), 0, 1)
