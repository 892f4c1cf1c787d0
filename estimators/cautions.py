"""The warnings about estimates whose intervals may be unreliable."""

import warnings
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Mask
from estimators.estimate import EstimateWarning
from estimators.intervals import ErrorShape
from estimators.samples import Samples
from estimators.splitting import Combined
from estimators.statistics import Statistic

FEWEST_TRUSTED_SAMPLES = 20
LARGEST_TRUSTED_SHARE = 2 / 3
# Residuals this small beside the response's range are a solver's noise, and say nothing.
NEGLIGIBLE_RESIDUAL = 1e-10


def warn_of_weaknesses(statistic: Statistic, samples: Samples, combined: Combined) -> None:
    """Warns once for each kind of weakness, however many estimates share it."""
    name, n = statistic.name, samples.response.shape[-1]
    inexact = ~_is_exact(samples, combined)

    def warn(where: Mask, message: str) -> None:
        caution(np.broadcast_to(where & inexact, combined.value.shape), message)

    warn(
        combined.constant_control,
        f"The control is constant over some or all of the samples, so the {name} was estimated "
        "without its help there",
    )
    warn(
        combined.weight_from_plug_in,
        f"The samples are too few to fit the control's weight for the {name} in the usual way, "
        "so a rougher weight was used",
    )
    warn(
        combined.error_variance <= 0,
        f"The samples are too few for the usual error formula of the {name}, which came out zero "
        "or negative, so its error bar is a rougher one",
    )
    if statistic.power == 2:
        warn(
            combined.value <= 0,
            "The variance came out zero or negative, which means that its error is larger than "
            "the variance itself: take more samples",
        )
    warn(*doubt_about_interval(name, n, combined.shape))


def doubt_about_interval(name: str, n: int, shape: ErrorShape) -> tuple[Mask, str]:
    """Returns where the interval from n independent samples may be too narrow, and why."""
    if n < FEWEST_TRUSTED_SAMPLES:
        return np.array(True), (
            f"With only {n} samples the interval of the {name} may be too narrow: take at least "
            f"{FEWEST_TRUSTED_SAMPLES}"
        )
    return shape.largest_share > LARGEST_TRUSTED_SHARE, (
        f"A single sample carries most of the error of the {name}, so its interval may be too "
        "narrow: take more samples"
    )


def caution(where: ArrayLike, message: str) -> None:
    """Warn once, at the caller's line, with a count if there are many estimates."""
    if (affected := np.asarray(where)).any():
        count = f" ({affected.sum()} of {affected.size} estimates)" if affected.ndim else ""
        package = (str(Path(__file__).parent),)
        warnings.warn(f"{message}{count}.", EstimateWarning, skip_file_prefixes=package)


def _is_exact(samples: Samples, combined: Combined) -> Mask:
    """Marks where the response is constant, or the control explains all of it."""
    n = samples.response.shape[-1]
    rounding = samples.response_rounding + np.abs(combined.mean_weight) * samples.control_rounding
    return n * combined.plug_in_error_variance <= (NEGLIGIBLE_RESIDUAL + 16 * rounding) ** 2
