"""Adds the levels up to a mean and a variance, with their intervals."""

from collections.abc import Sequence

import numpy as np

from estimators import Estimate
from estimators.cautions import LARGEST_TRUSTED_SHARE
from estimators.intervals import error_shape, interval
from sfem.analyses.auto.levels import Level
from sfem.analyses.auto.pilot import Pilot
from sfem.analyses.estimation import Finding
from sfem.analyses.result import ControlSummary
from sfem.arrays import Array

# A level with less of the error variance than this cannot spoil the interval much.
NOTABLE_SHARE = 0.25
FEWEST_TRUSTED_SOLVES = 32
NEGLIGIBLE_ERROR = 1e-10


def combine(levels: Sequence[Level], pilot: Pilot) -> tuple[list[Finding], Array]:
    """The findings, and each level's squared error in units of what a tolerance of 1 allows.

    The second is (levels, 2, responses), for the mean and for the standard deviation.
    """
    centre, unit = pilot.frame.centre[:, 0], pilot.frame.unit[:, 0]
    base = levels[0].step.lower
    known = np.zeros((2, len(centre)))
    if base is not None and (exact := base.surrogate.moments) is not None:
        known[0] = (exact.mean - centre) / unit
        known[1] = exact.variance / unit**2 + known[0] ** 2
    first, second = known + sum(level.moments for level in levels)

    influences = [level.influences for level in levels]
    for influence in influences:
        influence[1] -= 2 * first[:, None] * influence[0]
    shares = np.array([each.var(axis=-1, ddof=1) / each.shape[-1] for each in influences])
    errors = np.sqrt(shares.sum(axis=0))
    # The square of the estimated mean is too large by its own error variance.
    values = np.array([first, second - first**2 + errors[0] ** 2])
    scaled = [each / np.where(errors > 0, errors, 1)[..., None] for each in influences]
    shape = error_shape(*scaled)
    low, high = interval(values, errors, shape.skewness, shape.degrees_of_freedom)
    low[1] = np.maximum(low[1], np.minimum(values[1], 0))

    bottom = base or levels[0].step.upper
    control = known if base else levels[0].moments
    is_constant = levels[-1].highest - levels[-1].lowest <= pilot.rounding
    findings = []
    for k in range(len(centre)):
        summary = None
        if bottom is not None:
            summary = ControlSummary(
                bottom.names[k],
                float(centre[k] + unit[k] * control[0, k]),
                float(unit[k] ** 2 * (control[1, k] - control[0, k] ** 2)),
            )
        if is_constant[k]:
            value = float(centre[k])
            findings.append(
                Finding(
                    Estimate(value, 0.0, (value, value)), Estimate(0.0, 0.0, (0.0, 0.0)), summary
                )
            )
            continue
        mean, variance = (
            Estimate(
                float(offset + scale * values[power, k]),
                float(scale * errors[power, k]),
                (float(offset + scale * low[power, k]), float(offset + scale * high[power, k])),
            )
            for power, (offset, scale) in enumerate([(centre[k], unit[k]), (0, unit[k] ** 2)])
        )
        findings.append(
            Finding(mean, variance, summary, _warnings(levels, shares[:, :, k], k, values[1, k]))
        )

    spread = np.maximum(np.abs(values[1]), errors[1]) + 1e-300
    allowed = np.array([np.maximum((first + centre / unit) ** 2, spread), 4 * spread**2 + 1e-300])
    return findings, shares / allowed * ~is_constant


def _warnings(levels: Sequence[Level], shares: Array, response: int, variance: float) -> list[str]:
    if variance <= 0:
        return ["The variance was estimated at or below zero: the samples are too few."]
    if (count := levels[-1].count) < FEWEST_TRUSTED_SOLVES:
        return [f"Only {count} full solves stand behind the intervals: too few to trust them."]
    if levels[-1].extremes.too_heavy[response]:
        return [
            "Its tail is so heavy that the variance may be infinite, or lie mostly beyond all "
            "samples: take the variance as a lower bound, whatever its interval says."
        ]
    is_notable = shares > np.maximum(NOTABLE_SHARE * shares.sum(axis=0), NEGLIGIBLE_ERROR**2)
    is_lopsided = (
        np.array([level.largest_share[:, response] for level in levels]) > LARGEST_TRUSTED_SHARE
    )
    return [
        f"One sample carries most of the error of the {name}, so its interval may be too narrow. "
        "More samples would tell."
        for name, is_weak in zip(
            ("mean", "variance"), (is_notable & is_lopsided).any(axis=0), strict=True
        )
        if is_weak
    ]
