"""What one rank does with the samples that it is dealt."""

import time
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace

import numpy as np

from sfem.arrays import Array
from sfem.errors import FailedSample, InputError, Interrupted, SolveError
from sfem.inputs.space import InputSpace
from sfem.model import Evaluator
from sfem.sampling.interrupts import Watch, abandonable
from sfem.sampling.journal import Rows, marks
from sfem.sampling.streams import Design


@dataclass(frozen=True)
class Piece:
    """Some samples in a row, evaluated."""

    first: int
    values: Array  # (evaluators, responses, samples)
    seconds: Array  # for each evaluator
    rows: Rows | None = None  # to be kept


@dataclass(frozen=True)
class Share:
    pieces: list[Piece]
    seconds: float
    is_whole: bool


@dataclass
class Task:
    evaluators: Sequence[Evaluator]
    design: Design
    inputs: InputSpace
    watch: Watch
    is_kept: bool = False
    keeps_inputs: bool = False
    is_collective: bool = False  # other ranks take part in each solve
    is_stopped: bool = False
    failure: tuple[int, BaseException] | None = field(default=None, init=False)

    @property
    def is_full(self) -> bool:
        return self.evaluators[0].role == "full"

    @property
    def batch(self) -> int:
        return min(evaluator.batch for evaluator in self.evaluators)

    def __call__(self, samples: range) -> Share:
        """Never raises: `failure` holds the first sample that went wrong, and how."""
        began, pieces = time.perf_counter(), list[Piece]()
        may_abandon = self.is_full and not self.is_collective
        try:
            with abandonable(self.watch) if may_abandon else nullcontext():
                if not self.is_stopped and not (may_abandon and self.watch.number):
                    self._evaluate(samples, pieces)
        except BaseException as error:
            # The signal may also have reached a program that a black box was running.
            if not (may_abandon and self.watch.number):
                self.failure = (samples.start + _count(pieces), error)
        is_whole = self.failure is None and _count(pieces) == len(samples)
        return Share(pieces, time.perf_counter() - began, is_whole)

    def piece(self, samples: range) -> Piece:
        xi = self.design.points(samples.start, samples.stop)
        values, seconds = [], []
        for evaluator in self.evaluators:
            clock = time.perf_counter()
            # A full model batches for itself, and a black box is quicker on whole arrays.
            step = len(xi) if self.is_full else self.batch
            parts = []
            for first in range(0, len(xi), step):
                try:
                    parts.append(evaluator(xi[first : first + step]))
                except FailedSample as failure:
                    where = self._named(samples[first + failure.position])
                    raise SolveError(f"{where} failed: {failure.cause}") from failure
            values.append(np.vstack(parts).T)
            seconds.append(time.perf_counter() - clock)
        piece = Piece(samples.start, np.array(values), np.array(seconds))
        return replace(piece, rows=self._rows(piece, xi)) if self.is_kept else piece

    def _evaluate(self, samples: range, pieces: list[Piece]) -> None:
        try:
            piece = self.piece(samples)
            if self.is_full and not self.is_collective and self.watch.number:
                raise Interrupted(self.watch.number)  # a function swallowed it, and may be wrong
            pieces.append(piece)
        except Exception as error:
            is_named = isinstance(error, SolveError)
            if self.is_collective or self.watch.number or isinstance(error, InputError):
                raise
            if len(samples) == 1 and not is_named:
                error.add_note(f"in {self._named(samples.start)}")
            elif len(samples) > 1 and (self.is_kept or not is_named):
                # Halving finds the sample at fault, and keeps those before it.
                self._evaluate(samples[: len(samples) // 2], pieces)
                self._evaluate(samples[len(samples) // 2 :], pieces)
                error.add_note(f"in samples {samples[0]} to {samples[-1]} together, but not apart")
            raise

    def _named(self, sample: int) -> str:
        xi = self.design.points(sample, sample + 1)[0]
        is_point = len(xi) == self.inputs.dimension
        return f"sample {sample}" + (f" ({self.inputs.describe(xi)})" if is_point else "")

    def _rows(self, piece: Piece, xi: Array) -> Rows:
        count = len(xi)
        rows = {
            "index": piece.first + np.arange(count),
            "values": piece.values.reshape(-1, count).T,
            "seconds": np.full(count, piece.seconds.sum() / count, dtype=np.float32),
            "mark": marks(xi),
        }
        if self.keeps_inputs:
            weights = getattr(self.design, "weights", None)
            rows["weights"] = weights(xi) if weights else np.ones(count)
            rows |= {"xi": xi, "inputs": self.inputs.scalar_values(xi)}
        return rows


def _count(pieces: list[Piece]) -> int:
    return sum(piece.values.shape[2] for piece in pieces)
