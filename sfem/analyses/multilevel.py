"""Multilevel Monte Carlo over a row of ever finer problems.

    E[r_L] = E[r₀] + E[r₁ − r₀] + … + E[r_L − r_{L−1}]

Each change is solved on two meshes with the same soil, so it varies little and needs few samples.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import estimators
from estimators import Estimate
from sfem.analyses.auto.pilot import NORMAL_QUANTILE
from sfem.analyses.difference.pair import PairModel
from sfem.analyses.estimation import collected_warnings, half_width
from sfem.analyses.job import Job, Work, require_subject, working
from sfem.analyses.options import MOST_SAMPLES
from sfem.analyses.result import Cost, FrozenMapping, plain
from sfem.analyses.sums.frame import shortfall
from sfem.analyses.sums.options import Limits
from sfem.arrays import Array
from sfem.errors import InputError
from sfem.model import Model, Subject
from sfem.sampling.sampler import Sampler
from sfem.sampling.streams import Stream

STREAMS = 23
FIRST_SAMPLES = 64
# A level grows by at most this factor before the variances are looked at again.
MOST_GROWTH = 4


@dataclass(frozen=True)
class ResponseLevels:
    unit: str
    mean: Estimate  # on the finest problem
    levels: tuple[Estimate, ...]  # the mean on the coarsest, and then each finer one's change


@dataclass(frozen=True, kw_only=True)
class MultilevelResult:
    format: int = 1
    seed: int
    accuracy: float  # the tolerance reached
    responses: Mapping[str, ResponseLevels]
    samples: tuple[int, ...]  # on each level; beyond the first, a sample is two solves
    cost: Cost
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return plain(self)


class Level:
    """The coarsest model, or a pair whose first responses are its changes."""

    def __init__(self, sampler: Sampler, model: Model, columns: list[int], stream: Stream) -> None:
        # The copy shares the tallies and the deadline.
        self._sampler, self._columns, self._stream = replace(sampler, model=model), columns, stream
        self.work, self.values = model.work, np.empty((len(columns), 0))

    def grow(self, count: int, at_least: int) -> bool:
        """False if the deadline or a signal came first."""
        sampler, have = self._sampler, self.values.shape[1]
        more = sampler.evaluate([sampler.model], self._stream, have, count, at_least)[0]
        self.values = np.hstack([self.values, more[self._columns]])
        return self.values.shape[1] >= count

    @property
    def is_interrupted(self) -> bool:
        return self._sampler.is_interrupted


def multilevel(subjects: Sequence[Subject], options: Limits, job: Job) -> MultilevelResult:
    tolerance = options.resolved().tolerance
    assert tolerance is not None
    for subject in subjects:
        require_subject(subject)
    with working(subjects[0], job, options.budget) as work:
        levels = _levels(work, [subject._model for subject in subjects], options.seed)
        has_time = all([level.grow(FIRST_SAMPLES, at_least=4) for level in levels])  # noqa: C419
        while True:
            with collected_warnings() as doubts:
                means = _means(levels)
            scales = np.maximum(np.abs([mean.value for mean in means]), _spreads(levels, work))
            accuracy = float(np.max([half_width(mean) for mean in means] / scales))
            if accuracy <= tolerance or not has_time:
                break
            counts = _counts(levels, tolerance * scales / NORMAL_QUANTILE)
            has_time = int(counts.max()) <= MOST_SAMPLES and all(
                level.grow(count, at_least=0) for level, count in zip(levels, counts, strict=True)
            )
        work.sampler.is_interrupted = any(level.is_interrupted for level in levels)
        cost = work.cost()

    model = work.series.model
    with collected_warnings():
        responses = {
            name: ResponseLevels(
                model.units[name], mean, tuple(estimators.mean(each.values[k]) for each in levels)
            )
            for k, (name, mean) in enumerate(zip(model.names, means, strict=True))
        }
    finest = subjects[-1]
    # The coarser problems' faults cancel, and cost only time.
    known = [*finest._warnings, *finest._model.warnings]
    return MultilevelResult(
        seed=int(options.seed),
        accuracy=accuracy,
        responses=FrozenMapping(responses),
        samples=tuple(level.values.shape[1] for level in levels),
        cost=cost,
        warnings=(*known, *doubts, *shortfall(options, accuracy, work)),
    )


def _levels(work: Work, models: Sequence[Model], seed: int) -> list[Level]:
    names = models[0].names
    stream = Stream(seed, (STREAMS, 0), models[0].inputs.dimension)
    levels = [Level(work.sampler, models[0], list(range(len(names))), stream)]
    for depth, model in enumerate(models[1:], 1):
        work.series.solves += model.series().solves  # by which a black box learns its responses
        if set(model.names) != set(names):
            raise InputError(
                f"problem 1 has the responses {list(names)}, but problem {depth + 1} has "
                f"{list(model.names)}."
            )
        pair = PairModel(models[depth - 1], model, (f"problem {depth}", f"problem {depth + 1}"))
        pair.name_responses()
        stream = Stream(seed, (STREAMS, depth), pair.inputs.dimension)
        levels.append(Level(work.sampler, pair, [pair.shared.index(n) for n in names], stream))
    return levels


def _means(levels: Sequence[Level]) -> list[Estimate]:
    return [
        estimators.multilevel(parts)
        for parts in zip(*(each.values for each in levels), strict=True)
    ]


def _spreads(levels: Sequence[Level], work: Work) -> Array:
    """Each response's standard deviation on the coarsest problem, but never lost in rounding."""
    return levels[0].values.std(axis=1) + 1e3 * work.series.rounding + 1e-300


def _counts(levels: Sequence[Level], standard_errors: Array) -> Array:
    """Some more than now, since an interval may be wider than its standard error says."""
    variances = np.array([level.values.var(axis=1, ddof=1) for level in levels]).T
    have, works = np.array([level.values.shape[1] for level in levels]), [x.work for x in levels]
    relative = variances / standard_errors[:, None] / standard_errors[:, None]
    reached = np.sqrt((relative / have).sum(axis=1).max())
    wanted = estimators.multilevel_allocation(relative, works, min(1, 0.95 * reached)).max(axis=0)
    return np.clip(wanted, have, MOST_GROWTH * have)
