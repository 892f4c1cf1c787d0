"""Evaluates models on a design, with the samples shared over the ranks."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from sfem.arrays import Array, Indices
from sfem.errors import FailedSample, SolveError
from sfem.model import Evaluator, Model
from sfem.sampling import ranks
from sfem.sampling.streams import Design

type Progress = Callable[[str, int, int], None]

# A lone process looks up this often. Ranks meet more seldom, since each meeting waits for the last.
ROUND_SECONDS = 0.5
ROUND_NUMBERS = 1_000_000


@dataclass
class Tally:
    samples: int = 0
    seconds: float = 0.0  # summed over the ranks

    @property
    def seconds_each(self) -> float:
        return self.seconds / max(self.samples, 1)


@dataclass(frozen=True)
class Share:
    """What one rank did in one round."""

    values: Array
    seconds: list[float]  # for each evaluator
    total_seconds: float


@dataclass
class Sampler:
    """All ranks make the same calls, and all get every result.

    The clock sets only how the samples are grouped into rounds. Rounds begin at multiples of the
    models' batches, so the numbers are the same to the last bit for any load and any ranks.
    """

    model: Model
    progress: Progress | None = None
    deadline: float = math.inf  # by time.perf_counter
    is_interrupted: bool = False
    remark: str = ""  # shown with the progress
    solves: Tally = field(default_factory=Tally)
    cheap: Tally = field(default_factory=Tally)

    def evaluate(
        self,
        evaluators: Sequence[Evaluator],
        design: Design,
        start: int,
        stop: int,
        at_least: int | None = None,
        purpose: str | None = "estimate",
    ) -> Array:
        """Each evaluator's responses, of shape (evaluators, responses, samples).

        A full model comes first. With `at_least`, the deadline may end the samples after that many.
        """
        if len(evaluators) == 1 or evaluators[0].role != "full":
            return self._in_rounds(evaluators, design, start, stop, at_least)
        full = self._in_rounds(evaluators[:1], design, start, stop, at_least)
        cheap = self._in_rounds(evaluators[1:], design, start, start + full.shape[2], None)
        return np.concatenate([full, cheap])

    def seconds_left(self) -> float:
        """Until the deadline, as all ranks agree."""
        if self.deadline == math.inf:
            return math.inf
        return min(ranks.exchange(self.deadline - time.perf_counter()))

    def _in_rounds(
        self,
        evaluators: Sequence[Evaluator],
        design: Design,
        start: int,
        stop: int,
        at_least: int | None,
    ) -> Array:
        label = "full solves" if evaluators[0].role == "full" else "cheap evaluations"
        batch = min(evaluator.batch for evaluator in evaluators)
        in_memory = ROUND_NUMBERS / (self.model.inputs.dimension + len(self.model.names))
        results: list[Array] = []
        done, speeds = start, np.zeros(ranks.count())  # each rank's samples a second, so far
        while done < stop:
            seconds = ROUND_SECONDS * min(ranks.count(), 4)
            most = min(stop - done, in_memory * ranks.count())
            if self.deadline < math.inf:  # a few quick samples are no promise of more
                most = min(most, done - start)
            if at_least is not None:
                left = self.seconds_left()
                if done - start >= at_least and left <= batch / (speeds.max() or math.inf):
                    break
                seconds = min(seconds, left / 2)
            edges = _edges(speeds, min(most, seconds * speeds.sum()), batch)
            edges = np.minimum(done + edges, stop).tolist()
            own = range(edges[ranks.rank()], edges[ranks.rank() + 1])
            shares = ranks.exchange(self._work(evaluators, design, own, batch) if own else None)
            for rank, share in enumerate(shares):
                if share is not None:
                    results.append(share.values)
                    self._account(evaluators, share)
                    speed = share.values.shape[2] / share.total_seconds
                    speeds[rank] = (speeds[rank] + speed) / 2 if speeds[rank] else speed
            done = edges[-1]
            if self.progress:
                self.progress(label + self.remark, done, stop)
        if not results:
            return np.empty((len(evaluators), len(self.model.names), 0))
        return np.concatenate(results, axis=2)

    def _work(
        self, evaluators: Sequence[Evaluator], design: Design, samples: range, batch: int
    ) -> Share:
        began = time.perf_counter()
        xi = design.points(samples.start, samples.stop)
        values, seconds = [], []
        for evaluator in evaluators:
            clock = time.perf_counter()
            # A full model batches for itself, and a black box is quicker on whole arrays.
            step = len(xi) if evaluator.role == "full" else batch
            parts = []
            for first in range(0, len(xi), step):
                try:
                    parts.append(evaluator(xi[first : first + step]))
                except FailedSample as failure:
                    position = first + failure.position
                    inputs = self.model.inputs.describe(xi[position])
                    message = f"sample {samples[position]} ({inputs}) failed: {failure.cause}"
                    raise SolveError(message) from failure
            values.append(np.vstack(parts).T)
            seconds.append(time.perf_counter() - clock)
        return Share(np.array(values), seconds, time.perf_counter() - began)

    def _account(self, evaluators: Sequence[Evaluator], share: Share) -> None:
        for evaluator, seconds in zip(evaluators, share.seconds, strict=True):
            if tally := {"full": self.solves, "cheap": self.cheap}.get(evaluator.role):
                tally.samples += share.values.shape[2]
                tally.seconds += seconds


def _edges(speeds: Array, samples: float, batch: int) -> Indices:
    """Where each rank's share begins and ends: in whole batches, one at least, by its speed."""
    parts = samples * speeds / speeds.sum() if speeds.any() else speeds
    return batch * np.cumsum([0, *np.maximum(np.ceil(parts / batch), 1).astype(int)])
