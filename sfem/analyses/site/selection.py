"""The choice of a layer's model: its distribution, and whether it has a trend and noise."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sfem.analyses.site.blocks import MEMBERS, MOST_BLOCKS, MOST_EXACT, Blocks, arrange
from sfem.analyses.site.likelihood import Form, Likelihood, State
from sfem.analyses.site.profile import deviance_limit
from sfem.analyses.site.readings import HORIZONTAL, VERTICAL, Readings
from sfem.analyses.site.search import most_likely, scanned
from sfem.core.arrays import Array
from sfem.inputs.kernels import Kernel

USUAL_ANISOTROPY, PILOT_BLOCKS = 8.0, 300
# The log-likelihood by which a normal must beat a lognormal, which cannot turn negative.
NORMAL_LEAD = 1.0
MOST_TILT = 3.5  # the mean at one end of a layer is then a thousand times that at the other


@dataclass(frozen=True, eq=False)
class Fitted:
    """A likelihood with the parameters at its maximum."""

    likelihood: Likelihood
    parameters: Array

    @property
    def state(self) -> State:
        return self.likelihood(self.parameters)

    def with_form(self, **changes: float | bool) -> "Fitted":
        """Another model of the same readings, searched from this one's parameters."""
        likelihood = _changed(self.likelihood, **changes)
        return Fitted(likelihood, most_likely(likelihood, self.parameters[: len(likelihood.low)]))


@dataclass(frozen=True, eq=False)
class Choice:
    fitted: Fitted
    lognormal_lead: float | None  # in log-likelihood, if both distributions were tried
    is_noise_unknown: bool  # the readings could not tell it from the soil's variation


def choose(
    readings: Readings, kernel: Kernel, distribution: str | None, trend: bool | None
) -> Choice:
    """Fits the models that the options leave open, and keeps the one that the data support."""
    can_be_lognormal = distribution != "normal" and readings.values.min() > 0
    may_have_trend = trend is not False and VERTICAL in readings.axes
    straight = _first_fit(
        readings, kernel, Form(bool(can_be_lognormal), may_have_trend, readings.errors is None)
    )
    fitted, lead = _with_linear_mean(straight), None
    if can_be_lognormal and distribution is None:
        normal = straight.with_form(is_lognormal=False)
        lead = (normal.state.deviance - fitted.state.deviance) / 2
        if lead < -NORMAL_LEAD:
            fitted = straight = normal
    if may_have_trend and trend is None and not _needs_trend(straight):
        fitted = straight.with_form(has_trend=False)
    fitted = _rescanned(fitted)

    is_noise_unknown = _may_be_all_noise(fitted)
    if is_noise_unknown:
        fitted = _rescanned(fitted.with_form(fits_noise=False))
    return Choice(fitted, lead, is_noise_unknown)


def _first_fit(readings: Readings, kernel: Kernel, form: Form) -> Fitted:
    """Fits one form, and arranges the blocks anew until they suit the fitted anisotropy."""

    def fit(blocks: Blocks, start: Array | None) -> Fitted:
        likelihood = Likelihood(readings, blocks, kernel, form)
        return Fitted(likelihood, most_likely(likelihood, scanned(likelihood, start)))

    anisotropy, is_large = USUAL_ANISOTROPY, len(readings) > MEMBERS * PILOT_BLOCKS
    fitted = fit(arrange(readings, anisotropy, PILOT_BLOCKS), None)
    for _ in range(2 if len(readings) > MOST_EXACT and len(readings.axes) == 2 else 0):
        across, up = fitted.state.lengths
        # Soundings stay each other's neighbours even if they seem independent, or nothing would
        # bound the horizontal scale from above.
        wanted = max(across, readings.spacings[HORIZONTAL]) / up
        if abs(math.log2(wanted / anisotropy)) < 1.2:
            break
        anisotropy = 2.0 ** round(math.log2(wanted))
        fitted = fit(arrange(readings, anisotropy, PILOT_BLOCKS), fitted.parameters)
    if is_large:
        likelihood = Likelihood(readings, arrange(readings, anisotropy, MOST_BLOCKS), kernel, form)
        fitted = Fitted(likelihood, most_likely(likelihood, fitted.parameters))
    return fitted


def _with_linear_mean(fitted: Fitted) -> Fitted:
    """Moves a lognormal's expansion to its fitted tilt, by the method of Gauss and Newton."""
    if not (fitted.likelihood.form.is_lognormal and fitted.likelihood.form.has_trend):
        return fitted
    for _ in range(2):
        likelihood, start = fitted.likelihood, fitted.parameters
        for _ in range(12):
            state, tilt = likelihood(start), likelihood.form.tilt
            step = np.clip(
                state.coefficients[1], max(-0.5, -MOST_TILT - tilt), min(0.5, MOST_TILT - tilt)
            )
            if abs(step) < 0.02 * state.spread[1, 1] * math.sqrt(state.variance):
                break
            likelihood = _changed(likelihood, tilt=tilt + step)
        if likelihood is fitted.likelihood:
            break
        fitted = Fitted(likelihood, most_likely(likelihood, start))
    return fitted


def _needs_trend(fitted: Fitted) -> bool:
    """Whether the slope's 95% interval leaves out 0."""
    likelihood = fitted.likelihood
    limit = fitted.state.deviance + deviance_limit(likelihood)
    if fitted.state.flat_deviance < limit:
        return False
    flat = most_likely(likelihood, fitted.parameters, is_flat=True)
    return likelihood(flat).flat_deviance > limit


def _may_be_all_noise(fitted: Fitted) -> bool:
    """Whether independent readings are about as likely as the fitted ones."""
    likelihood = fitted.likelihood
    if not likelihood.form.fits_noise or likelihood.readings.has_shared_points:
        return False
    independent = likelihood(np.append(likelihood.low[:-1], likelihood.high[-1]))
    return independent.deviance - fitted.state.deviance < deviance_limit(likelihood)


def _rescanned(fitted: Fitted) -> Fitted:
    """The fit, or a better one at quite other lengths, as a likelihood may have two peaks."""
    start = scanned(fitted.likelihood, fitted.parameters)
    if np.array_equal(start, fitted.parameters):
        return fitted
    return _with_linear_mean(Fitted(fitted.likelihood, most_likely(fitted.likelihood, start)))


def _changed(likelihood: Likelihood, **changes: float | bool) -> Likelihood:
    form = replace(likelihood.form, **changes)  # type: ignore[arg-type]
    return Likelihood(likelihood.readings, likelihood.blocks, likelihood.kernel, form)
