"""What rounding leaves of a response."""

import numpy as np

from sfem.core.arrays import Array, Mask

# A model's bound on rounding is about this many times the typical error.
TYPICAL = 0.01
# A response that has not varied is a constant if rounding is below this share of its size.
NEGLIGIBLE = 1e-6


def rounding_seen(bound: Array, values: Array) -> Array:
    """The bound, raised for responses such as a mass balance that are zero but for rounding.

    What cancellation leaves is tiny, and has only a few binary digits in every sample.
    """
    sizes = np.abs(values).max(axis=1, initial=0)
    is_noise = (sizes < 1e-6) & (np.frexp(values)[0] * 2**12 % 1 == 0).all(axis=1)
    return np.maximum(bound, 1000 * sizes * is_noise)


def is_beside_rounding(values: Array | float, rounding: Array | float) -> Mask:
    """Whether rounding is not small beside these values, so that it swamps any that do not vary."""
    return np.asarray(rounding > NEGLIGIBLE * np.abs(values))


def swamped_warning(name: str, rounding: float, consequence: str) -> str:
    return (
        f"{name}: Rounding swamps it: it did not vary by more than {rounding:.1g}, which rounding "
        f"alone can do. So {consequence}."
    )
