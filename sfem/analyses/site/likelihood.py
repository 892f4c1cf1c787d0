"""The restricted likelihood of a layer's readings.

The values, or their logarithms, are a trend plus a Gaussian field plus independent noise. The
trend's coefficients and the variance have closed forms, which leaves at most three *parameters* to
search: the logarithms of the correlation lengths, and one for the noise.
"""

import math
from dataclasses import dataclass

import numpy as np

from sfem.analyses.site.blocks import Blocks
from sfem.analyses.site.readings import HORIZONTAL, Readings
from sfem.analyses.site.vecchia import Vecchia
from sfem.core.arrays import Array
from sfem.inputs.kernels import Kernel

# The lengths that are searched: from this share of the spacing, at which the readings are as good
# as independent, to this multiple of the extent.
SHORTEST, LONGEST = 1 / 6, 1000.0
MOST_LOG_RATIO = 14.0  # of the noise's variance to the field's, between neighbouring readings


@dataclass(frozen=True)
class Form:
    """The choices that make one model.

    A lognormal's mean is proportional to 1 + h·tanh(κ) at the height h, which keeps it linear and
    positive. Its logarithm is not linear in κ, so it is expanded about κ = `tilt`.
    """

    is_lognormal: bool
    has_trend: bool
    fits_noise: bool
    tilt: float = 0.0


@dataclass(frozen=True, eq=False)
class State:
    """The best coefficients and variance at some parameters, in the units of what is Gaussian."""

    lengths: Array  # horizontal and vertical
    noise_ratio: float  # of the noise's variance to the field's
    variance: float
    coefficients: Array  # the trend at mid-height, and any slope
    spread: Array  # the Cholesky factor of their covariance, for a variance of 1
    deviance: float  # −2 log-likelihood, up to a constant that all forms with these columns share
    flat_deviance: float  # the same with a slope of 0
    squares: Array  # of each level's whitened residuals, summed

    @property
    def independent_readings(self) -> float:
        """How many independent readings would give the mean as precisely."""
        return (1 + self.noise_ratio) / self.spread[0, 0] ** 2


class Likelihood:
    """Maps parameters to a `State`, and remembers those that it has met."""

    def __init__(self, readings: Readings, blocks: Blocks, kernel: Kernel, form: Form) -> None:
        self.readings, self.blocks, self.kernel, self.form = readings, blocks, kernel, form
        members, heights, slope = blocks.members, readings.heights, math.tanh(form.tilt)
        gaussian = np.log(readings.values) if form.is_lognormal else readings.values
        log_jacobian = gaussian[members].mean() if form.is_lognormal else 0.0
        self.regressors = np.array(
            [np.ones_like(heights), heights * (1 - slope**2) / (1 + slope * heights)]
        )[: 1 + form.has_trend]
        self.gaussian = gaussian - np.log1p(slope * heights)
        self.freedom = len(members) - len(self.regressors)
        self._centre, self._scale = self.gaussian.mean(), self.gaussian.std() or 1.0
        used = self.regressors[:, members]
        self._constant = 2 * self.freedom * log_jacobian - np.linalg.slogdet(used @ used.T)[1]

        noise = np.ones_like(heights)
        self.known_noise = 0.0  # its mean variance
        if readings.errors is not None and readings.errors.any():
            noise = np.square(readings.errors / (readings.values if form.is_lognormal else 1))
            self.known_noise = float(noise.mean())
            noise /= self.known_noise
        columns = np.vstack([self.regressors, (self.gaussian - self._centre) / self._scale])
        self._vecchia = Vecchia(blocks, kernel.correlation, columns, noise)
        self._states: dict[bytes, State] = {}
        self.low, self.high = self._limits()

    def __call__(self, parameters: Array) -> State:
        if (key := parameters.tobytes()) not in self._states:
            self._states[key] = self._state(parameters)
        return self._states[key]

    def residuals(self, state: State) -> Array:
        """What is Gaussian, less its trend."""
        return self.gaussian - state.coefficients @ self.regressors

    def _limits(self) -> tuple[Array, Array]:
        readings = self.readings
        spacings = readings.spacings.copy()
        if HORIZONTAL in readings.axes:
            spacings[HORIZONTAL] = readings.plan_gaps.min()
        limits = [
            (math.log(SHORTEST * spacings[axis]), math.log(LONGEST * readings.extents[axis]))
            for axis in readings.axes
        ]
        if self.known_noise:
            limits.append((-2 * MOST_LOG_RATIO, MOST_LOG_RATIO / 2))
        elif self.form.fits_noise:
            limits.append((0.0, MOST_LOG_RATIO))
        low, high = np.transpose(limits)
        return low, high

    def _state(self, parameters: Array) -> State:
        axes, lengths = self.readings.axes, np.full(2, np.inf)
        lengths[axes] = np.exp(parameters[: len(axes)])
        # Close readings fix the noise and the semivariance between neighbours, whatever the
        # lengths. So a parameter that is relative to the latter is almost independent of those.
        distances = np.sqrt(lengths**-2.0 @ np.array(self.blocks.nearest))
        semivariance = max(1 - self.kernel.correlation(distances).mean(), 1e-12)
        ratio, variance = 0.0, None
        if self.known_noise:
            variance = self._scale**2 * math.exp(parameters[-1]) / semivariance
            ratio = self.known_noise / variance
        elif self.form.fits_noise:
            ratio = math.expm1(parameters[-1]) * semivariance

        log_determinant, by_level = self._vecchia(lengths, ratio)
        products = by_level.sum(axis=0)
        covariance = np.linalg.inv(products[:-1, :-1])
        spread, solved = np.linalg.cholesky(covariance), covariance @ products[:-1, -1]
        weights = np.append(-solved, 1) * self._scale
        squares = by_level @ weights @ weights
        coefficients = self._scale * solved
        coefficients[0] += self._centre
        constant = self._constant + log_determinant - 2 * np.log(spread.diagonal()).sum()

        def deviance(total: float) -> float:
            best = variance or total / self.freedom
            return constant + self.freedom * math.log(best) + total / best

        total = max(squares.sum(), 1e-20 * self._scale**2)
        explained = coefficients[1] ** 2 / covariance[1, 1] if self.form.has_trend else 0.0
        return State(
            lengths,
            ratio,
            variance or total / self.freedom,
            coefficients,
            spread,
            deviance(total),
            deviance(total + explained),
            squares,
        )
