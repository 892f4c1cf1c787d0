"""The control variate estimate, group by group, each with the weight fitted to the next."""

from dataclasses import dataclass

import numpy as np

from estimators.arrays import Array, Mask
from estimators.intervals import ErrorShape, error_shape
from estimators.samples import Samples
from estimators.statistics import Statistic
from estimators.weights import Weight, fitted_weight


@dataclass(frozen=True)
class Combined:
    """The groups' joint estimate, in the samples' unit, with what is known about its error."""

    value: Array
    error_variance: Array  # unbiased, so it may be negative
    plug_in_error_variance: Array  # of all samples as one group
    shape: ErrorShape
    mean_weight: Array
    constant_control: Mask
    weight_from_plug_in: Mask


def combine_groups(statistic: Statistic, samples: Samples, groups: int) -> Combined:
    """Average the groups' estimates by their sizes. A single group is its own next one."""
    parts = [samples.group(index, groups) for index in range(groups)]
    weights = [_weight(statistic, part) for part in parts[1:] + parts[:1]]
    n = samples.response.shape[-1]

    value = error_variance = mean_weight = np.zeros(())
    for part, weight in zip(parts, weights, strict=True):
        share = part.response.shape[-1] / n
        value = value + share * _estimate(statistic, part, weight.value)
        # With three groups or more, no two use each other's weight: their errors are uncorrelated.
        error_variance = error_variance + share**2 * _error_variance(statistic, part, weight.value)
        mean_weight = mean_weight + share * weight.value
    return Combined(
        value=value,
        error_variance=error_variance,
        plug_in_error_variance=_error_variance(statistic, samples, mean_weight, plug_in=True),
        shape=_shape(statistic, samples, np.stack([weight.value for weight in weights], axis=-1)),
        mean_weight=mean_weight,
        constant_control=np.logical_or.reduce([weight.constant_control for weight in weights]),
        weight_from_plug_in=np.logical_or.reduce([weight.from_plug_in for weight in weights]),
    )


def _weight(statistic: Statistic, samples: Samples) -> Weight:
    if samples.weight is None:
        return fitted_weight(statistic, samples)
    return Weight(samples.weight, np.array(False), np.array(False))


def _estimate(statistic: Statistic, samples: Samples, weight: Array) -> Array:
    """Returns the control variate estimate S(r) − ρ(S(r̃) − S̃)."""
    target = samples.known if samples.extra is None else statistic.value(samples.extra)
    return statistic.value(samples.response) - weight * (statistic.value(samples.control) - target)


def _error_variance(
    statistic: Statistic, samples: Samples, weight: Array, plug_in: bool = False
) -> Array:
    """Returns the estimate's error variance B₁ − 2ρB₂ + ρ²(B₃ + B₄)."""
    residual = statistic.residual_variance(samples.response, samples.control, weight, plug_in)
    if samples.extra is None:
        return residual
    return residual + weight**2 * statistic.covariance(samples.extra, samples.extra, plug_in)


def _shape(statistic: Statistic, samples: Samples, group_weights: Array) -> ErrorShape:
    def weighted_influence(control: Array) -> Array:
        group_of_sample = np.arange(control.shape[-1]) % group_weights.shape[-1]
        return group_weights[..., group_of_sample] * statistic.influence(control)

    influences = [statistic.influence(samples.response) - weighted_influence(samples.control)]
    if samples.extra is not None:
        influences.append(weighted_influence(samples.extra))
    return error_shape(*influences)
