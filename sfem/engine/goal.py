"""A run's limits, restated in the counts and the counted work by which the engine plans."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from sfem.engine.limits import MOST_SAMPLES, Limits
from sfem.execution import ranks
from sfem.execution.session import Session
from sfem.models.capabilities import Timed, coarser_of
from sfem.sampling import keys
from sfem.sampling.streams import Stream

# Fewer samples than this give a level no error bar worth the name.
FEWEST_SOLVES, FEWEST_CHEAP = 64, 512
MOST_UNSEEN = 4096  # samples that a level takes on the plan's word alone
MOST_TO_RULE_OUT = 2**20
# With a number of solves and nothing else to go by, the surrogates get as much work as the
# solves, within these nominal seconds.
CHEAP_WORK = (0.5, 3.0)
TIMING_SHARE = 0.005  # of the time that is left
LONGEST_TIMING = 1024  # samples


@dataclass(frozen=True)
class Goal:
    limits: Limits
    solves: int  # the most that `Session.solves` may reach
    work: float  # about the most, in nominal seconds
    cheap_work: float
    fewest_solves: int  # in the estimate itself

    @classmethod
    def of(cls, limits: Limits, session: Session, solves: int | None = None) -> "Goal":
        """`solves` replaces the count that the limits leave, and skips any timing."""
        work = math.inf if solves else _work_in_budget(session, limits)
        nominal = session.total_solves - session.solves
        model, solves = session.model, solves or (limits.samples or MOST_SAMPLES) - nominal
        cheap_work, fewest = math.inf, FEWEST_SOLVES
        if limits.samples and not limits.tolerance:
            cheap_work = min(max(solves * model.work, CHEAP_WORK[0]), CHEAP_WORK[1])
            work = min(work, solves * model.work + cheap_work)
        if limits.tolerance and not model.is_smooth:
            fewest = max(2 * fewest, solves_to_rule_out(limits.tolerance))
        return cls(limits, solves, work, cheap_work, fewest)

    @property
    def tolerance(self) -> float:
        """0 where only a count or the clock ends the run."""
        return self.limits.tolerance or 0.0

    @property
    def first_solves(self) -> int:
        """Those before the first look, which may show that the goal is out of reach."""
        return min(self.fewest_solves, MOST_UNSEEN)

    @property
    def spends_all_solves(self) -> bool:
        return self.limits.samples is not None and not self.tolerance


def solves_to_rule_out(probability: float) -> int:
    """An event that this many samples all miss is, with 95% confidence, rarer than that."""
    return min(math.ceil(3 / probability), MOST_TO_RULE_OUT)


def _work_in_budget(session: Session, limits: Limits) -> float:
    """The nominal seconds that fit before the deadline, by timing a few solves.

    A black box's costs are only stated or assumed, so the session gets one with measured costs.
    """
    if session.deadline == math.inf:
        return math.inf
    model = session.model
    stream = Stream(limits.seed, keys.TIMING, model.inputs.dimension)
    most = min((limits.samples or MOST_SAMPLES) // 20, LONGEST_TIMING)
    pace = _pace(partial(session.solve, stream, purpose=None), session, model.batch, most)
    if isinstance(model, Timed):
        cheap = coarser_of(model)  # timed with no folder, whose samples would take no time
        evaluate = cheap and partial(Session(model, cheap=session.cheap).evaluate, [cheap], stream)
        cheap_pace = _pace(evaluate, session, 1, LONGEST_TIMING) if evaluate else 0
        session.model = model.with_costs(pace, cheap_pace)
    return max(session.seconds_left(), 1e-3) * session.model.work / pace


def _pace(evaluate: Callable[[int, int], object], session: Session, batch: int, most: int) -> float:
    """Seconds for a sample, on all ranks together. A quick model is timed on longer arrays."""
    enough, start, count = TIMING_SHARE * session.seconds_left(), 0, ranks.count() * batch
    while True:
        began = time.perf_counter()
        evaluate(start, start + count)
        seconds = max(ranks.exchange(time.perf_counter() - began))
        if seconds > enough or start + 5 * count > most:
            return seconds / count
        start, count = start + count, 4 * count
