"""What the picture of a fit shows: some readings, the trend, and the sample correlations."""

import math
from collections.abc import Iterator

import numpy as np

from sfem.analyses.site.readings import AXIS_NAMES, HORIZONTAL, Readings
from sfem.analyses.site.selection import Fitted
from sfem.core.arrays import Array, Indices
from sfem.results.fit import Correlogram, LayerPlotData, Scales

MOST_DRAWN, MOST_PAIRS, FEWEST_PAIRS, BINS = 12_000, 20_000, 8, 24
# A pair lies along one axis if its lag along the other is this share of that, in lengths.
MOST_SLANT = 0.3
QUANTILE = 1.645  # of 95%


def plot_data(fitted: Fitted, scales: Scales, means: Array) -> LayerPlotData:
    """`means` holds the fitted mean at the lowest and the highest reading."""
    readings, sd = fitted.likelihood.readings, math.sqrt(fitted.state.variance)
    ends = readings.elevations.min(), readings.elevations.max()
    shifts = QUANTILE * sd * np.array([-1, 1])
    if fitted.likelihood.form.is_lognormal:
        band = np.outer(means, np.exp(shifts - sd**2 / 2))
    else:
        band = np.add.outer(means, shifts)
    correlograms = {
        AXIS_NAMES[axis]: _correlogram(fitted, axis, scales) for axis in reversed(readings.axes)
    }
    return LayerPlotData(_some_soundings(readings), np.c_[ends, means, band], correlograms)


def _some_soundings(readings: Readings) -> list[Array]:
    rows = np.column_stack([readings.elevations, readings.values])
    if readings.soundings == 1:
        return [rows[rows[:, 0].argsort()][:: 1 + len(rows) // MOST_DRAWN]]
    starts = np.flatnonzero(readings.starts)
    step = min(1 + len(rows) // MOST_DRAWN, len(starts))
    chosen = zip(starts[::step], np.append(starts[1:], len(rows))[::step], strict=True)
    return [rows[start : end : 1 + (end - start) // MOST_DRAWN] for start, end in chosen]


def _correlogram(fitted: Fitted, axis: int, scales: Scales) -> Correlogram:
    """One less the semivariance over the fitted variance, which an error in the mean leaves be."""
    likelihood, state = fitted.likelihood, fitted.state
    readings, residuals = likelihood.readings, likelihood.residuals(state)
    integral, length = likelihood.kernel.integral(), state.lengths[axis]
    reach = max(3 * integral * length, 4 * readings.spacings[axis])
    reach = min(reach, readings.extents[axis] * (1.001 if axis == HORIZONTAL else 0.6))
    # Between independent soundings, pairs still have to be at about the same elevation.
    units = state.lengths.copy()
    units[HORIZONTAL] = max(units[HORIZONTAL], readings.spacings[HORIZONTAL] * (axis == HORIZONTAL))

    sums = np.zeros((3, BINS))
    for first, second in _pairs(readings):
        lags = np.sqrt(readings.squared_lags(first, second))
        along, across = lags[axis] / units[axis], lags[1 - axis] / units[1 - axis]
        kept = (across <= MOST_SLANT * np.minimum(along, 1)) & (lags[axis] < reach)
        bins = (lags[axis][kept] * (BINS / reach)).astype(int).clip(0, BINS - 1)
        halves = np.square(residuals[first[kept]] - residuals[second[kept]]) / 2
        sums += [np.bincount(bins, each, BINS) for each in (None, lags[axis][kept], halves)]
    counts, lag_sums, semivariance_sums = sums[:, sums[0] >= FEWEST_PAIRS]

    places, share = np.linspace(0, reach, 120), 1 / (1 + state.noise_ratio)
    low, high = scales.bounds[AXIS_NAMES[axis]]
    lengths = (length, (low or 1e-9 * reach) / integral, (high or 1e9 * reach) / integral)
    curves = [share * likelihood.kernel.correlation(places / each) for each in lengths]
    correlations = 1 - share * semivariance_sums / counts / state.variance
    return Correlogram(lag_sums / counts, correlations, np.column_stack([places, *curves]))


def _pairs(readings: Readings) -> Iterator[tuple[Indices, Indices]]:
    """All pairs of a few readings. Of many, those near each other in plan or in elevation."""
    count = len(readings)
    if count <= 600:
        first, second = np.triu_indices(count, 1)
        yield first, second
        return
    offsets = np.unique(np.r_[1:40, np.geomspace(1, count - 1, 150).astype(int)])
    for order in (np.arange(count), np.argsort(readings.elevations, kind="stable")):
        for offset in offsets:
            step = 1 + count // MOST_PAIRS
            yield order[:-offset:step], order[offset::step]
