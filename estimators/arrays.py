"""The array type, and the few operations along the sample axis that every module needs."""

import numpy as np
from numpy.typing import NDArray

type Array = NDArray[np.float64]
type Counts = NDArray[np.int64]
type Mask = NDArray[np.bool_]


def centred(samples: Array) -> Array:
    """Deviations from the sample mean, exactly zero where the samples are all equal."""
    shifted = samples - samples[..., :1]
    return shifted - shifted.mean(axis=-1, keepdims=True)


def inner(x: Array, y: Array) -> Array:
    """Returns Σxy over the samples."""
    return np.einsum("...i,...i->...", x, y)


def ratio(numerator: Array, denominator: Array) -> Array:
    """The quotient where the denominator is positive, and zero elsewhere."""
    positive = denominator > 0
    return np.where(positive, numerator / np.where(positive, denominator, 1.0), 0.0)


def rounded_up(samples: Array) -> Counts:
    if not (samples < 2.0**62).all():
        raise ValueError(f"that would take {samples.max():.2g} samples: ask for less accuracy")
    return np.ceil(samples).astype(np.int64)
