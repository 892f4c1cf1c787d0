"""What one rank does with the samples that the scheduler gives it."""

import time
from contextlib import nullcontext
from dataclasses import dataclass, field

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import FailedSample, InputError, Interrupted, SolveError
from sfem.execution.journal import Rows
from sfem.execution.signals import Watch, abandonable
from sfem.execution.workload import Workload

# These come from a fault in a function's code, whatever values it was given.
PROGRAMMING_ERRORS = (NameError, AttributeError, TypeError, ImportError, SyntaxError)


@dataclass(frozen=True)
class Piece:
    """Consecutive samples, evaluated."""

    first: int
    values: Array  # (rows, samples)
    seconds: float
    rows: Rows  # to be saved; empty if they are not


@dataclass(frozen=True)
class Share:
    pieces: list[Piece]
    seconds: float
    is_whole: bool

    @property
    def count(self) -> int:
        return sum(piece.values.shape[1] for piece in self.pieces)


@dataclass
class Task:
    workload: Workload
    watch: Watch
    is_saved: bool = False
    is_collective: bool = False  # other ranks take part in each solve
    is_stopped: bool = False
    failure: tuple[int, BaseException] | None = field(default=None, init=False)
    culprit: int | None = field(default=None, init=False)  # the sample whose values caused it

    def __call__(self, samples: range) -> Share:
        """Never raises: `failure` holds the first sample that went wrong, and how."""
        began, pieces = time.perf_counter(), list[Piece]()
        may_abandon = self.workload.is_full and not self.is_collective
        try:
            with abandonable(self.watch) if may_abandon else nullcontext():
                if not self.is_stopped and not (may_abandon and self.watch.number):
                    self._evaluate(samples, pieces)
        except BaseException as error:
            # The signal may also have reached a program that a black box was running.
            if not (may_abandon and self.watch.number):
                self.failure = (samples.start + Share(pieces, 0, False).count, error)
        is_whole = self.failure is None and Share(pieces, 0, False).count == len(samples)
        return Share(pieces, time.perf_counter() - began, is_whole)

    def _piece(self, samples: range) -> Piece:
        began = time.perf_counter()
        try:
            values, rows = self.workload.compute(samples, self.is_saved)
        except FailedSample as failure:
            self.culprit = samples[failure.position]
            raise SolveError(f"{self._named(self.culprit)} failed: {failure.cause}") from failure
        seconds = time.perf_counter() - began
        if self.is_saved:
            each = np.full(len(samples), seconds / len(samples), dtype=np.float32)
            rows |= {"index": np.array(samples), "values": values.T, "seconds": each}
        return Piece(samples.start, values, seconds, rows)

    def _evaluate(self, samples: range, pieces: list[Piece]) -> None:
        try:
            piece = self._piece(samples)
            if self.workload.is_full and not self.is_collective and self.watch.number:
                raise Interrupted(self.watch.number)  # a function swallowed it, and may be wrong
            pieces.append(piece)
        except Exception as error:
            is_named = isinstance(error, SolveError)
            if self.is_collective or self.watch.number or isinstance(error, InputError):
                raise
            if len(samples) == 1 and not is_named:
                error.add_note(f"in {self._named(samples.start)}")
                self.culprit = None if isinstance(error, PROGRAMMING_ERRORS) else samples.start
            elif len(samples) > 1 and (self.is_saved or not is_named):
                # Halving finds the sample at fault, and keeps those before it.
                self.culprit = None
                self._evaluate(samples[: len(samples) // 2], pieces)
                self._evaluate(samples[len(samples) // 2 :], pieces)
                error.add_note(f"in samples {samples[0]} to {samples[-1]} together, but not apart")
            raise

    def _named(self, sample: int) -> str:
        xi, inputs = self.workload.point(sample), self.workload.inputs
        if xi is None or len(xi) != inputs.dimension:
            return f"sample {sample}"
        return f"sample {sample} ({inputs.describe(xi)})"
