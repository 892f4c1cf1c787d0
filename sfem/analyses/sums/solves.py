"""The full solves on one design. They outlive a plan, as no surrogate has a part in them."""

import numpy as np

from sfem.analyses.auto.pilot import Pilot
from sfem.arrays import Array, Mask
from sfem.sampling.sampler import Sampler
from sfem.sampling.streams import Design

MOST_REMEMBERED = 2**22  # numbers


class Solves[D: Design]:
    def __init__(self, sampler: Sampler, design: D, purpose: str = "estimate") -> None:
        self.design, self._sampler, self._purpose = design, sampler, purpose
        self._known = np.empty((len(sampler.model.names), 0))
        self._lowest, self._highest = np.full((2, len(self._known)), [[np.inf], [-np.inf]])

    @property
    def remembered(self) -> int:
        return self._known.shape[1]

    def __call__(self, start: int, stop: int, at_least: int) -> Array:
        """(responses, samples). The deadline may end them after `at_least`."""
        old, sampler = self._known[:, start:stop], self._sampler
        first, needed = start + old.shape[1], max(at_least - old.shape[1], 0)
        new = sampler.evaluate(
            [sampler.model], self.design, first, stop, needed, purpose=self._purpose
        )[0]
        if first == self.remembered and self._known.size < MOST_REMEMBERED:
            self._known = np.hstack([self._known, new])
        self._lowest = np.minimum(self._lowest, new.min(axis=1, initial=np.inf))
        self._highest = np.maximum(self._highest, new.max(axis=1, initial=-np.inf))
        return np.hstack([old, new])

    def vary(self, pilot: Pilot) -> Mask:
        """The responses that have moved by more than rounding, here or in the pilot."""
        seen = np.column_stack([pilot.values, self._lowest, self._highest])
        return np.ptp(seen, axis=1) > pilot.rounding
