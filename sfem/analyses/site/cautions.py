"""What the data cannot tell, and where they contradict the fitted model, in words."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import chdtr, chdtrc

from sfem.analyses.site.readings import AXIS_NAMES, HORIZONTAL, VERTICAL, Readings
from sfem.analyses.site.selection import Choice, Fitted
from sfem.core.errors import position
from sfem.results.fit import Scales, bound_in_words
from sfem.results.formatting.numbers import short
from sfem.results.formatting.words import counted

# A level's scatter contradicts the model if it is this many times off, and so unlikely by chance.
MISFIT, CHANCE = 1.4, 1e-4
OUTLIER = 6.0  # standard deviations


def cautions(choice: Choice, scales: Scales, is_short: bool) -> Iterator[str]:
    readings = choice.fitted.likelihood.readings
    for axis in (VERTICAL, HORIZONTAL):
        if getattr(scales, AXIS_NAMES[axis]) is None:
            yield _unknown_scale(readings, axis, scales)
    if is_short:
        yield (
            "The record is short: the data allow a variation that is longer than it. The intervals "
            "assume that the scale of fluctuation is at most about twice its length. A trend "
            "that is not linear, or another layer, has the same effect."
        )
    if choice.is_noise_unknown:
        yield (
            "The readings show no clear correlation, so they cannot tell noise from the soil's own "
            "variation, and all is taken as the soil's. If the test's error is known, give it with "
            "--error or --error-cov."
        )
    yield from _misfit(choice.fitted)
    yield from _outliers(choice.fitted)


def _unknown_scale(readings: Readings, axis: int, scales: Scales) -> str:
    name = AXIS_NAMES[axis]
    opening = f"The data cannot tell the {name} scale of fluctuation"
    if axis not in readings.axes:
        where = "in one sounding" if axis == HORIZONTAL else "at one elevation"
        return f"{opening}, as all readings are {where}."
    bounds, things = scales.bounds[name], "soundings" if axis == HORIZONTAL else "readings"
    if bounds[0]:
        remedy = "Soundings further apart" if axis == HORIZONTAL else "A longer record"
        return f"{opening}, only that it is {bound_in_words(bounds)}. {remedy} would tell it."
    if bounds[1]:
        return (
            f"{opening}, only that it is {bound_in_words(bounds)}. Closer {things} would tell it."
        )
    return f"{opening}, nor bound it. It needs more {things}, both close and far apart."


def _misfit(fitted: Fitted) -> Iterator[str]:
    """Compares the scatter of each level of blocks with what the model expects of it."""
    batches, state = fitted.likelihood.blocks.batches, fitted.state
    counts = np.bincount([each.level for each in batches], [len(each.members) for each in batches])
    squares = state.squares / state.variance
    is_unlikely = np.minimum(chdtr(counts, squares), chdtrc(counts, squares)) < CHANCE
    offsets = np.abs(np.log(np.maximum(squares / counts, 1e-9))) * is_unlikely
    if offsets.max() > math.log(MISFIT):
        ratio = (squares / counts)[offsets.argmax()]
        yield (
            f"The model does not suit all lags: at some, the readings' variance is {ratio:.2g} "
            "times what it predicts, so the intervals do not hold. If a cone has smoothed close "
            "readings, thin them with --spacing 0.2. Or try --kernel matern or other --layers, and "
            "check any given error."
        )


def _outliers(fitted: Fitted) -> Iterator[str]:
    likelihood, state = fitted.likelihood, fitted.state
    scores = np.abs(likelihood.residuals(state))
    scores /= math.sqrt(state.variance * (1 + state.noise_ratio))
    if count := int((scores > OUTLIER).sum()):
        readings, worst = likelihood.readings, scores.argmax()
        yield (
            f"The fit is swayed by {counted(count, 'reading')} over {OUTLIER:g} standard "
            f"deviations from the trend, such as {short(readings.values[worst], 4)} at "
            f"{position(readings.points[worst])}. If that marks a gap, name it with --missing; if "
            "it is another soil, part it off with --layers."
        )
