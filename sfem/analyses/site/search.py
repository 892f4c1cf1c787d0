"""Searches of the likelihood's parameters, by sequential quadratic programming."""

import itertools
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from sfem.analyses.site.likelihood import Likelihood, State
from sfem.core.arrays import Array

# A record cannot rule out a variation much longer than itself, and then the mean and the variance
# have no bounds. So it is taken to be worth at least so many independent readings. For one
# sounding, the scale of fluctuation is then at most about twice its length.
FEWEST_INDEPENDENT = 1.5
LEAST_CURVATURE = 0.4  # keeps steps short where the likelihood is flat
DIFFERENCE_STEP = 1e-3  # in standard errors


@dataclass(frozen=True, eq=False)
class Region:
    """A box, with the directions in which the deviance grows as the square of the distance."""

    low: Array
    high: Array
    frame: Array  # its columns are one standard error long

    def gradient(self, function: Callable[[Array], Array], x: Array) -> Array:
        """The forward differences of a vector function along the frame, from within the box."""
        steps = DIFFERENCE_STEP / np.linalg.norm(np.linalg.inv(self.frame), axis=0)
        steps = np.where(x + steps > self.high, -steps, steps)
        changes = np.array([function(x + move) for move in np.diag(steps)]) - function(x)
        return (changes.T / steps) @ self.frame

    def minimize(self, function: Callable[[Array], Array], start: Array, tolerance: float) -> None:
        """Minimizes the function's first value while the others stay positive.

        The function itself keeps the best point that it meets, as a search may end at a worse.
        """
        gradients: dict[bytes, Array] = {}

        def inside(u: Array) -> Array:
            return np.clip(start + self.frame @ u, self.low, self.high)

        def gradient(u: Array) -> Array:
            if (key := u.tobytes()) not in gradients:
                gradients[key] = self.gradient(function, inside(u))
            return gradients[key]

        def margins(u: Array) -> Array:
            x = start + self.frame @ u
            return np.concatenate([function(inside(u))[1:], x - self.low, self.high - x])

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            minimize(
                lambda u: function(inside(u))[0],
                np.zeros(len(start)),
                jac=lambda u: gradient(u)[0].copy(),
                method="SLSQP",
                constraints={
                    "type": "ineq",
                    "fun": margins,
                    "jac": lambda u: np.vstack([gradient(u)[1:], self.frame, -self.frame]),
                },
                options={"ftol": tolerance, "maxiter": 25},
            )


def length_margin(state: State) -> float:
    """Positive while the record is worth FEWEST_INDEPENDENT readings."""
    return math.log(state.independent_readings / FEWEST_INDEPENDENT)


def is_at_the_longest(state: State) -> bool:
    return length_margin(state) < 0.02


def region_at(likelihood: Likelihood, parameters: Array) -> Region:
    """The region whose frame comes from the deviance's curvature at these parameters."""
    size = len(parameters)
    moves = np.diag(np.where(parameters + 0.02 > likelihood.high, -0.01, 0.01))
    here, hessian = likelihood(parameters).deviance, np.zeros((size, size))
    once = [likelihood(parameters + move).deviance for move in moves]
    for i, j in itertools.combinations_with_replacement(range(size), 2):
        twice = likelihood(parameters + moves[i] + moves[j]).deviance
        change = twice - once[i] - once[j] + here
        hessian[i, j] = hessian[j, i] = change / (2 * moves[i, i] * moves[j, j])
    curvatures, directions = np.linalg.eigh(hessian)
    frame = directions / np.sqrt(np.maximum(np.abs(curvatures), LEAST_CURVATURE))
    return Region(likelihood.low, likelihood.high, frame)


def most_likely(likelihood: Likelihood, start: Array, is_flat: bool = False) -> Array:
    """The parameters of the least deviance near `start`; if `is_flat`, with a slope of 0."""
    best, least = np.clip(start, likelihood.low, likelihood.high), math.inf

    def function(parameters: Array) -> Array:
        nonlocal best, least
        state = likelihood(parameters)
        deviance, margin = state.flat_deviance if is_flat else state.deviance, length_margin(state)
        if (penalized := deviance - 1e3 * min(margin + 1e-3, 0)) < least:
            best, least = parameters, penalized
        return np.array([deviance / 2, margin])

    function(best)
    for _ in range(4):
        before = least
        region_at(likelihood, best).minimize(function, best, 1e-3)
        if before - least < 20:  # else the curvature at the start was no guide to the end
            break
    return best


def scanned(likelihood: Likelihood, start: Array | None = None) -> Array:
    """A start for a search, from scans along each parameter, which no plateau can stall.

    Given a `start`, it scans only the lengths.
    """
    readings, low, high = likelihood.readings, likelihood.low, likelihood.high
    count = len(readings.axes)
    tops = np.log(readings.extents[readings.axes] * np.array([10, 1])[readings.axes])
    scans = [
        np.linspace(first + 1, max(last, first + 2), 3 + int(max(last - first, 0) / 1.5))
        for first, last in zip(low, tops, strict=False)
    ]
    if start is None:
        if likelihood.known_noise:
            scans.append(np.array([-9.0, -6.0, -4.0, -2.0, -0.5]))
        elif likelihood.form.fits_noise:
            scans.append(np.array([0.05, 0.5, 1.5, 3.0, 5.0]))
        start = np.array([scan[len(scan) // 2] for scan in scans])
        order = [*reversed(range(len(scans))), count - 1]
    else:
        order = list(reversed(range(count)))

    def penalized(parameters: Array) -> float:
        state = likelihood(parameters)
        return state.deviance if length_margin(state) > -1e-3 else math.inf

    best = np.clip(start, low, high)
    for index in order:
        trials = np.tile(best, (len(scans[index]), 1))
        trials[:, index] = scans[index]
        best = min([best, *np.clip(trials, low, high)], key=penalized)
    return best
