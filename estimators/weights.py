"""The weight of a control that minimises the error, fitted to samples."""

from typing import NamedTuple

import numpy as np

from estimators.arrays import Array, Mask, ratio
from estimators.samples import Samples
from estimators.statistics import Statistic

# An unbiased B₃ + B₄ this far below its plug-in value is as good as zero: dividing by it
# would give a weight without bound.
SMALLEST_SHARE_OF_PLUG_IN = 0.1


class Weight(NamedTuple):
    value: Array
    constant_control: Mask  # no weight could be fitted, and it is 0
    from_plug_in: Mask  # the unbiased formulas failed


def fitted_weight(statistic: Statistic, samples: Samples) -> Weight:
    """Returns the optimal weight ρ = B₂ / (B₃ + B₄)."""
    constant = np.ptp(samples.control, axis=-1) <= 4 * samples.control_rounding
    shared, total = _covariances(statistic, samples, plug_in=False)
    plug_in_shared, plug_in_total = _covariances(statistic, samples, plug_in=True)
    failed = total <= SMALLEST_SHARE_OF_PLUG_IN * plug_in_total
    weight = np.where(failed, ratio(plug_in_shared, plug_in_total), ratio(shared, total))
    return Weight(np.where(constant, 0.0, weight), constant, failed & ~constant)


def _covariances(statistic: Statistic, samples: Samples, plug_in: bool) -> tuple[Array, Array]:
    """Returns the weight's numerator B₂ and its denominator B₃ + B₄."""
    total = statistic.covariance(samples.control, samples.control, plug_in)
    if samples.extra is not None:
        total = total + statistic.covariance(samples.extra, samples.extra, plug_in)
    return statistic.covariance(samples.response, samples.control, plug_in), total
