"""The probability, from fresh samples of the density that the search gave.

With weights w, the event's indicator I and the control's Î, it is the mean of wÎ over many cheap
samples plus the mean of w(I − Î) over the full solves. That is unbiased for any control.
"""

import math

import numpy as np

from estimators import Estimate
from estimators.intervals import error_shape, interval
from sfem.analyses.moments.findings import half_width
from sfem.analyses.probability.event import Event
from sfem.analyses.probability.search.fitting import effective_count
from sfem.analyses.probability.search.inheritance import Recipe
from sfem.analyses.probability.search.run import Found
from sfem.core.arrays import Array, Mask
from sfem.core.model import Model
from sfem.engine.candidates import DRAWING_WORK
from sfem.engine.goal import FEWEST_SOLVES
from sfem.engine.level import NORMAL_QUANTILE, Level, SampledLevel
from sfem.engine.limits import MOST_SAMPLES
from sfem.engine.run import Engine
from sfem.engine.solves import FullSolves
from sfem.engine.stopping import Assessment
from sfem.execution.session import Session
from sfem.sampling import keys
from sfem.sampling.mixture import Mixed
from sfem.sampling.streams import BLOCK

FEWEST_EVENTS, FEWEST_EFFECTIVE = 10, 4
SOLVES_FOR_A_BOUND = 3000
STRAY = 100  # times the median weight


class ControlLevel(SampledLevel):
    """The means of wÎ and of its square."""

    fewest, least, is_sobol = 4096, BLOCK, False

    def __init__(self, session: Session, event: Event, control: Model, design: Mixed) -> None:
        self._session, self._event, self._control, self._design = session, event, control, design
        drawing = DRAWING_WORK[0] + DRAWING_WORK[1] * design.stream.dimension
        self.work = control.work + drawing * len(design.mixture.shares) / 2

    def samples(self, start: int, stop: int, at_least: int) -> Array:
        models, samples = [self._control], range(start, stop)
        values, weights = self._session.weighted(models, self._design, samples, at_least, False)
        hits = weights * (self._event.margins(values[0, 0]) > 0)
        return np.array([hits, hits**2])


class EventLevel(SampledLevel):
    """The mean of w(I − Î), or of wI. Its few samples are kept one by one."""

    fewest, solves_each, is_sobol = FEWEST_SOLVES, 1, False

    def __init__(self, solves: FullSolves[Mixed], event: Event, control: Model | None) -> None:
        self._solves, self._event, self._beside = solves, event, [control] if control else []
        self.work, self.inherited = solves.model.work, solves.inherited
        self.values = self.weights = self.predictions = self.terms = np.zeros(0)

    @property
    def happens(self) -> Mask:
        return self._event.margins(self.values) > 0

    def samples(self, start: int, stop: int, at_least: int) -> Array:
        values, cheap, weights = self._solves(start, stop, at_least, self._beside)
        self.values = np.append(self.values, values[self._event.column])
        self.weights = np.append(self.weights, weights)
        self.predictions = np.append(self.predictions, cheap[:, 0])
        predicted = self._event.margins(self.predictions) > 0 if self._beside else 0
        self.terms = self.weights * (1.0 * self.happens - predicted)
        return self.terms[start:]


class EventProbability:
    """The statistic: the probability of the event."""

    estimate: Estimate  # at the last assessment

    def __init__(self, engine: Engine, event: Event, found: Found, recipe: Recipe) -> None:
        self.engine, self._event, self.control = engine, event, found.control
        session = engine.session
        self.design = Mixed(engine.stream(*keys.EVENT_SOLVES), found.correcting)
        solves = FullSolves(session, self.design, recipe=recipe)
        self.solved = EventLevel(solves, event, self.control)
        design = Mixed(engine.stream(*keys.EVENT_CHEAP), found.mixture)
        self.cheap = ControlLevel(session, event, self.control, design) if self.control else None
        self.levels: list[Level] = [self.cheap, self.solved] if self.cheap else [self.solved]

    @property
    def events(self) -> int:
        return int(self.solved.happens.sum())

    @property
    def accuracy(self) -> float:
        return half_width(self.estimate) / self.estimate.value if self.estimate.value else math.inf

    @property
    def has_stray_event(self) -> bool:
        """Whether one sample of the event lies where the density hardly goes, and matters."""
        hits = self.solved.weights[self.solved.happens]
        return bool(len(hits) and hits.max() > max(STRAY * np.median(hits), hits.sum() / 10))

    def assess(self) -> Assessment:
        self.estimate, errors = self._estimate()
        name = self.engine.session.model.names[self._event.column]
        self.engine.record(name, "probability", self.estimate)
        fewest = math.ceil(1.25 * self.solved.count) if self.events < FEWEST_EVENTS else 0
        if not self.events:  # the samples can only bound the probability
            fewest = SOLVES_FOR_A_BOUND if self.engine.goal.tolerance else MOST_SAMPLES
        accuracy = np.array([self.accuracy if self.events else 0.0])
        return Assessment(
            [name], accuracy, errors[-len(self.levels) :, None] ** 2, fewest_samples=fewest
        )

    def _estimate(self) -> tuple[Estimate, Array]:
        """With the standard errors of the control's probability and of its correction."""
        solved, count = self.solved, self.solved.count
        # Only the samples of ξ's own density bound a region that could be anywhere.
        bound = min(-math.expm1(math.log(0.05) / count) / self.design.mixture.standard_share, 1.0)
        if self.events == 0:
            return Estimate(0.0, bound / NORMAL_QUANTILE, (0.0, bound)), np.array([0, bound])
        cheap, square = self.cheap.mean if self.cheap else (0.0, 0.0)
        cheap_error = (
            math.sqrt(max(square - cheap**2, 0) / (self.cheap.count - 1)) if self.cheap else 0
        )
        unit = max(self.weight_at_stake(), square / cheap if cheap else 0)
        error, *sides = disagreements(solved.terms, unit)
        below, above = np.hypot(sides, NORMAL_QUANTILE * cheap_error)
        value = float(np.clip(cheap + solved.mean, 0, 1))
        if effective_count(solved.weights[solved.happens]) < FEWEST_EFFECTIVE:
            # So few that count cannot show that the density has found the event.
            error, above = max(error, bound / NORMAL_QUANTILE), max(above, bound)
        ends = float(max(value - below, 0)), float(min(value + above, 1))
        return Estimate(value, math.hypot(error, cheap_error), ends), np.array([cheap_error, error])

    def weight_at_stake(self) -> float:
        """The weight of a sample at the event's boundary, where the control would be wrong."""
        margins, weights = self._event.margins(self.solved.values), self.solved.weights
        hits = weights[margins > 0]
        nearest = np.argsort(np.abs(margins))[: max(8, len(margins) // 10)]
        return float(
            max(hits @ hits / hits.sum(), np.median(weights[nearest]) if self.control else 0)
        )


def disagreements(terms: Array, unit: float) -> tuple[float, float, float]:
    """The standard error of the terms' mean, and how far its interval reaches below and above.

    A disagreement of weight `unit` in either direction is added to those seen. So the error bar
    does not close when there are none, but allows for about four in as many solves.
    """
    padded, count = np.append(terms / unit, [-1, 1]), len(terms)
    error, shape = unit * padded.std(ddof=1) * math.sqrt(count + 2) / count, error_shape(padded)
    below, above = interval(0.0, error, shape.skewness, shape.degrees_of_freedom)
    return float(error), -float(below), float(above)
