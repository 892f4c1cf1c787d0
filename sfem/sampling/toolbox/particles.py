"""Sequential importance sampling, with resampling."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import estimators
from estimators import Estimate
from estimators.requirements import (
    finite_numbers,
    positive_numbers,
    require_count,
    require_generator,
)
from sfem.core.arrays import Array, Indices
from sfem.core.errors import InputError, SolveError

type States = NDArray[Any]
type Step = Callable[[np.random.Generator, States, int], tuple[States, ArrayLike]]

LARGEST_LOGARITHM = 700


def sequential_importance(
    generator: np.random.Generator,
    start: ArrayLike,
    step: Step,
    steps: int,
    response: Callable[[States], ArrayLike] | None = None,
    resample_below: float = 0.5,
    runs: int = 30,
) -> Estimate:
    """Estimate the mean product of the steps' weights: a count, a probability or a likelihood.

    Resampling makes particles depend on each other, so the error bar is from independent runs.

    Args:
        start: the particles' first states, of shape (..., particles), for every run.
        step: `step(generator, states, k)`, for k from 0, gives the next states and a weight for
            each particle. A weight of 0 ends that particle.
        response: from the last states to numbers (..., particles). With it the estimate is their
            weighted mean instead, which has a bias of O(1/particles).
        resample_below: the effective share of the particles at which to resample; 0 for never.
    """
    require_generator(generator)
    require_count("steps", steps, 1)
    require_count("runs", runs, 2)
    first = np.asarray(start)
    if first.ndim == 0 or first.shape[-1] == 0:
        raise InputError(f"start must have shape (..., particles), not {first.shape}.")
    if not 0 <= resample_below <= 1:
        raise InputError(f"resample_below must lie between 0 and 1, not {resample_below}.")

    logarithms, means = np.empty(runs), {}
    for run in range(runs):
        states, weights, logarithms[run] = _run(generator, first, step, steps, resample_below)
        if response is not None and (alive := weights > 0).any():
            means[run] = _weighted_mean(response(states[..., alive]), weights[alive])
    if (largest := logarithms.max()) == -np.inf:
        raise SolveError("every particle's weight fell to 0: take more, or steer them better.")
    if response is not None:
        any_mean = next(iter(means.values()))  # a run that died out has no weight
        each = np.stack([means.get(run, any_mean) for run in range(runs)], axis=-1)
        return estimators.importance(each, np.exp(logarithms - largest), normalise=True)
    if abs(largest) > LARGEST_LOGARITHM:
        raise SolveError(
            f"the product of the weights is about exp({largest:.0f}), beyond floating point: "
            "scale each step's weights by a constant."
        )
    return estimators.mean(np.exp(logarithms))


def _run(
    generator: np.random.Generator, start: States, step: Step, steps: int, resample_below: float
) -> tuple[States, Array, float]:
    """The last states, their weights scaled to a mean of 1, and the logarithm of that scale."""
    particles = start.shape[-1]
    states, weights, logarithm = start.copy(), np.ones(particles), 0.0
    for k in range(steps):
        if estimators.effective_sample_size(weights) < resample_below * particles:
            states, weights = states[..., _survivors(generator, weights)], np.ones(particles)
        states, factors = step(generator, states, k)
        factors = positive_numbers(f"step {k}'s weights", factors, or_zero=True)
        if factors.shape != (particles,) or np.shape(states)[-1:] != (particles,):
            raise InputError(
                f"step {k} must return states (..., {particles}) and weights ({particles},), "
                f"not {np.shape(states)} and {factors.shape}."
            )
        weights = weights * factors
        if (scale := weights.mean()) == 0:
            return states, weights, -np.inf
        weights, logarithm = weights / scale, logarithm + np.log(scale)
    return states, weights, logarithm


def _survivors(generator: np.random.Generator, weights: Array) -> Indices:
    """Systematic resampling: each particle's copies are its weight, rounded up or down."""
    steps = weights.cumsum()
    marks = (np.arange(1, len(weights) + 1) - generator.random()) / len(weights)
    return np.searchsorted(steps, marks * steps[-1])


def _weighted_mean(responses: ArrayLike, weights: Array) -> Array:
    values = finite_numbers("response(states)", responses)
    if values.shape[-1:] != weights.shape:
        raise InputError(f"response must return shape (..., {len(weights)}), not {values.shape}.")
    return values @ weights / weights.sum()
