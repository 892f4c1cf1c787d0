"""Importance sampling of standard normal variables, by a shift of their mean that is tuned."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

from estimators.requirements import finite_numbers, require_count, require_generator
from sfem.core.arrays import Array
from sfem.core.errors import InputError, SolveError, unknown_name

ELITE_SHARE = 0.1
MOST_ROUNDS, FINAL_ROUNDS = 30, 2


def shifted_normals(
    generator: np.random.Generator, shift: ArrayLike, samples: int
) -> tuple[Array, Array]:
    """Normal points about `shift`, (dimension, samples), and their likelihood ratios."""
    points, log_weights = _draw(generator, shift, samples)
    return points, np.exp(log_weights)


def tune_shift(
    generator: np.random.Generator,
    function: Callable[[Array], ArrayLike],
    dimension: int,
    above: float | None = None,
    method: str = "cross-entropy",
    samples: int = 2000,
) -> Array:
    """A shift for estimating a function's mean, or the probability that it is `above` a level.

    A rare level is approached in rounds, each aimed at the best tenth of the one before. One
    shift serves one region: it can hide a second one, and the error bar will not show that.

    Args:
        function: from standard normal points (dimension, n) to n numbers.
        method: "cross-entropy", or "variance" to minimise the estimate's variance itself.
        samples: in each round. Take 200 or more for each dimension.
    """
    if method not in _FITS:
        raise unknown_name("method", method, _FITS)
    require_count("dimension", dimension, 1)
    require_count("samples", samples, 100)
    goal = None if above is None else float(finite_numbers("above", above))
    shift, rounds_at_goal = np.zeros(dimension), 0
    for _ in range(MOST_ROUNDS):
        points, log_weights = _draw(generator, shift, samples)
        values = finite_numbers("function(points)", function(points.copy()))
        if values.shape != (samples,):
            raise InputError(f"function must return shape ({samples},), not {values.shape}.")
        sizes, is_at_goal = (np.abs(values), True) if goal is None else _elite(values, goal)
        if not (used := sizes > 0).any():
            raise SolveError(
                f"the function is {values[0]:g} in all {samples:,} samples, so nothing shows which "
                "way to shift. For a rare event give a response that varies, and above=."
            )
        shift = _FITS[method](points[:, used], log_weights[used], np.log(sizes[used]))
        rounds_at_goal += is_at_goal
        if rounds_at_goal == FINAL_ROUNDS:
            return shift
    raise SolveError(
        f"{MOST_ROUNDS} rounds found no shift at which the function is often above {goal:g}: "
        f"the last reached {values.max():g}."
    )


def _draw(generator: np.random.Generator, shift: ArrayLike, samples: int) -> tuple[Array, Array]:
    require_generator(generator)
    require_count("samples", samples, 1)
    centre = np.atleast_1d(finite_numbers("shift", shift))
    if centre.ndim != 1:
        raise InputError(f"shift must have shape (dimension,), not {centre.shape}.")
    normals = generator.standard_normal((len(centre), samples))
    return centre[:, None] + normals, -centre @ normals - centre @ centre / 2


def _elite(values: Array, goal: float) -> tuple[Array, bool]:
    """The indicator of the samples above the goal, or of the best ones while those are too few."""
    if np.mean(values > goal) >= ELITE_SHARE:
        return (values > goal).astype(float), True
    level = np.quantile(values, 1 - ELITE_SHARE, method="lower")
    return ((values >= level) & (values > values.min())).astype(float), False


def _by_cross_entropy(points: Array, log_weights: Array, log_sizes: Array) -> Array:
    """The mean of the ideal density, which is the standard one times the function's size."""
    return points @ softmax(log_weights + log_sizes)


def _by_variance(points: Array, log_weights: Array, log_sizes: Array) -> Array:
    def log_mean_square(shift: Array) -> tuple[float, Array]:
        terms = log_weights + 2 * log_sizes - shift @ points
        return logsumexp(terms) + shift @ shift / 2, shift - points @ softmax(terms)

    start = _by_cross_entropy(points, log_weights, log_sizes)
    return minimize(log_mean_square, start, jac=True, method="L-BFGS-B").x


_FITS = {"cross-entropy": _by_cross_entropy, "variance": _by_variance}
