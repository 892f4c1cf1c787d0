"""A stopping rule: sample until the mean is known well enough."""

import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from estimators import Estimate, EstimateWarning, RunningMoments
from estimators.requirements import (
    finite_samples,
    positive_numbers,
    require_count,
    require_generator,
)
from sfem.core.errors import InputError

FIRST_SAMPLES = 100
# Samples that have not varied may yet do so.
FEWEST_IF_CONSTANT = 10_000
NUMBERS_AT_ONCE = 1_000_000


def sample_until(
    generator: np.random.Generator,
    draw: Callable[[np.random.Generator, int], ArrayLike],
    half_width: float,
    relative: bool = False,
    most: int = 10_000_000,
) -> Estimate:
    """Estimate a mean, drawing samples until every 95% interval is narrow enough. None are kept.

    Args:
        draw: `draw(generator, n)` gives n new, independent samples, of shape (..., n).
        half_width: in the samples' unit, or if `relative` as a share of their mean.
        most: it stops after this many samples in any case, with a warning.
    """
    require_generator(generator)
    require_count("most", most, FIRST_SAMPLES)
    goal = float(positive_numbers("half_width", half_width))

    def more(n: int) -> RunningMoments:
        values = finite_samples("draw(generator, n)", draw(generator, n))
        if values.shape[-1] != n:
            raise InputError(f"draw must return shape (..., {n}) for n = {n}, not {values.shape}.")
        return RunningMoments.of(values)

    moments = more(FIRST_SAMPLES)
    while True:
        with warnings.catch_warnings(action="ignore", category=EstimateWarning):
            mean = moments.mean
        widths, count = (mean.interval[1] - mean.interval[0]) / 2, moments.count
        allowed = goal * np.abs(mean.value) if relative else goal
        is_constant = np.any(widths == 0)
        is_done = np.all(widths < allowed) and not (is_constant and count < FEWEST_IF_CONSTANT)
        if is_done or count == most:
            break
        # Looking seldom gives a narrow interval few chances to come up by luck.
        moments += more(min(count // 4, NUMBERS_AT_ONCE // np.size(widths) + 1, most - count))
    if is_constant or not is_done:
        reason = (
            f"A response did not vary in {count:,} samples, but a rare change would go unseen."
            if is_constant
            else f"The half-width {goal:g} was not reached in the {most:,} samples allowed."
        )
        warnings.warn(reason, EstimateWarning, stacklevel=2)
    return moments.mean
