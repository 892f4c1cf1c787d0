"""Moves standard normal points to where a surrogate, the guide, meets the readings.

Readings inform only a few directions of ξ. A point keeps its part u at right angles to those, with
any remainder of the soil. Its part along them is drawn from a Gaussian about the mode given u,
which Gauss and Newton's method finds on the guide. That Gaussian depends on u alone, so the
density of the points is known exactly, whatever the guide's errors.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sfem.core.arrays import Array
from sfem.inputs.space import InputSpace

STEP = 1e-4  # in ξ, of a difference
LONGEST_MOVE = 1.5
LEAST_INFORMATION, MOST_DIRECTIONS = 0.05, 40
# A guide with less work than this for all directions gets true slopes and more steps.
QUICK = 1e-4
QUICK_STEPS, DEAR_STEPS = 7, 2
TRIED_STARTS, MOST_STARTS = 12, 3
FAINT = 20.0  # a mode whose misfit is this much worse than the best one's is left out

type Misfits = Callable[[Array], Array]  # from ξ to (samples, readings), in units of their errors


@dataclass(frozen=True)
class Conditionals:
    """For each start and sample, a Gaussian in the informed coordinates."""

    means: Array  # (starts, samples, directions)
    roots: Array  # of the precisions: lower triangles, (starts, samples, directions, directions)
    shares: Array  # (starts, samples)


class Transport:
    def __init__(
        self, misfits: Misfits, work: float, inputs: InputSpace, random: np.random.Generator
    ) -> None:
        """`work` is that of the misfits, for one sample."""
        self._misfits, dimension = misfits, inputs.dimension
        tried = TRIED_STARTS if work * dimension < 10 * QUICK else 1
        points = inputs.without_remainders(1.5 * random.standard_normal((tried, dimension)))
        points[0] = 0
        modes, costs, slopes = _modes(misfits, points, inputs.without_remainders(np.eye(dimension)))
        order = np.argsort(costs, kind="stable")
        self.mode, self.cost = modes[order[0]], float(costs[order[0]])
        _, sizes, axes = np.linalg.svd(slopes[order[0]], full_matrices=False)
        self.axes = axes[sizes > LEAST_INFORMATION][:MOST_DIRECTIONS]
        self._slopes = slopes[order[0]] @ self.axes.T
        self._starts = [self.axes @ self.mode]
        for k in order[costs[order] < self.cost + FAINT]:
            gaps = np.array(self._starts) - (start := self.axes @ modes[k])
            distances = (gaps**2).sum(axis=1) + ((gaps @ self._slopes.T) ** 2).sum(axis=1)
            if len(self._starts) < MOST_STARTS and distances.min() > 9:
                self._starts.append(start)
        self._is_quick = work * (len(self.axes) + 1) < QUICK
        each = QUICK_STEPS * (len(self.axes) + 1) if self._is_quick else DEAR_STEPS
        self.evaluations = each * len(self._starts) * bool(len(self.axes))  # for one point
        self.work = self.evaluations * (work + 1e-6)

    def split(self, xi: Array) -> tuple[Array, Array]:
        """The informed coordinates, and the rest."""
        along = xi @ self.axes.T
        return along, xi - along @ self.axes

    def conditionals(self, rest: Array) -> Conditionals:
        means, roots, costs = map(
            np.array, zip(*(self._fitted(rest, x) for x in self._starts), strict=True)
        )
        evidence = -costs / 2 - np.log(np.einsum("snii->sni", roots)).sum(axis=2)
        shares = np.exp(evidence - evidence.max(axis=0)) + 0.05
        return Conditionals(means, roots, shares / shares.sum(axis=0))

    def _fitted(self, rest: Array, start: Array) -> tuple[Array, Array, Array]:
        """A dear guide has the mode's slopes, with Broyden's update after each step."""
        along, unit = np.tile(start, (len(rest), 1)), np.eye(len(start))
        slopes, last = np.tile(self._slopes, (len(rest), 1, 1)), None
        predicted, precisions = np.zeros((len(rest), 0)), np.tile(unit, (len(rest), 1, 1))
        for _ in range((QUICK_STEPS if self._is_quick else DEAR_STEPS) * bool(len(start))):
            misfits = self._misfits(xi := rest + along @ self.axes)
            if self._is_quick:
                slopes = _slopes(self._misfits, xi, misfits, self.axes)
            elif last is not None:
                spread = (last**2).sum(axis=1)[:, None, None] + 1e-4
                slopes = slopes + (misfits - predicted)[:, :, None] * last[:, None] / spread
            precisions = unit + slopes.swapaxes(1, 2) @ slopes
            pull = along + (misfits[:, None] @ slopes)[:, 0]
            last = _clipped(-np.linalg.solve(precisions, pull[..., None])[..., 0])
            along, predicted = along + last, misfits + (slopes @ last[..., None])[..., 0]
        return (
            along,
            np.linalg.cholesky(precisions),
            (along**2).sum(axis=1) + (predicted**2).sum(axis=1),
        )


def _modes(misfits: Misfits, points: Array, axes: Array) -> tuple[Array, Array, Array]:
    """From each start, by steps that are shortened until they lower |ξ|² + |misfits|²."""
    values, lengths = misfits(points), 0.5 ** np.arange(8)
    costs = (points**2).sum(axis=1) + (values**2).sum(axis=1)
    for _ in range(40):
        slopes = _slopes(misfits, points, values, axes)
        targets = (slopes @ points[..., None]) - values[..., None]
        gram = np.eye(values.shape[1]) + slopes @ slopes.swapaxes(1, 2)
        moves = _clipped((slopes.swapaxes(1, 2) @ np.linalg.solve(gram, targets))[..., 0] - points)
        trials = points[:, None] + lengths[:, None] * moves[:, None]
        found = misfits(trials.reshape(-1, points.shape[1])).reshape(
            len(points), len(lengths), values.shape[1]
        )
        tried = (trials**2).sum(axis=2) + (found**2).sum(axis=2)
        best = np.arange(len(points)), tried.argmin(axis=1)
        if not (falls := tried[best] < costs - 1e-3).any():
            break
        points[falls], values[falls], costs[falls] = (
            trials[best][falls],
            found[best][falls],
            tried[best][falls],
        )
    return points, costs, slopes


def _slopes(misfits: Misfits, xi: Array, values: Array, axes: Array) -> Array:
    """(samples, readings, axes)"""
    ahead = misfits((xi[:, None] + STEP * axes).reshape(-1, xi.shape[1]))
    return (ahead.reshape(len(xi), len(axes), values.shape[1]) - values[:, None]).swapaxes(
        1, 2
    ) / STEP


def _clipped(moves: Array) -> Array:
    sizes = np.linalg.norm(moves, axis=1, keepdims=True)
    return moves * LONGEST_MOVE / np.maximum(sizes, LONGEST_MOVE)
