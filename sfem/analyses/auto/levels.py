"""The samples of one level, kept as sums over its independent replicates."""

import copy
from collections.abc import Iterator

import numpy as np

from sfem.analyses.auto.ladder import Step
from sfem.analyses.auto.pilot import Pilot
from sfem.analyses.auto.tails import Extremes
from sfem.analyses.outcome import milestones
from sfem.arrays import Array, Indices
from sfem.model import Evaluator
from sfem.sampling.sampler import Sampler
from sfem.sampling.sobol import SobolReplicates
from sfem.sampling.streams import Stream
from sfem.sampling.tilt import Tilted, Weights

FULL_REPLICATES, CHEAP_REPLICATES = 64, 32
PIECE = 2**17  # samples held at once


class Level:
    """Estimates the step's first and second moments. Arrays are (2, responses, …)."""

    def __init__(self, step: Step, pilot: Pilot, sampler: Sampler, stream: Stream) -> None:
        self.step, self.pilot, self._sampler = step, pilot, sampler
        self.expected = step.difficulty
        self.replicates = replicates = CHEAP_REPLICATES if step.upper else FULL_REPLICATES
        self.design = Tilted(SobolReplicates(stream, replicates), step.tilt, step.recipe)
        responses = len(pilot.values)
        upper = step.upper.surrogate if step.upper else sampler.model
        lower = [step.lower.surrogate] if step.lower else []
        self._evaluators: list[Evaluator] = [upper, *lower, Weights(step.tilt, responses)]
        # Only the departure from the pilot's guess is weighted, or the weights' own noise would
        # scale with the mean.
        values = step.upper.values if step.upper else pilot.values
        self._guess = pilot.average(pilot.steps(values, step.lower.values if step.lower else None))

        self.count = 0
        self._sums = np.zeros((2, responses, replicates))
        self._earlier_sums: dict[int, Array] = {}  # by count
        self._squares, self._largest = np.zeros((2, 2, responses))
        self.extremes = Extremes(responses)
        self.lowest, self.highest = values.min(axis=1), values.max(axis=1)

    def grow(self, count: int, at_least: int) -> None:
        """To `count` samples, unless the deadline comes first and there are `at_least`."""
        while self.count < count:
            stop = min(count, self.count + PIECE)
            upper, *lower, weights = self._sampler.evaluate(
                self._evaluators, self.design, self.count, stop, at_least - self.count
            )
            if upper.shape[1]:
                self._add(upper, lower[0] if lower else None, weights)
            if self.count < stop:
                return

    def stages(self) -> Iterator["Level"]:
        """The level as it was at some earlier counts, and as it is."""
        for count, sums in self._earlier_sums.items():
            stage = copy.copy(self)
            stage.count, stage._sums = count, sums
            yield stage
        yield self

    @property
    def moments(self) -> Array:
        return self._guess[..., 0] + self._sums.sum(axis=-1) / self.count

    @property
    def influences(self) -> Array:
        """One for each replicate, such that the error is their mean."""
        used = min(self.replicates, self.count)
        sizes = (self.count - np.arange(used) + self.replicates - 1) // self.replicates
        sums = self._sums[..., :used]
        return (sums - sizes * sums.sum(axis=-1, keepdims=True) / self.count) * used / self.count

    @property
    def difficulty(self) -> float:
        """As `Step.difficulty`, but by this level's own samples."""
        squares = self._squares / self.count / self.pilot.frame.allowed_errors[..., 0] ** 2
        return float((squares * self.pilot.varies).max()) / self.step.sobol_gain

    @property
    def largest_share(self) -> Array:
        """Of the sum of squares, that of the largest single sample."""
        return self._largest / np.where(self._squares > 0, self._squares, 1)

    def _add(self, upper: Array, lower: Array | None, weights: Array) -> None:
        terms = weights * (self.pilot.steps(upper, lower) - self._guess)
        owners = (self.count + np.arange(upper.shape[1])) % self.replicates
        for count in milestones(self.count + len(owners)) if self.step.upper is None else ():
            if count >= self.count:
                self._earlier_sums[count] = self._with(terms, owners[: count - self.count])
        self._sums = self._with(terms, owners)
        self._squares += (terms**2).sum(axis=-1)
        self._largest = np.maximum(self._largest, (terms**2).max(axis=-1))
        self.lowest = np.minimum(self.lowest, upper.min(axis=1))
        self.highest = np.maximum(self.highest, upper.max(axis=1))
        if self.step.upper is None:
            frame = self.pilot.frame
            self.extremes.add((upper - frame.centre) / frame.unit, weights)
        self.count += upper.shape[1]

    def _with(self, terms: Array, owners: Indices) -> Array:
        """The sums, with the first terms added to these replicates."""
        sums = self._sums.copy()
        for index in np.ndindex(terms.shape[:2]):
            sums[index] += np.bincount(owners, terms[index][: len(owners)], self.replicates)
        return sums
