"""Turns a budget of seconds into one of counted work, by timing a few solves."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from sfem.model import Evaluator, Series
from sfem.sampling import ranks
from sfem.sampling.sampler import Sampler
from sfem.sampling.streams import Stream
from sfem.surrogates.supplied import supplied

TIMING_STREAM = (6,)
# Of the time that is left.
TIMING_SHARE, PLANNING_SHARE = 0.005, 0.4


def work_in_budget(series: Series, sampler: Sampler, seed: int, most_solves: int) -> float:
    """The nominal seconds that fit before the deadline.

    A black box's costs are only stated or assumed, so the series gets one with measured costs.
    """
    if sampler.deadline == math.inf:
        return math.inf
    pace = _pace(series.model, sampler, seed, most_solves // 20)
    cheap_pace = _pace(supplied(series), sampler, seed, 0) if series.model.cheap_model() else 0
    series.model = sampler.model = series.model.with_costs(pace, cheap_pace)
    return max(sampler.seconds_left(), 1e-3) * series.model.work / pace


@contextmanager
def planning_time(sampler: Sampler) -> Iterator[None]:
    """Brings the deadline forward, so that most of the time is left for the estimate itself."""
    deadline = sampler.deadline
    if deadline < math.inf:
        sampler.deadline -= (1 - PLANNING_SHARE) * max(sampler.seconds_left(), 0)
    try:
        yield
    finally:
        sampler.deadline = deadline


def _pace(evaluator: Evaluator, sampler: Sampler, seed: int, most: int) -> float:
    """Seconds for a sample, on all ranks together. A quick model is timed on longer arrays."""
    stream = Stream(seed, TIMING_STREAM, sampler.model.inputs.dimension)
    enough, start = TIMING_SHARE * sampler.seconds_left(), 0
    count = ranks.count() * (evaluator.batch if evaluator.role == "full" else 1)
    most = min(most, 1024) if evaluator.role == "full" else 1024
    while True:
        began = time.perf_counter()
        sampler.evaluate([evaluator], stream, start, start + count, purpose=None)
        seconds = max(ranks.exchange(time.perf_counter() - began))
        if seconds > enough or start + 5 * count > most:
            return seconds / count
        start, count = start + count, 4 * count
