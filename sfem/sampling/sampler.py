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


@dataclass
class Sampler:
    """All ranks make the same calls, and all get every result.

    The clock sets only how the samples are grouped into rounds. Rounds begin at multiples of the
    models' batches, so the numbers are the same to the last bit for any load and any ranks.
    """

    model: Model
    progress: Progress | None = None
    deadline: float = math.inf  # by time.perf_counter
    solves: Tally = field(default_factory=Tally)
    cheap: Tally = field(default_factory=Tally)
    _pace: dict[tuple[int, ...], float] = field(default_factory=dict)

    def evaluate(
        self,
        evaluators: Sequence[Evaluator],
        design: Design,
        start: int,
        stop: int,
        at_least: int | None = None,
    ) -> Array:
        """Each evaluator's responses, of shape (evaluators, responses, samples).

        With `at_least`, the deadline may cut the samples short after that many.
        """
        is_full = any(evaluator is self.model for evaluator in evaluators)
        label = "full solves" if is_full else "cheap evaluations"
        batch = math.lcm(*(evaluator.batch for evaluator in evaluators))
        results, done = [np.empty((len(evaluators), len(self.model.names), 0))], start
        while done < stop:
            seconds = ROUND_SECONDS
            if at_least is not None and done - start >= at_least:
                seconds = min(seconds, self.seconds_left() / 2)
                if seconds <= batch * self.pace(evaluators) / 2:
                    break
            share = self._share(evaluators, batch, stop - done, seconds)
            first = min(done + ranks.rank() * share, stop)
            shares = ranks.exchange(self._work(evaluators, design, first, min(first + share, stop)))
            results += [values for values, _, _ in shares]
            self._account(evaluators, shares)
            done = min(done + share * ranks.count(), stop)
            if self.progress:
                self.progress(label, done, stop)
        return np.concatenate(results, axis=2)

    def seconds_left(self) -> float:
        """Until the deadline, as all ranks agree."""
        if self.deadline == math.inf:
            return math.inf
        return min(ranks.exchange(self.deadline - time.perf_counter()))

    def pace(self, evaluators: Sequence[Evaluator]) -> float:
        """The seconds that one rank last took for a sample of these; 0 before the first."""
        return self._pace.get(tuple(map(id, evaluators)), 0.0)

    def _share(self, evaluators: Sequence[Evaluator], batch: int, left: int, seconds: float) -> int:
        pace = self.pace(evaluators)
        in_time = seconds / pace if pace else 1
        in_memory = ROUND_NUMBERS / (self.model.inputs.dimension + len(self.model.names) + 1)
        return batch * math.ceil(min(in_time, in_memory, left / ranks.count()) / batch)

    def _work(
        self, evaluators: Sequence[Evaluator], design: Design, start: int, stop: int
    ) -> tuple[Array, list[float], float]:
        """The responses, the seconds that each evaluator took, and the seconds in all."""
        values = np.empty((len(evaluators), len(self.model.names), stop - start))
        seconds, began = [0.0] * len(evaluators), time.perf_counter()
        if stop > start:
            xi = design.points(start, stop)
            for k, evaluator in enumerate(evaluators):
                clock = time.perf_counter()
                try:
                    values[k] = evaluator(xi).T
                except FailedSample as failure:
                    inputs = self.model.inputs.describe(xi[failure.position])
                    raise SolveError(
                        f"sample {start + failure.position} ({inputs}) failed: {failure.cause}"
                    ) from failure
                seconds[k] = time.perf_counter() - clock
        return values, seconds, time.perf_counter() - began

    def _account(
        self, evaluators: Sequence[Evaluator], shares: list[tuple[Array, list[float], float]]
    ) -> None:
        samples = sum(values.shape[2] for values, _, _ in shares)
        for k, evaluator in enumerate(evaluators):
            tally = self.solves if evaluator is self.model else self.cheap
            tally.samples += samples
            tally.seconds += sum(seconds[k] for _, seconds, _ in shares)
        self._pace[tuple(map(id, evaluators))] = sum(total for _, _, total in shares) / samples
