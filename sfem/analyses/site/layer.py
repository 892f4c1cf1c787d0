"""The fit of one layer."""

import math
from typing import Any

import numpy as np

from sfem.analyses.site.cautions import cautions
from sfem.analyses.site.estimates import Estimates
from sfem.analyses.site.options import FitOptions
from sfem.analyses.site.plot_data import plot_data
from sfem.analyses.site.readings import HORIZONTAL, VERTICAL, Readings
from sfem.analyses.site.selection import Fitted, choose
from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.results.fit import LayerFit, Scales, Trend

# A study needs both scales. One that the data cannot tell follows from the other by this ratio.
ASSUMED_ANISOTROPY = 10.0
MOST_INFLATION = 1e3  # of the fitted variance over the readings' own


def fit_layer(name: str, readings: Readings, options: FitOptions) -> tuple[LayerFit, list[str]]:
    """Returns the layer's statistics, and the warnings about them."""
    choice = choose(readings, options.unit_kernel, options.distribution, options.trend)
    fitted = choice.fitted
    if fitted.state.variance > MOST_INFLATION * fitted.likelihood.gaussian.var():
        raise InputError(
            f"the {options.kernel} kernel cannot explain the readings in {name}: they are too "
            "rough for it. Use a rougher --kernel, or leave their error to be fitted."
        )
    found = Estimates(fitted.likelihood, fitted.parameters)
    (across, across_bounds), (up, up_bounds) = found.scale(HORIZONTAL), found.scale(VERTICAL)
    scales = Scales(up, across, {"vertical": up_bounds, "horizontal": across_bounds})

    bottom, top = float(readings.elevations.min()), float(readings.elevations.max())
    gradient = found.gradient
    rise = gradient.value * (top - bottom) if gradient else 0.0
    means = found.mean.value + rise * np.array([-0.5, 0.5])
    layer = LayerFit(
        name=name,
        top=top,
        bottom=bottom,
        readings=len(readings),
        readings_used=len(fitted.likelihood.blocks.members),
        soundings=readings.soundings,
        distribution="lognormal" if fitted.likelihood.form.is_lognormal else "normal",
        lognormal_lead=choice.lognormal_lead,
        mean=found.mean,
        cov=found.cov,
        standard_deviation=found.standard_deviation,
        trend=Trend((top + bottom) / 2, gradient) if gradient else None,
        noise=found.noise,
        scale_of_fluctuation=scales,
        field=_field(fitted, options, scales, means),
        plot_data=plot_data(fitted, scales, means),
    )
    return layer, list(cautions(choice, scales, found.is_short))


def _field(fitted: Fitted, options: FitOptions, scales: Scales, means: Array) -> dict[str, Any]:
    """The fitted model, in the keys of a study's field."""
    form, variance = fitted.likelihood.form, fitted.state.variance
    elevations = fitted.likelihood.readings.elevations
    keys: dict[str, Any] = {"distribution": "lognormal" if form.is_lognormal else "normal"}
    if form.has_trend:
        rows = np.column_stack([[elevations.min(), elevations.max()], means])
        keys["mean_by_elevation"] = rows[::-1].tolist()
    else:
        keys["mean"] = float(means[0])
    if form.is_lognormal:
        keys["cov"] = math.sqrt(math.expm1(min(variance, 600)))
    else:
        keys["sd"] = math.sqrt(variance)
    keys["kernel"] = options.kernel
    if options.kernel == "matern":
        keys["smoothness"] = options.smoothness or 1.5
    keys["scale_of_fluctuation"] = _stated_scales(fitted, scales)
    if form.is_lognormal:
        keys["correlation_of"] = "log"
    return keys


def _stated_scales(fitted: Fitted, scales: Scales) -> float | list[float]:
    """One scale for each axis. One that has no lower bound is assumed, well within any upper."""
    readings = fitted.likelihood.readings
    across, up = map(float, fitted.likelihood.kernel.integral() * fitted.state.lengths)
    low, high = scales.bounds["horizontal"]
    if VERTICAL not in readings.axes:
        up = across / ASSUMED_ANISOTROPY
    elif low is None:
        across = min(ASSUMED_ANISOTROPY * up, max(across, high / 2) if high else math.inf)
    dimension = readings.points.shape[1]
    return up if dimension == 1 else [*[across] * (dimension - 1), up]
