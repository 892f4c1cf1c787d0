"""The posterior probability of an event.

The usual search runs on the model as the proposal moves it, and so finds where the event is likely
given the readings. The samples of that density are then weighted as those of any posterior are.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from estimators import Estimate
from sfem.analyses.moments.findings import half_width
from sfem.analyses.posterior.moments import PosteriorMoments, frame_of
from sfem.analyses.posterior.pool import PosteriorPool
from sfem.analyses.posterior.sums import RatioSum
from sfem.analyses.probability.event import Event, LimitState
from sfem.analyses.probability.options import ProbabilityOptions
from sfem.analyses.probability.search.run import Found, search
from sfem.analyses.probability.statistic import FEWEST_EVENTS, SOLVES_FOR_A_BOUND
from sfem.core.arrays import Array
from sfem.core.model import Model
from sfem.core.outputs import Output
from sfem.engine.hierarchy import Hierarchy
from sfem.engine.level import NORMAL_QUANTILE, Errors
from sfem.engine.pilot import Frame
from sfem.engine.planner import Planner
from sfem.engine.run import Engine
from sfem.engine.stopping import Assessment
from sfem.execution.session import Session
from sfem.models.full import FullModel
from sfem.sampling import keys
from sfem.sampling.mixture import Mixture
from sfem.sampling.streams import Design

BODY_SHARE = 0.35  # of the samples, which keep to the posterior itself for the normaliser's sake
SEARCH_SHARE = 0.45  # of a limited number of solves
SURVIVAL_SLACK = 2.0  # errors by which a limit that was observed may be missed


class Moved:
    """A model's margin at the moved points: positive where the event happens, and all survived."""

    def __init__(self, model: Model, pool: PosteriorPool, event: Event) -> None:
        self._model, self._proposal, self._event, own = (
            model,
            pool.proposal,
            event,
            pool.model.likelihood,
        )
        self.batch, self.work = max(model.batch, 8), model.work + pool.proposal.work
        spreads = np.maximum(pool.rounds[0].values.std(axis=1), 1e-300)
        limits = np.flatnonzero(own.sides)
        self._columns = np.append(own.first + limits, event.column)
        self._levels = np.append(
            (own.levels - SURVIVAL_SLACK * own.sides * own.errors)[limits], event.threshold
        )
        self._slopes = np.append(own.sides[limits], event.sign) / spreads[self._columns]

    def __call__(self, xi: Array) -> Array:
        return self.margins(self._model(self._proposal.moved(xi)))

    def margins(self, values: Array) -> Array:
        return (self._slopes * (values[:, self._columns] - self._levels)).min(axis=1, keepdims=True)


class MovedModel(FullModel):
    """To the search it is a black box, whose cheap function is the best surrogate."""

    def __init__(self, pool: PosteriorPool, event: Event) -> None:
        model, self._own = pool.model, Moved(pool.model, pool, event)
        self.inputs, self.batch, self.work = model.inputs, model.batch, self._own.work
        self.outputs, self.solves_each = [Output(model.names[event.column], "")], model.solves_each
        self.nominal, self.rounding = self._own.margins(model.nominal[None])[0], np.zeros(1)
        quick = [
            x
            for x in pool.candidates.values()
            if 2 * (x.surrogate.work + pool.proposal.work) < self.work
        ]
        truth = self._own.margins(pool.pilot.values.T)
        best = min(
            quick, key=lambda x: np.abs(self._own.margins(x.values.T) - truth).mean(), default=None
        )
        self._cheap = Moved(best.surrogate, pool, event) if best else None

    def __call__(self, xi: Array) -> Array:
        return self._own(xi)

    def coarser(self) -> Model | None:
        return self._cheap

    def digest(self) -> str:
        raise AssertionError("no run folder is of this model")


@dataclass(kw_only=True)
class SearchSession(Session):
    """It has a model of its own, and leaves its solves to the run's session."""

    parent: Session

    def solve(
        self,
        design: Design,
        start: int,
        stop: int,
        at_least: int | None = None,
        purpose: str | None = "estimate",
        model: Model | None = None,
        recipe: Mapping[str, Any] | None = None,
    ) -> Array:
        return self.parent.solve(design, start, stop, at_least, purpose, model or self.model)


class PosteriorProbability(PosteriorMoments):
    """The statistic. The event's indicator is the last feature, after the moments."""

    estimate: Estimate  # at the last assessment

    def __init__(
        self, hierarchy: Hierarchy, engine: Engine, pool: PosteriorPool, frame: Frame, event: Event
    ) -> None:
        def features(values: Array) -> Array:
            return np.vstack([*frame.powers(values), event.margins(values[event.column]) > 0])

        super().__init__(RatioSum(hierarchy, engine, pool, features), engine, pool, frame)
        self._event = event

    @property
    def hits(self) -> Array:
        """The weights of the full solves in which the event happened."""
        solved = self.total.top.kept[0]
        weights = solved.weights[self._event.margins(solved.values[self._event.column]) > 0]
        return weights[weights > 0] / (self.total.normaliser or 1)

    @property
    def accuracy(self) -> float:
        return half_width(self.estimate) / self.estimate.value if self.estimate.value else math.inf

    def assess(self) -> Assessment:
        (means, influences), top, hits = self.total.means(), self.total.top, self.hits
        name, effective = self._pool.model.names[self._event.column], 0.0
        if len(hits):
            # As for a prior probability, a disagreement either way is added to those seen.
            unseen, effective = (
                2 * (hits @ hits / hits.sum() / top.count) ** 2,
                float(hits.sum() ** 2 / (hits @ hits)),
            )
            errors = Errors.of([each[-1:] for each in influences], unseen)
            (found,), variances = errors.about(means[-1:]), errors.variances.copy()
            variances[-1] += unseen
            value, low, high = np.clip([found.value, *found.interval], 0, 1).tolist()
            self.estimate = Estimate(value, found.standard_error, (low, high))
        else:
            bound, variances = min(3 / max(top.effective, 1), 1.0), np.ones((len(influences), 1))
            self.estimate = Estimate(0.0, bound / NORMAL_QUANTILE, (0.0, bound))
        self._engine.record(name, "probability", self.estimate)
        fewest = (
            math.ceil(1.25 * top.count) if effective < FEWEST_EVENTS or not self.is_sound else 0
        )
        fewest = fewest if len(hits) else SOLVES_FOR_A_BOUND
        accuracy = np.array([min(self.accuracy, 1e3) if len(hits) else 0.0])
        return Assessment([name], accuracy, variances, fewest_samples=fewest)


def estimated(
    session: Session, options: ProbabilityOptions, event: Event, most: int, reach: float
) -> tuple[PosteriorPool, Found, PosteriorProbability, Engine]:
    """`most` limits the solves, and `reach` is the factor by which the search may widen inputs."""
    engine = Engine(session, options, most)
    with session.planning():
        pool = PosteriorPool(engine, is_guided=True)
        frame, inner = frame_of(pool), MovedModel(pool, event)
        searching = SearchSession(
            inner, deadline=session.deadline, cheap=session.cheap, parent=session
        )
        allowance = SEARCH_SHARE * most / inner.solves_each if options.samples else math.inf
        stream = engine.stream(*keys.EVENT_SEARCH)
        found = search(
            LimitState(
                searching, Event(0, 1.0, 0.0), stream, None, f"search to {reach}", allowance
            ),
            reach,
        )
        if found.density:
            body = Mixture.standard(stream.dimension).shares
            base = Mixture.of((BODY_SHARE, body), (1 - BODY_SHARE, found.mixture.shares))
            pool.proposal = replace(pool.proposal, base=base)
            pool.draw(keys.POSTERIOR_PILOT)
        pool.fit()
    happens = event.margins(pool.pilot.values[event.column]) > 0
    guess = (
        max(float(np.average(happens, weights=pool.weights)), 1e-300)
        if (happens * pool.weights).any()
        else 1.0
    )
    pool.measure = lambda values: (event.margins(values[[event.column]]) > 0) / guess - 1
    begin = partial(PosteriorProbability, engine=engine, pool=pool, frame=frame, event=event)
    statistic = engine.plan_and_run(Planner(pool, engine.goal, session), begin)
    statistic.update()
    return pool, found, statistic, engine
