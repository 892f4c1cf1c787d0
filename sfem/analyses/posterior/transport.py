"""Moves standard normal points to where a surrogate, the guide, meets the readings.

Readings inform only a few directions of ξ. A point keeps its part at right angles to those, with
any remainder of the soil. Along them it is drawn from a Gaussian about the mode given that part,
which Gauss and Newton's method finds on the guide. The weakly informed directions are drawn first,
and the mode of the others is then found again, since the posterior bends. Each draw depends only on
the earlier ones, so the density of the points is known exactly, whatever the guide's errors.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sfem.core.arrays import Array, Mask
from sfem.inputs.space import InputSpace

STEP = 1e-4  # in ξ, of a difference
LONGEST_MOVE = 1.5
LEAST_INFORMATION, MOST_DIRECTIONS = 0.05, 40
# A guide with less work than this for all directions gets true slopes and more steps.
QUICK = 1e-4
QUICK_STEPS, DEAR_STEPS = 7, 2
FIRM = (3.0, 10.0, 100.0)  # the prior's spread over the readings', at which a new block begins
TRIED_STARTS, MOST_STARTS = 12, 4
FAINT = 20.0  # a mode whose misfit is this much worse than the best one's is left out

type Misfits = Callable[[Array], Array]  # from ξ to (samples, readings), in units of their errors


@dataclass(frozen=True)
class Conditional:
    """For each sample, a Gaussian in the informed coordinates. The first is the firmest."""

    means: Array  # (samples, directions)
    slopes: Array  # of the misfits, (samples, readings, directions)
    roots: Array  # of the precisions: lower triangles, (samples, directions, directions)
    cost: Array

    @property
    def log_volume(self) -> Array:
        return -np.log(np.einsum("nii->ni", self.roots)).sum(axis=1)


class Transport:
    def __init__(
        self,
        misfits: Misfits,
        work: float,
        inputs: InputSpace,
        hints: Array,
        random: np.random.Generator,
    ) -> None:
        """`work` is that of the misfits for one sample. The search also starts from `hints`."""
        self._misfits, dimension = misfits, inputs.dimension
        tried = TRIED_STARTS if work * dimension < 10 * QUICK else 0
        points = [np.zeros((1, dimension)), hints, 1.5 * random.standard_normal((tried, dimension))]
        modes, costs, slopes = _modes(
            misfits,
            inputs.without_remainders(np.vstack(points)),
            inputs.without_remainders(np.eye(dimension)),
        )
        order, self.cost = np.argsort(costs, kind="stable"), float(costs.min())
        kept: list[int] = []
        for k in order[costs[order] < self.cost + FAINT]:
            gaps = modes[kept] - modes[k]
            if ((gaps**2).sum(axis=1) + ((gaps @ slopes[k].T) ** 2).sum(axis=1) > 9).all():
                kept.append(k)
        self.has_every_mode, kept = len(kept) <= MOST_STARTS, kept[:MOST_STARTS]
        sizes, axes = _directions(slopes[kept])
        self.axes = axes[sizes > LEAST_INFORMATION][:MOST_DIRECTIONS]
        self._starts = [(self.axes @ modes[k], slopes[k] @ self.axes.T) for k in kept]
        self._is_quick = work * (len(self.axes) + 1) < QUICK
        self._blocks = _blocks(sizes[: len(self.axes)])
        self._steps = QUICK_STEPS if self._is_quick else max(DEAR_STEPS + 1 - len(self._blocks), 1)
        each = self._steps * (len(self.axes) + 1 if self._is_quick else 1)
        each = (each + len(self._blocks) - 1) * bool(len(self.axes))
        self.evaluations = each * len(self._starts)  # for one point
        self.work = self.evaluations * (work + 1e-6)

    def split(self, xi: Array) -> tuple[Array, Array]:
        """The informed coordinates, and the rest."""
        along = xi @ self.axes.T
        return along, xi - along @ self.axes

    def conditionals(self, rest: Array) -> tuple[list[Conditional], Array]:
        """One from each start, and their shares as (starts, samples)."""
        found = [self._fitted(rest, *start) for start in self._starts]
        evidence = np.array([each.log_volume - each.cost / 2 for each in found])
        shares = np.exp(evidence - evidence.max(axis=0)) + 0.05
        return found, shares / shares.sum(axis=0)

    def walk(
        self, rest: Array, own: Conditional, given: Array, is_drawn: Mask
    ) -> tuple[Array, Array]:
        """The informed coordinates and their normal scores.

        `given` holds the scores where a sample `is_drawn`, and else the coordinates.
        """
        along, scores = own.means.copy(), np.empty(given.shape)
        for block in self._blocks[::-1]:
            open_, earlier = slice(block.stop), slice(block.start)
            if block.stop < len(self.axes):
                misfits, root = self._misfits(rest + along @ self.axes), own.roots[:, open_, open_]
                pull = along[:, open_] + _times(misfits, own.slopes[:, :, open_])
                along[:, open_] -= _clipped(_solved(root @ root.swapaxes(1, 2), pull))
            root = own.roots[:, block, block]
            drawn = _solved(root.swapaxes(1, 2), given[:, block])
            moves = np.where(is_drawn[:, None], drawn, given[:, block] - along[:, block])
            scores[:, block], along[:, block] = _times(moves, root), along[:, block] + moves
            pull = _times(moves, own.roots[:, block, earlier])
            along[:, earlier] -= _solved(own.roots[:, earlier, earlier].swapaxes(1, 2), pull)
        return along, scores

    def _fitted(self, rest: Array, start: Array, first_slopes: Array) -> Conditional:
        """A dear guide has the mode's slopes, with Broyden's update after each step."""
        along, unit = np.tile(start, (len(rest), 1)), np.eye(len(start))
        slopes, last = np.tile(first_slopes, (len(rest), 1, 1)), None
        predicted, precisions = np.zeros((len(rest), 0)), np.tile(unit, (len(rest), 1, 1))
        for _ in range(self._steps * bool(len(start))):
            misfits = self._misfits(xi := rest + along @ self.axes)
            if self._is_quick:
                slopes = _slopes(self._misfits, xi, misfits, self.axes)
            elif last is not None:
                spread = (last**2).sum(axis=1)[:, None, None] + 1e-4
                slopes = slopes + (misfits - predicted)[:, :, None] * last[:, None] / spread
            precisions = unit + slopes.swapaxes(1, 2) @ slopes
            pull = along + _times(misfits, slopes)
            last = _clipped(-_solved(precisions, pull))
            along, predicted = along + last, misfits + (slopes @ last[..., None])[..., 0]
        cost = (along**2).sum(axis=1) + (predicted**2).sum(axis=1)
        return Conditional(along, slopes, np.linalg.cholesky(precisions), cost)


def _directions(slopes: Array) -> tuple[Array, Array]:
    """The first mode's, and those of others that differ much. Each one more leaves less to bend."""
    taken = slopes[0]
    for own in slopes[1:]:
        missed = own - own @ np.linalg.pinv(taken) @ taken
        if np.linalg.norm(missed) > 0.7 * np.linalg.norm(own):
            taken = np.vstack([taken, own])
    _, sizes, axes = np.linalg.svd(taken, full_matrices=False)
    return sizes, axes


def _blocks(sizes: Array) -> list[slice]:
    """Directions that are informed about equally well."""
    kinds = np.digitize(sizes, FIRM)
    ends = [0, *(np.flatnonzero(np.diff(kinds)) + 1).tolist(), len(sizes)]
    return [slice(*pair) for pair in pairwise(ends)]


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


def _times(rows: Array, matrices: Array) -> Array:
    return (rows[:, None] @ matrices)[:, 0]


def _solved(matrices: Array, loads: Array) -> Array:
    return np.linalg.solve(matrices, loads[..., None])[..., 0]
