"""The levels of E[r] = E[f₀] + E[f₁ − f₀] + … + E[r − f_L], for the responses r of a pair."""

from abc import abstractmethod

import numpy as np

from sfem.analyses.auto.ladder import Step
from sfem.analyses.auto.pilot import Pilot
from sfem.analyses.sums.solves import Solves
from sfem.analyses.sums.term import Term
from sfem.arrays import Array
from sfem.sampling.sampler import Sampler
from sfem.sampling.sobol import SobolReplicates
from sfem.sampling.streams import Stream
from sfem.sampling.tilt import Tilted


class Level(Term):
    """Its mean is that of the step's departure from `guess`, in the pilot's units.

    Only the departure is weighted, or the weights' own noise would scale with the mean.
    """

    def __init__(self, step: Step, pilot: Pilot, sampler: Sampler, design: Tilted) -> None:
        self._step, self._frame, self._sampler, self._design = step, pilot.frame, sampler, design
        self.work, self.numbers = step.work, 4 * (len(pilot.values) + pilot.xi.shape[1])
        upper = step.upper.values if step.upper else pilot.values
        self.guess = pilot.average(pilot.steps(upper, step.lower.values if step.lower else None)[0])

    @abstractmethod
    def _upper(self, start: int, stop: int, at_least: int) -> Array: ...

    def _samples(self, start: int, stop: int, at_least: int) -> Array:
        upper, lower = self._upper(start, stop, at_least), self._frame.centre
        stop = start + upper.shape[1]
        if rung := self._step.lower:
            lower = self._sampler.evaluate([rung.surrogate], self._design, start, stop)[0]
        weights = self._design.weights(self._design.points(start, stop))
        self._notice(upper, weights)
        return weights * ((upper - lower) / self._frame.unit - self.guess)

    def _notice(self, upper: Array, weights: Array) -> None:
        return None


class CheapLevel(Level):
    def __init__(self, step: Step, pilot: Pilot, sampler: Sampler, stream: Stream) -> None:
        design = Tilted(SobolReplicates(stream, self.replicates), step.tilt)
        super().__init__(step, pilot, sampler, design)
        assert step.upper
        self.name, self._surrogate, self.fewest = step.upper.name, step.upper.surrogate, step.fewest

    def _upper(self, start: int, stop: int, at_least: int) -> Array:
        return self._sampler.evaluate([self._surrogate], self._design, start, stop, at_least)[0]


class SolvedLevel(Level):
    name = "pairs of full solves"
    solves_each = 2
    replicates = 64

    def __init__(
        self, step: Step, pilot: Pilot, sampler: Sampler, solves: Solves[Tilted], fewest: int
    ) -> None:
        super().__init__(step, pilot, sampler, solves.design)
        self._solves, self.fewest = solves, max(fewest, solves.remembered)
        self._powers = np.zeros((3, len(pilot.values)))
        self._notice(pilot.values, pilot.weights[: pilot.solves])

    @property
    def spread(self) -> Array:
        """Each response's standard deviation, roughly: it only sets the tolerance's scale."""
        first, second = self._powers[1:] / self._powers[0]
        return np.sqrt(np.maximum(second - first**2, 0)) * self._frame.unit[:, 0]

    def _upper(self, start: int, stop: int, at_least: int) -> Array:
        return self._solves(start, stop, at_least)

    def _notice(self, upper: Array, weights: Array) -> None:
        self._powers += np.array([np.ones_like(upper), *self._frame.powers(upper)]) @ weights
