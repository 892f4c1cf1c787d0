"""Sample size planning from a pilot sample."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import centred, ratio, rounded_up
from estimators.cautions import FEWEST_TRUSTED_SAMPLES, caution
from estimators.intervals import error_shape, student_quantile
from estimators.requirements import enough_samples, positive_numbers, require_broadcast


def samples_needed(pilot: ArrayLike, half_width: ArrayLike, relative: bool = False) -> Any:
    """Returns how many new samples put their mean within `half_width` of the truth in 95% of runs.

    This is Stein's rule: it asks for more where the pilot is small or heavy-tailed, and so says
    little of the variance. The count is at least 20; an int, or an array of shape (...).

    Args:
        pilot: shape (..., n), a first few independent samples.
        half_width: shape (...), in the samples' unit, or if `relative` as a share of their mean.
    """
    x = enough_samples("pilot", pilot, 2, "plan")
    goal = positive_numbers("half_width", half_width)
    require_broadcast({"pilot": x.shape[:-1], "half_width": goal.shape})
    if relative:
        goal = goal * np.abs(x.mean(axis=-1))
        if not goal.all():
            raise ValueError("the pilot's mean is 0, so no relative half-width can be planned for")
    spread = np.ptp(x, axis=-1)
    caution(spread == 0, "The pilot did not vary, so the plan cannot allow for a rare change")
    scaled = ratio(centred(x), spread[..., None])
    reach = student_quantile(error_shape(scaled).degrees_of_freedom) * scaled.std(axis=-1, ddof=1)
    counts = np.maximum(rounded_up((reach * spread / goal) ** 2), FEWEST_TRUSTED_SAMPLES)
    return counts if counts.ndim else int(counts)
