"""For each response, the best of several surrogates that know their moments."""

from dataclasses import dataclass

import numpy as np

from sfem.core.arrays import Array
from sfem.core.model import Model, Moments, known_moments


@dataclass(frozen=True)
class Blend:
    parts: list[Model]
    choices: list[int]  # the part that serves each response
    batch = 512

    def __call__(self, xi: Array) -> Array:
        values = {choice: self.parts[choice](xi) for choice in set(self.choices)}
        return np.column_stack([values[choice][:, k] for k, choice in enumerate(self.choices)])

    @property
    def work(self) -> float:
        return sum(self.parts[choice].work for choice in sorted(set(self.choices)))

    @property
    def moments(self) -> Moments:
        known = [
            moments for choice in self.choices if (moments := known_moments(self.parts[choice]))
        ]
        return Moments(
            mean=np.array([moments.mean[k] for k, moments in enumerate(known)]),
            variance=np.array([moments.variance[k] for k, moments in enumerate(known)]),
        )
