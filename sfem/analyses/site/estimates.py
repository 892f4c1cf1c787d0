"""A fitted model's numbers as an engineer states them, each with its interval."""

import math

from estimators import Estimate
from sfem.analyses.site.likelihood import Likelihood
from sfem.analyses.site.profile import Model, Profile, Quantity
from sfem.analyses.site.readings import HORIZONTAL
from sfem.analyses.site.search import is_at_the_longest, length_margin
from sfem.core.arrays import Array
from sfem.results.fit import Bounds

# Soundings count as correlated only if their independence has this excess of deviance, which
# chance gives once in 200 sites. A scale that was found by chance would be far too long.
CORRELATED = 6.63
# An upper bound beyond so many horizontal or vertical extents is as good as none.
MOST_EXTENTS = (200.0, 10.0)
STANDARD_ERRORS = 2 * 1.96  # in the width of an interval


class Estimates:
    """Profiles every quantity, and then reads each one's range off all the models that were met."""

    def __init__(self, likelihood: Likelihood, parameters: Array) -> None:
        self._likelihood, self._form = likelihood, likelihood.form
        self._profile = profile = Profile(likelihood, parameters)
        self._open_ends: set[tuple[int, int]] = set()  # of an axis and a sign
        for index, axis in enumerate(likelihood.readings.axes):
            for sign in (-1, 1):
                self._explore_length(index, axis, sign)
        if self._form.fits_noise:
            profile.explore(self._noise_variance, 1)
            if profile.with_parameter(len(parameters) - 1, 0.0).excess > profile.limit:
                profile.explore(self._noise_variance, -1)
        quantities = [self._level, self._log_sd, *[self._gradient] * self._form.has_trend]
        for quantity in quantities:
            self._explore(quantity)
        low, high = self.mean.interval
        self._has_cov = self._form.is_lognormal or low > 0 or high < 0
        if self._has_cov and not self._form.is_lognormal:
            self._explore(lambda model: math.log(self._cov(model)))

    @property
    def best(self) -> Model:
        return self._profile.best

    @property
    def mean(self) -> Estimate:
        """At mid-height."""
        return self._estimate(self._mean)

    @property
    def cov(self) -> Estimate | None:
        """None for a normal whose mean may be 0."""
        return self._estimate(self._cov) if self._has_cov else None

    @property
    def standard_deviation(self) -> Estimate | None:
        """Of a normal."""
        if self._form.is_lognormal:
            return None
        return self._estimate(lambda model: math.sqrt(model.variance))

    @property
    def gradient(self) -> Estimate | None:
        """The mean's rise for each unit of elevation."""
        return self._estimate(self._gradient) if self._form.has_trend else None

    @property
    def noise(self) -> Estimate | None:
        """Its standard deviation: for a lognormal, that of the logarithms."""
        if not self._form.fits_noise:
            return None
        return self._estimate(lambda model: math.sqrt(self._noise_variance(model)))

    @property
    def is_short(self) -> bool:
        """Whether the data allow a variation that is longer than the record."""
        return is_at_the_longest(self._profile.extreme(self._shortness, 1).state)

    def scale(self, axis: int) -> tuple[Estimate | None, Bounds]:
        """A scale of fluctuation, if the data tell it, and the bounds that they alone set.

        In a short record the interval may end where `FEWEST_INDEPENDENT` does, which is no bound.
        """
        likelihood = self._likelihood
        if axis not in likelihood.readings.axes:
            return None, (None, None)
        index, integral = likelihood.readings.axes.index(axis), likelihood.kernel.integral()
        found = self._estimate(lambda model: integral * model.state.lengths[axis])
        least, most = (self._profile.extreme(lambda m: m.parameters[index], s) for s in (-1, 1))
        has_low = least.parameters[index] > likelihood.low[index] + 0.05
        has_high = found.interval[1] < MOST_EXTENTS[axis] * likelihood.readings.extents[axis]
        low = found.interval[0] if has_low and (axis, -1) not in self._open_ends else None
        high = found.interval[1] if has_high and (axis, 1) not in self._open_ends else None
        is_told = low and high and not is_at_the_longest(self.best.state)
        return found if is_told else None, (low, None if is_at_the_longest(most.state) else high)

    def _explore_length(self, index: int, axis: int, sign: int) -> None:
        profile, likelihood = self._profile, self._likelihood
        end = profile.with_parameter(
            index, (likelihood.high if sign > 0 else likelihood.low)[index]
        )
        limit = CORRELATED if (axis, sign) == (HORIZONTAL, -1) else profile.limit
        if end.excess < limit and not is_at_the_longest(end.state):
            self._open_ends.add((axis, sign))
        else:
            profile.explore(lambda model: model.parameters[index], sign)

    def _explore(self, quantity: Quantity) -> None:
        self._profile.explore(quantity, -1)
        self._profile.explore(quantity, 1)

    def _estimate(self, quantity: Quantity) -> Estimate:
        low, high = (float(quantity(self._profile.extreme(quantity, sign))) for sign in (-1, 1))
        return Estimate(float(quantity(self.best)), (high - low) / STANDARD_ERRORS, (low, high))

    def _level(self, model: Model) -> float:
        """The mean, or for a lognormal its logarithm."""
        return model.coefficients[0] + self._form.is_lognormal * model.variance / 2

    def _mean(self, model: Model) -> float:
        return _exp(self._level(model)) if self._form.is_lognormal else self._level(model)

    def _cov(self, model: Model) -> float:
        if self._form.is_lognormal:
            return math.sqrt(math.expm1(min(model.variance, 600)))
        return math.sqrt(model.variance) / (abs(model.coefficients[0]) or 1e-300)

    def _gradient(self, model: Model) -> float:
        rise = model.coefficients[1]
        if self._form.is_lognormal:
            rise = self._mean(model) * math.tanh(self._form.tilt + rise)
        return 2 * rise / self._likelihood.readings.extents[-1]

    @staticmethod
    def _log_sd(model: Model) -> float:
        return math.log(model.variance) / 2

    @staticmethod
    def _noise_variance(model: Model) -> float:
        return model.variance * model.state.noise_ratio

    @staticmethod
    def _shortness(model: Model) -> float:
        return -length_margin(model.state)


def _exp(exponent: float) -> float:
    """The exponential, kept finite for the wild models that a search passes."""
    return math.exp(min(exponent, 300))
