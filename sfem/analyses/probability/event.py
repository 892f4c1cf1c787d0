"""The event whose probability is sought, and how a search asks a model about it."""

import math
from dataclasses import dataclass

import numpy as np

from sfem.analyses.probability.options import ProbabilityOptions
from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.core.model import Model
from sfem.core.outputs import column_of
from sfem.execution.session import Session
from sfem.models.capabilities import Collapsible
from sfem.models.full import FullModel
from sfem.models.observed import ObservedModel
from sfem.models.planes import WithPlanes
from sfem.sampling.streams import Given, Stream


@dataclass(frozen=True)
class Event:
    column: int  # of the response
    sign: float  # 1 for above, −1 for below
    threshold: float

    @classmethod
    def of(cls, options: ProbabilityOptions, model: FullModel) -> "Event":
        own = model.sides[0].model if isinstance(model, ObservedModel) else model
        outputs = [each.name for each in own.outputs]
        if options.response is None and len(outputs) > 1:
            raise InputError(f"say which response is meant. Choose from: {', '.join(outputs)}.")
        name = next(iter(outputs)) if options.response is None else options.response
        column = column_of(own.outputs, name, "a probability")
        if options.above is not None:
            return cls(column, 1.0, float(options.above))
        assert options.below is not None
        return cls(column, -1.0, float(options.below))

    def margins(self, values: Array) -> Array:
        """Positive where the event happens."""
        return self.sign * (values - self.threshold)

    def values(self, margins: Array) -> Array:
        return self.threshold + self.sign * margins


class SearchExhausted(Exception):
    """The search has used up its solves or its time, and must make do with what it has."""


@dataclass
class LimitState:
    """The limit-state function of the full model or a surrogate, with a search's random numbers."""

    session: Session
    event: Event
    stream: Stream
    surrogate: Model | None  # of the one response
    name: str = "search"
    allowance: float = math.inf  # of evaluations
    scatter: float = 0.0  # added to a surrogate's samples, for the remainders that it does not see
    spent: int = 0
    has_run_out: bool = False
    is_rationed: bool = False  # some sample was made smaller, to fit the allowance

    def __post_init__(self) -> None:
        self.random: np.random.Generator = self.stream.generator(0)
        self.dimension = self.stream.dimension
        self.is_full = self.surrogate is None
        self.calls = 0
        self.surveyed: list[tuple[Array, Array]] = []
        # For a derived response: all that each full solve gave, by the bytes of its ξ.
        self.solved: dict[bytes, Array] = {}
        self.planes: dict[bytes, Array] = {}  # likewise, those that the first collapses left

    def __call__(self, xi: Array) -> Array:
        """The margins with no remainders in the soil, which would leave no slope to follow."""
        return self._margins(self.smoothed(xi))

    def smoothed(self, xi: Array) -> Array:
        return self.session.model.inputs.without_remainders(xi)

    def _margins(self, xi: Array) -> Array:
        values = np.zeros(0)
        if self.spent + len(xi) <= self.allowance:
            self.calls += 1
            session, points, purpose = self.session, Given(xi), f"{self.name} {self.calls}"
            if self.surrogate:
                values = session.evaluate([self.surrogate], points, 0, len(xi), 0)[0, 0]
            else:
                every, derived = self._solve(xi, purpose), session.model.derived
                values = every[self.event.column]
                if derived and self.event.column >= derived.width:
                    self.solved.update(zip(map(np.ndarray.tobytes, xi), every.T, strict=False))
            self.spent += len(values)
        if len(values) < len(xi):
            self.has_run_out = True
            raise SearchExhausted
        return self.event.margins(values)

    def _solve(self, xi: Array, purpose: str) -> Array:
        model = self.session.model
        keeping = WithPlanes(model) if isinstance(model, Collapsible) else None
        if keeping is None or len(self.planes) + len(xi) > keeping.most:
            return self.session.solve(Given(xi), 0, len(xi), 0, purpose)
        every, planes = keeping.split(
            self.session.solve(Given(xi), 0, len(xi), 0, purpose, keeping)
        )
        self.planes.update(zip(map(np.ndarray.tobytes, xi), planes, strict=False))
        return every

    def ration(self, wanted: int, fewest: int, affordable: float) -> int:
        """The size of a sample, of which the allowance can afford so many."""
        size = int(min(wanted, max(fewest, affordable)))
        self.is_rationed |= size < wanted
        return size

    def survey(self, xi: Array) -> Array:
        """The margins of scattered points. Those of full solves are kept, to fit a surrogate to."""
        margins = self._margins(xi)
        if self.is_full:
            self.surveyed.append((xi.copy(), margins.copy()))
        return (
            margins + self.scatter * self.random.standard_normal(len(xi))
            if self.scatter
            else margins
        )

    def normals(self, count: int) -> Array:
        return self.random.standard_normal((count, self.dimension))

    def fresh_stream(self) -> Stream:
        return Stream(self.stream.seed, (*self.stream.key, 1, self.calls), self.dimension)
