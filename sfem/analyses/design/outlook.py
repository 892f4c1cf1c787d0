"""A first-order reliability index at each setting, from a few solves along one line in ξ.

It only tells the search where to estimate a probability next, and enters no answer.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache

import numpy as np
from scipy.optimize import brentq

from sfem.analyses.probability.event import Event
from sfem.analyses.probability.options import ProbabilityOptions
from sfem.core.arrays import Array
from sfem.core.errors import SolveError
from sfem.execution import ranks
from sfem.execution.session import Session
from sfem.models.capabilities import Differentiable
from sfem.models.coupling import coupling
from sfem.models.differences import STEP
from sfem.sampling.streams import Given

FARTHEST, STRIDE, PRECISION = 9.0, 1.5, 0.004  # distances in ξ
MISLEADING = 0.3  # by which the gradient's line may reach the limit later than a design point's


class Outlook:
    """The line is each model's own gradient, or else the last design point, moved to its soil."""

    def __init__(
        self, session_at: Callable[[float], Session], options: ProbabilityOptions, start: float
    ) -> None:
        self._session_at, self._options, self._start = cache(session_at), options, start
        self._known: tuple[Session, Array] | None = None
        self._distances: dict[float, float] = {}
        self.sessions: dict[float, Session] = {}

    def __call__(self, value: float) -> float:
        if value not in self._distances:
            session = self.sessions[value] = self._session_at(value)
            event = Event.of(self._options, session.model)
            self._distances[value] = _distance(
                session, event, self._line(session, event), self._start
            )
        return self._distances[value]

    def learn(self, value: float, design_point: Array) -> None:
        session = self._session_at(value)
        is_own = isinstance(session.model, Differentiable) and self._known is None
        if abs(self(value)) > np.linalg.norm(design_point) + MISLEADING * (1 if is_own else 0.3):
            side = np.sign(self(value)) or 1
            self._known, self._distances = (session, side * design_point), {}

    def _line(self, session: Session, event: Event) -> Array:
        model = session.model
        if self._known is None and isinstance(model, Differentiable):
            with suppress(SolveError):
                return event.sign * model.derivatives().gradient[event.column]
        if self._known is None:
            steps = STEP * np.eye(model.inputs.dimension)
            values = session.solve(Given(steps), 0, len(steps), purpose=None)[event.column]
            self._known = session, event.sign * (values - model.nominal[event.column])
        other, line = self._known
        return line @ coupling(other.model, model)[: len(line)]


def _distance(session: Session, event: Event, line: Array, start: float) -> float:
    """How far along the line the event begins; negative if it holds at the medians already."""
    model, line = session.model, session.model.inputs.without_remainders(line)
    nominal = float(event.margins(model.nominal[event.column]))
    side = -1.0 if nominal > 0 else 1.0

    @cache
    def margin(distance: float) -> float:
        if not distance:
            return side * nominal
        point = Given(side * distance * line[None] / np.linalg.norm(line))
        return side * float(
            event.margins(session.solve(point, 0, 1, purpose=None)[event.column, 0])
        )

    inner, outer = 0.0, max(abs(start), STRIDE)
    # The model need not hold so far out, and a black box may raise anything there.
    with suppress(Exception), ranks.failing_together():
        while line.any() and inner < FARTHEST:
            if margin(outer) > 0:
                return side * float(brentq(margin, inner, outer, xtol=PRECISION))
            inner, outer = outer, min(outer + STRIDE * (1 + (outer > 5)), FARTHEST)
    return side * FARTHEST
