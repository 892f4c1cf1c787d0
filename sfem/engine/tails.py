"""Tells when a response's tail is too heavy for any sample to find its variance."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy.special import ndtr

from sfem.core.arrays import Array, Mask
from sfem.execution import ranks
from sfem.execution.session import Session
from sfem.inputs.space import Block
from sfem.models.full import FullModel
from sfem.sampling.streams import Given

KEPT = 48
# A tail P(|r| > x) ~ x^−α has no variance below α = 2, and a very slowly found one just above.
# For a suspicion and for a verdict: the α, and the two ranks of samples that are compared.
SUSPICION, VERDICT = (2.4, 2, 11), (1.5, 4, KEPT - 1)
# Nearer the middle than this probability, a lognormal's tail looks as heavy.
FAR = 1e-4
# The samples alone show a heavy tail for sure once they are so many.
CONVINCING_SAMPLES = 2**15
# An input that is near zero with a probability between these is probed there: it matters, but
# samples seldom go there. A run with fewer solves than the last has none to spare.
SELDOM, FEWEST_SOLVES_TO_PROBE = (1e-7, 1e-3), 200
HEAVY_TAIL = "Its tail is so heavy that the variance may be infinite, or lie beyond all samples"


class Tails:
    """Evidence from two solves far along each suspicious input, and from the largest samples."""

    def __init__(self, session: Session, model: FullModel, solves: int) -> None:
        self._nominal, self._count = model.nominal[:, None], 0
        self._sizes, self._weights = np.zeros((2, len(model.names), KEPT))
        self._is_proven = np.zeros(len(model.names), dtype=bool)
        for block in model.inputs.scalars if solves >= FEWEST_SOLVES_TO_PROBE else ():
            for z, probabilities in _far_points(block):
                points = Given(np.outer(z, model.inputs.direction(block)))
                # The model need not hold so far out, and then the samples must tell.
                with suppress(Exception), ranks.failing_together():
                    values = session.solve(points, 0, 2, purpose="tails", model=model)
                    near, far = (np.abs(values - self._nominal) * np.sqrt(probabilities)).T
                    stands_out = np.abs(values[:, 0] - model.nominal) > 1e3 * model.rounding
                    self._is_proven |= stands_out & (far > 0.8 * near)

    def add(self, values: Array, weights: Array) -> None:
        sizes = np.hstack([self._sizes, np.abs(values - self._nominal)])
        largest = np.argsort(-sizes, axis=1)[:, :KEPT]
        weights = np.hstack([self._weights, np.broadcast_to(weights, values.shape)])
        self._sizes, self._weights = (np.take_along_axis(x, largest, 1) for x in (sizes, weights))
        self._count += values.shape[1]

    @property
    def is_heavy(self) -> Mask:
        return self._is_proven | self._falls_slowly(*VERDICT) & (self._count >= CONVINCING_SAMPLES)

    @property
    def looks_heavy(self) -> Mask:
        """Also where a few samples suggest it, if widening took them far enough to tell."""
        return self.is_heavy | self._falls_slowly(*SUSPICION) & (self._weights[:, 0] < 1)

    def _falls_slowly(self, index: float, outer: int, inner: int) -> Mask:
        """Whether P(|r| > x)·x^index fails to fall across the far samples."""
        beyond = np.cumsum(self._weights, axis=1) / max(self._count, 1)
        scaled = beyond ** (1 / index) * self._sizes
        is_far = (beyond[:, inner] < 10 * FAR) & (beyond[:, outer] < FAR)
        return is_far & (scaled[:, outer] > scaled[:, inner]) & (scaled[:, inner] > 0)


def _far_points(block: Block) -> Iterator[tuple[Array, Array]]:
    """Two standard normal values, with the probability of what lies beyond each.

    They lie where the input nears zero, so that a response may divide by it; or far in a tail
    that has no variance itself.
    """
    if not block.modes.size or block.distribution.log_sd:
        return
    for side in (-1.0, 1.0):
        median, usual, *far = block.reach(side * np.array([0, 2.3, 4.5, 5.5, 8.2]))[0]
        near, outer = np.abs(np.subtract(far[:2], median)) * np.sqrt(ndtr([-4.5, -5.5]))
        if outer > 0.8 * near > 0:
            yield side * np.array([4.5, 5.5]), ndtr([-4.5, -5.5])
        elif median and far[2] / median < 1e-5 and usual / median > 0.05:
            z = _where(block, side, median * np.array([0.05, 1e-2, 1e-4, 0]))
            seldom, *probabilities = ndtr(-z[:3]) - ndtr(-z[3])
            if SELDOM[0] < seldom < SELDOM[1]:
                yield side * z[1:3], np.array(probabilities)


def _where(block: Block, side: float, values: Array) -> Array:
    """How many standard deviations out the input has shrunk to these values, by bisection."""
    z, sign = np.full(len(values), 4.1), np.sign(values[0])
    for step in 4.1 / 2.0 ** np.arange(1, 45):
        z += np.where(sign * block.reach(side * z)[0] > sign * values, step, -step)
    return z
