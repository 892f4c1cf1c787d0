"""The event whose probability is sought, and how a search asks a model about it."""

import math
from dataclasses import dataclass

import numpy as np

from sfem.analyses.probability.options import ProbabilityOptions
from sfem.arrays import Array
from sfem.errors import InputError, unknown_name
from sfem.model import Evaluator
from sfem.sampling.sampler import Sampler
from sfem.sampling.streams import Given, Stream

STREAMS = 20  # the first number of every key


@dataclass(frozen=True)
class Event:
    column: int  # of the response
    sign: float  # 1 for above, −1 for below
    threshold: float

    @classmethod
    def of(cls, options: ProbabilityOptions, names: tuple[str, ...]) -> "Event":
        if options.response is None and len(names) > 1:
            raise InputError(f"say which response is meant. Choose from: {', '.join(names)}.")
        if options.response is not None and options.response not in names:
            raise unknown_name("response", options.response, names)
        column = 0 if options.response is None else names.index(options.response)
        if options.above is not None:
            return cls(column, 1.0, float(options.above))
        assert options.below is not None
        return cls(column, -1.0, float(options.below))

    def margins(self, values: Array) -> Array:
        """Positive where the event happens."""
        return self.sign * (values - self.threshold)

    def values(self, margins: Array) -> Array:
        return self.threshold + self.sign * margins


class OutOfMeans(Exception):
    """The search has used up its solves or its time, and must make do with what it has."""


@dataclass
class Oracle:
    """Gives a search the margins, of the full model or of a guide, and its random numbers."""

    sampler: Sampler
    event: Event
    evaluator: Evaluator
    stream: Stream
    name: str = "search"
    allowance: float = math.inf  # of evaluations
    spent: int = 0
    has_run_out: bool = False

    def __post_init__(self) -> None:
        self.random: np.random.Generator = self.stream.generator(0)
        self.dimension = self.stream.dimension
        self.is_full = self.evaluator.role == "full"
        self.calls = 0
        self.surveyed: list[tuple[Array, Array]] = []

    def __call__(self, xi: Array) -> Array:
        values = np.zeros((1, 0))
        if self.spent + len(xi) <= self.allowance:
            self.calls += 1
            purpose = f"{self.name} {self.calls}"
            values = self.sampler.evaluate([self.evaluator], Given(xi), 0, len(xi), 0, purpose)[0]
            self.spent += values.shape[1]
        if values.shape[1] < len(xi):
            self.has_run_out = True
            raise OutOfMeans
        return self.event.margins(values[self.event.column if self.is_full else 0])

    def survey(self, xi: Array) -> Array:
        """The margins of scattered points. Those of full solves are kept, to fit a guide to."""
        margins = self(xi)
        if self.is_full:
            self.surveyed.append((xi.copy(), margins.copy()))
        return margins

    def normals(self, count: int) -> Array:
        return self.random.standard_normal((count, self.dimension))

    def fresh_stream(self) -> Stream:
        return Stream(self.stream.seed, (*self.stream.key, 1, self.calls), self.dimension)
