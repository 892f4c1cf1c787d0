"""The regenerative method, for the mean of a correlated series that restarts now and then."""

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Array, Counts
from estimators.estimate import Estimate
from estimators.linearised import linearised, packed
from estimators.requirements import finite_samples, paired, positive_numbers


def regenerative(
    series: ArrayLike, starts: ArrayLike, durations: ArrayLike | None = None
) -> Estimate:
    """Estimate a long-run mean from independent cycles. The bias is O(1/cycles).

    Whatever lies before the first start, or from the last on, is no whole cycle and is left out.

    Args:
        series: shape (..., n).
        starts: shape (..., n), true where the future does not depend on the past, such as when a
            queue empties.
        durations: shape (..., n), how long each entry lasts; by default all alike.
    """
    x = finite_samples("series", series)
    x, marks = paired(x, "starts", finite_samples("starts", starts), "series")
    if not np.isin(marks, (0, 1)).all():
        raise ValueError("starts must be true or false for each entry of the series")
    times = np.ones(x.shape[-1]) if durations is None else finite_samples("durations", durations)
    x, times = paired(x, "durations", positive_numbers("durations", times, or_zero=True), "series")
    marks = np.broadcast_to(marks, x.shape)

    numbers = np.empty((*x.shape[:-1], 4))
    for index in np.ndindex(x.shape[:-1]):
        place = f"starts[{', '.join(map(str, index))}]" if index else "starts"
        one = _of_one_series(x[index], np.flatnonzero(marks[index]), times[index], place)
        numbers[index] = one.value, one.standard_error, *one.interval
    return packed(*np.moveaxis(numbers, -1, 0))


def _of_one_series(x: Array, starts: Counts, times: Array, place: str) -> Estimate:
    if len(starts) < 3:
        raise ValueError(
            f"an error bar needs 2 complete cycles, but {place} marks {max(len(starts) - 1, 0)}: "
            "run the series for longer, or start cycles at a state that it visits more often"
        )
    origin = x[starts[0]]
    areas, lengths = (np.add.reduceat(a, starts)[:-1] for a in ((x - origin) * times, times))
    if not lengths.any():
        raise ValueError("durations is zero throughout the complete cycles")
    excess = areas.sum() / lengths.sum()
    residuals = (areas - excess * lengths) / lengths.mean()
    return linearised("mean over cycles", origin + excess, residuals)
