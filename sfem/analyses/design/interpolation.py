"""The setting at which the reliability index meets its target, from estimates near it."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise, permutations

from estimators import Estimate
from sfem.analyses.moments.findings import half_width
from sfem.engine.level import NORMAL_QUANTILE

# Allowed for the curve between two estimates: β″/β′², which is the cov for a lognormal margin.
CURVATURE = 0.5
CLEAR_SLOPE = 2.5  # the least rise between two estimates, over its 95% half-width
WIDEST = 1.35  # of the interval, over that of the nearer estimate alone

type Indices = Mapping[float, Estimate]  # by setting, with independent errors


def interpolated(indices: Indices, target: float) -> tuple[Estimate, float] | None:
    """With the setting that it rests on most. None until two estimates pin it down."""
    found = [
        (x, near)
        for near, far in permutations(indices, 2)
        for x in _line(indices, near, far, target)
    ]
    return min(found, key=lambda each: half_width(each[0]), default=None)


def bracket(intervals: Mapping[float, tuple[float, float]], target: float) -> Estimate | None:
    """Between the nearest settings that surely lie on either side of the target."""
    sure = [
        (x, low > target)
        for x, (low, high) in sorted(intervals.items())
        if not low <= target <= high
    ]
    for (low, one), (high, other) in pairwise(sure):
        if one != other:
            return Estimate((low + high) / 2, (high - low) / (2 * NORMAL_QUANTILE), (low, high))
    return None


def _line(indices: Indices, near: float, far: float, target: float) -> Iterator[Estimate]:
    """Fieller's interval on the line through two estimates, widened for the curve's bend."""
    miss, rise = target - indices[near].value, indices[far].value - indices[near].value
    own, other = half_width(indices[near]), half_width(indices[far])
    if abs(rise) < CLEAR_SLOPE * math.hypot(own, other) or abs(miss) > abs(rise) / 2:
        return
    bend = CURVATURE / 2 * abs(miss * (rise - miss))
    # At the share t of the way, (t·rise − miss)² = (1 − t)² own² + t² other² + bend².
    a, b, c = rise**2 - own**2 - other**2, rise * miss - own**2, miss**2 - own**2 - bend**2
    reach = math.sqrt(b**2 - a * c) / a
    if reach * abs(rise) <= WIDEST * own:
        low, high = sorted(near + (b / a + side * reach) * (far - near) for side in (-1, 1))
        value = near + miss / rise * (far - near)
        yield Estimate(value, (high - low) / (2 * NORMAL_QUANTILE), (low, high))
