"""Which density a level draws from."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from sfem.analyses.auto.pilot import Pilot
from sfem.arrays import Array
from sfem.model import Series
from sfem.reducible import StateSeries
from sfem.sampling.tilt import Tilt, widths_at_price

# Mean squares of the weights that widening may cost, and the steps along the main direction.
PRICES = (1.02, 1.1, 1.3, 1.7)
WIDEST = 1.5
STRETCHES = (1.1, 1.3)
SHIFTS = (0.0, 0.5, -0.5, 1.0, -1.0, 1.5, -1.5, 2.0, -2.0)
# A small pilot underrates the tails. So a wider density wins unless it is worse by this over the
# root of the pilot's solves, and only a large pilot may choose the narrowest.
BENEFIT_OF_DOUBT = 2
LARGE_PILOT = 300
# A kurtosis below this shows a bounded response, with no tails to underrate.
LIGHT_TAILS = 1.8


@dataclass(frozen=True)
class Candidates:
    tilts: list[Tilt]
    weights: Array  # (tilts, points of the pilot)
    doubt: float

    def best(self, difficulties: Array) -> tuple[Tilt, float]:
        """The widest of those that the pilot cannot tell from the best, and its difficulty."""
        best = max(
            np.flatnonzero(difficulties <= (1 + self.doubt) * difficulties.min()).tolist(),
            key=lambda k: (
                self.tilts[k].widths.max(initial=1) * self.tilts[k].stretch,
                -difficulties[k],
            ),
        )
        return self.tilts[best], float(difficulties[best])


class Densities:
    def __init__(self, series: Series, reach_tails: bool) -> None:
        self._series = series
        inputs = series.model.inputs
        self._importance = inputs.amplitudes(series.model.volumes()) * reach_tails
        for block in inputs.blocks:
            # Such an input is meant to keep its sign, which a wider density would not let it do.
            far_low, low, high, far_high = block.reach(np.array([-9.0, -3, 3, 9])).T
            if (((far_low < 0) & (low > 0)) | ((high < 0) & (far_high > 0))).any():
                self._importance[inputs.drivers(block)] = 0
        self._widths = [widths_at_price(self._importance, price, WIDEST) for price in PRICES]

    def for_pilot(self) -> Tilt:
        return Tilt(self._direction(None), 0.0, STRETCHES[-1], self._widths[2])

    def candidates(self, pilot: Pilot) -> Candidates:
        direction = self._direction(pilot)
        kurtosis = pilot.average(pilot.frame.powers(pilot.values)[1] ** 2).max()
        doubt = 0 if kurtosis < LIGHT_TAILS else BENEFIT_OF_DOUBT / pilot.solves**0.5
        narrowest = 1 if doubt and pilot.solves < LARGE_PILOT else 0
        moves = list(product(STRETCHES, SHIFTS)) if direction.any() else [(1.0, 0.0)]
        tilts = [
            Tilt(direction, shift, stretch, widths)
            for widths, (stretch, shift) in product(self._widths[narrowest:], moves)
        ]
        weights = np.array([tilt.weights(pilot.xi) for tilt in tilts])
        return Candidates(tilts, weights, doubt)

    def _direction(self, pilot: Pilot | None) -> Array:
        """The one in which the responses change most, in units of their own spread."""
        series = self._series
        if isinstance(series, StateSeries):
            slopes = series.gradient[np.linalg.norm(series.gradient, axis=1) > series.rounding]
        elif pilot is not None:
            ranks = pilot.values[pilot.varies]
            ranks = (ranks[:, :, None] > ranks[:, None, :256]).mean(axis=2)
            slopes = (ranks - ranks.mean(axis=1, keepdims=True)) @ pilot.xi[: pilot.solves]
        else:
            return np.zeros(len(self._importance))
        slopes = slopes * (self._importance > 0)
        slopes = slopes[slopes.any(axis=1)]
        if len(slopes) == 0:
            return np.zeros(len(self._importance))
        slopes /= np.abs(slopes).max(axis=1, keepdims=True)
        slopes /= np.linalg.norm(slopes, axis=1, keepdims=True)
        return np.linalg.svd(slopes, full_matrices=False)[2][0] * (self._importance > 0)
