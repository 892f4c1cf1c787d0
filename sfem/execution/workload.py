"""What is computed for each sample of a call, on whichever rank gets that sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import FailedSample
from sfem.core.model import Model
from sfem.execution.journal import Rows, marks
from sfem.inputs.space import InputSpace
from sfem.sampling.streams import Design, PosteriorDesign, weights_of

# Weights alone are computed for this many samples at a time.
WEIGHTS_BATCH = 2048


class Workload(Protocol):
    @property
    def is_full(self) -> bool:
        """Whether it makes full solves."""

    @property
    def inputs(self) -> InputSpace: ...

    @property
    def batch(self) -> int: ...

    def compute(self, samples: range, is_saved: bool) -> tuple[Array, Rows]:
        """The values, (rows, samples); and if they are to be saved, their marks and the like."""

    def marks(self, start: int, stop: int) -> Array:
        """The numbers by which a run folder knows these samples again."""

    def point(self, sample: int) -> Array | None:
        """The ξ of a sample, if it is one point."""


@dataclass(frozen=True)
class Evaluations:
    """Models on a design. The rows are each model's responses in turn, and then any weights."""

    models: Sequence[Model]
    design: Design
    inputs: InputSpace
    is_full: bool = False
    has_weights: bool = False
    saves_inputs: bool = False  # a folder is to hold ξ, the weights and the scalar inputs too

    @property
    def batch(self) -> int:
        return min((model.batch for model in self.models), default=WEIGHTS_BATCH)

    def compute(self, samples: range, is_saved: bool) -> tuple[Array, Rows]:
        xi, parts = self.design.points(samples.start, samples.stop), []
        # A full model batches for itself, and a black box is quicker on whole arrays.
        step = len(xi) if self.is_full else self.batch
        for first in range(0, len(xi), step):
            points = xi[first : first + step]
            try:
                columns = [model(points) for model in self.models]
            except FailedSample as failure:
                raise FailedSample(first + failure.position, failure.cause) from failure
            if self.has_weights:
                columns.append(weights_of(self.design, points)[:, None])
            parts.append(np.hstack(columns))
        rows = {"mark": marks(xi)} if is_saved else {}
        if is_saved and self.saves_inputs:
            inputs = self.inputs.scalar_values(xi)
            weights = weights_of(self.design, xi)
            if isinstance(self.design, PosteriorDesign):
                weights = weights * self.design.likelihoods(np.vstack(parts).T)
            rows |= {"weights": weights, "xi": xi, "inputs": inputs}
        return np.vstack(parts).T, rows

    def marks(self, start: int, stop: int) -> Array:
        return marks(self.design.points(start, stop))

    def point(self, sample: int) -> Array:
        return self.design.points(sample, sample + 1)[0]
