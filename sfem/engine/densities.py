"""The importance densities that a level may draw from, and the choice among them."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from sfem.core.arrays import Array
from sfem.engine.pilot import Pilot
from sfem.models.capabilities import Differentiable
from sfem.sampling.importance import ImportanceDensity, widths_at_price
from sfem.surrogates.builder import SurrogateBuilder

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
class DensityChoice:
    densities: list[ImportanceDensity]
    weights: Array  # (densities, points of the pilot)
    doubt: float

    def best(self, difficulties: Array) -> tuple[ImportanceDensity, float]:
        """The widest of those that the pilot cannot tell from the best, and its difficulty."""
        best = max(
            np.flatnonzero(difficulties <= (1 + self.doubt) * difficulties.min()).tolist(),
            key=lambda k: (
                self.densities[k].widths.max(initial=1) * self.densities[k].stretch,
                -difficulties[k],
            ),
        )
        return self.densities[best], float(difficulties[best])


class Densities:
    def __init__(self, builder: SurrogateBuilder, is_widened: bool) -> None:
        self._builder = builder
        inputs = builder.model.inputs
        self._importance = inputs.amplitudes(builder.model.volumes()) * is_widened
        for block in inputs.blocks:
            # Such an input is meant to keep its sign, which a wider density would not let it do.
            far_low, low, high, far_high = block.reach(np.array([-9.0, -3, 3, 9])).T
            if (((far_low < 0) & (low > 0)) | ((high < 0) & (far_high > 0))).any():
                self._importance[inputs.drivers(block)] = 0
        # Widening cannot reach a remainder, and only adds to the error that comes from there.
        prices = np.power(PRICES, inputs.share_in_modes() ** 2)
        self._widths = [widths_at_price(self._importance, price, WIDEST) for price in prices]

    def for_pilot(self) -> ImportanceDensity:
        return ImportanceDensity(self._direction(None), 0.0, STRETCHES[-1], self._widths[2])

    def choice(self, pilot: Pilot) -> DensityChoice:
        direction = self._direction(pilot)
        kurtosis = pilot.average(pilot.frame.powers(pilot.values)[1] ** 2).max()
        doubt = 0 if kurtosis < LIGHT_TAILS else BENEFIT_OF_DOUBT / pilot.solves**0.5
        narrowest = 1 if doubt and pilot.solves < LARGE_PILOT else 0
        moves = list(product(STRETCHES, SHIFTS)) if direction.any() else [(1.0, 0.0)]
        densities = [
            ImportanceDensity(direction, shift, stretch, widths)
            for widths, (stretch, shift) in product(self._widths[narrowest:], moves)
        ]
        weights = np.array([density.weights(pilot.xi) for density in densities])
        return DensityChoice(densities, weights, doubt)

    def _direction(self, pilot: Pilot | None) -> Array:
        """The one in which the responses change most, in units of their own spread."""
        model = self._builder.model
        if isinstance(model, Differentiable):
            gradient = self._builder.derivatives.gradient
            slopes = gradient[np.linalg.norm(gradient, axis=1) > model.rounding]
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
