"""Evaluates models on a design, with the samples shared over the ranks."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from sfem.arrays import Array
from sfem.errors import FailedSample, SolveError
from sfem.model import Evaluator, Model
from sfem.sampling import ranks
from sfem.sampling.streams import Design

type Progress = Callable[[str, int, int], None]

# Ranks meet this often: seldom enough to cost nothing, and soon enough to stop on time.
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
        done, pace = start, 0.0  # the seconds that one rank takes for a sample
        while done < stop:
            seconds = ROUND_SECONDS
            if at_least is not None:
                left = self.seconds_left()
                if done - start >= at_least and left <= batch * pace:
                    break
                seconds = min(seconds, left / 2)
            in_time = max(seconds / pace, 1) if pace else 1
            if self.deadline < math.inf:  # a few quick samples are no promise of more
                in_time = min(in_time, max(done - start, 1))
            share = batch * math.ceil(
                min(in_time, in_memory, (stop - done) / ranks.count()) / batch
            )
            first = done + ranks.rank() * share
            shares = ranks.exchange(
                self._work(evaluators, design, range(first, min(first + share, stop)), batch)
                if first < stop
                else None
            )
            finished = [share for share in shares if share is not None]
            results += [share.values for share in finished]
            count = min(share * ranks.count(), stop - done)
            self._account(evaluators, finished, count)
            done, pace = done + count, sum(share.total_seconds for share in finished) / count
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

    def _account(self, evaluators: Sequence[Evaluator], shares: list[Share], count: int) -> None:
        for k, evaluator in enumerate(evaluators):
            if tally := {"full": self.solves, "cheap": self.cheap}.get(evaluator.role):
                tally.samples += count
                tally.seconds += sum(share.seconds[k] for share in shares)
