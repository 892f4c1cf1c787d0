"""The cheap function that a user supplies, and fits that make it a better surrogate."""

from dataclasses import replace

from sfem.core.errors import InputError
from sfem.core.model import Model
from sfem.surrogates.builder import Fit, SurrogateBuilder, Training
from sfem.surrogates.calibration import Calibrated, line_fit
from sfem.surrogates.fitted import fit


def supplied(builder: SurrogateBuilder) -> Model:
    if builder.coarser is None:
        raise InputError('the control "cheap" needs a BlackBox that was given a cheap function.')
    return builder.coarser


def calibrated(builder: SurrogateBuilder, training: Training) -> Fit | None:
    """The function on a line that is fitted to the full solves, so any scale or sign serves."""
    if builder.coarser is None:
        return None
    return line_fit(builder.coarser, training.predicted(builder, builder.coarser), training)


def corrected(builder: SurrogateBuilder, training: Training) -> Fit | None:
    """That line, plus a polynomial fitted to what it leaves."""
    if (line := calibrated(builder, training)) is None:
        return None
    assert isinstance(line.surrogate, Calibrated)
    rest = training.values - line.unseen
    correction, unseen = fit(builder.model.inputs, training.xi, rest, training.weights)
    return Fit(replace(line.surrogate, correction=correction), line.unseen + unseen)
