"""The estimates and the assessment of any statistic that consists of means."""

from collections.abc import Sequence

import numpy as np

from estimators import Estimate
from estimators.cautions import LARGEST_TRUSTED_SHARE
from sfem.core.arrays import Array
from sfem.engine.level import NORMAL_QUANTILE, Errors
from sfem.engine.stopping import FINEST_ACCURACY, Assessment


def assessed_means(
    names: Sequence[str], values: Array, influences: Sequence[Array], spreads: Array, noise: Array
) -> tuple[list[Estimate], Assessment]:
    """The accuracy is over the larger of a mean and its spread. `noise` is rounding's error.

    There may be more means than `names`, and the further ones need meet no tolerance.
    """
    scales, named = np.maximum(np.abs(values), spreads) + 1e-300, slice(len(names))
    unit = np.maximum(scales, noise)
    errors = Errors.of([each / unit[:, None] for each in influences], (noise / unit) ** 2)
    accuracy = (errors.high - errors.low) / 2 * unit / scales
    is_lopsided = (errors.largest_share > LARGEST_TRUSTED_SHARE) & (accuracy > FINEST_ACCURACY)
    floor = NORMAL_QUANTILE * noise / scales
    parts = accuracy[named], errors.variances[:, named], floor[named], is_lopsided[named]
    return errors.about(values, unit), Assessment(names, *parts)
