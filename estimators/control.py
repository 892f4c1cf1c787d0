"""A control variate: a cheap approximation of the response, and its known moments."""

from dataclasses import dataclass

from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Control:
    """The control's values on the response's own samples, and a source for its moments.

    Args:
        values: shape (..., n), in the same order as the response's samples.
        mean: the control's exact mean, of shape (...).
        variance: the control's exact variance, of shape (...).
        extra: shape (..., m), the control on further, independent samples. It stands in
            for whichever moment is not given.
    """

    values: ArrayLike
    mean: ArrayLike | None = None
    variance: ArrayLike | None = None
    extra: ArrayLike | None = None
