"""The stopping rule: when a tolerance is met, and when more samples cannot meet it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from sfem.core.arrays import Array, Mask
from sfem.engine.goal import Goal, solves_to_rule_out
from sfem.engine.limits import MOST_SAMPLES
from sfem.execution.session import Session

# Without a tolerance, no accuracy finer than this is sought.
FINEST_ACCURACY = 3e-6
# Below this many samples, an interval that would carry a warning gets more of them instead.
DOUBTFUL_SAMPLES = 512
FEWEST_TRUSTED_SAMPLES = 32
# The solves after which a response with no variance is given up.
HEAVY_TAIL_SOLVES = 2**11
# The effort, in solves, from which the accuracy's progress is watched, and its rate believed.
WATCHED_EFFORT, TREND_EFFORT = 2**11, 2**14
# The cheap evaluations that count as a solve: for the first, and for the second. They are taken
# while they are cheap, even if they gain little, so a plateau among them says little.
CHEAP_FOR_EACH_SOLVE, CHEAP_FOR_A_TREND = 16, 500
FASTEST_RATE, SLOWEST_RATE = 1.25, 0.25
LOPSIDED = "A few samples carry most of the error, so its intervals may be too narrow"


@dataclass(frozen=True)
class Assessment:
    """How the estimates stand. Each array has an entry for each of `names`."""

    names: Sequence[str]
    accuracy: Array  # the smallest tolerance that each meets
    # (levels, names), in proportion to the levels' parts of each error variance.
    variances: Array = field(default_factory=lambda: np.empty(0))
    floor: Array | float = 0.0  # the accuracy that rounding alone would leave
    is_doubtful: Mask | bool = False  # its interval may be too narrow
    is_heavy: Mask | bool = False  # its variance is infinite, or lies beyond all samples
    is_constant: Mask | bool = False
    fewest_samples: int = 0  # of full solves, before a narrow interval is a reason to stop


class StoppingRule:
    last: Assessment

    def __init__(self, goal: Goal, session: Session) -> None:
        self._goal, self._session = goal, session
        self._before = session.solves, session.cheap.samples
        self._progress: dict[float, float] = {}  # the accuracy, by the effort so far
        self._obstacle = ""

    @property
    def accuracy(self) -> float:
        return float(self.last.accuracy.max())

    def worst(self, found: Assessment) -> int | None:
        """The least accurate estimate that more samples can bring to the goal, if any."""
        limits, session = self._goal.limits, self._session
        solves, cheap = session.solves - self._before[0], session.cheap.samples - self._before[1]
        is_short = found.accuracy > (self._goal.tolerance or FINEST_ACCURACY)
        has_tried = (
            limits.tolerance is not None
            and max(solves, cheap / CHEAP_FOR_A_TREND) >= HEAVY_TAIL_SOLVES
        )
        is_heavy = np.logical_and(found.is_heavy, has_tried)
        self.last, self._obstacle = found, ""
        for is_stuck, reason in (
            (is_heavy, 'since the tail of "{}" is too heavy for more samples to help'),
            (found.accuracy <= 1.5 * found.floor, 'since rounding blurs "{}" by more than that'),
        ):
            if (is_short & is_stuck).any():
                self._obstacle = reason.format(found.names[int(np.argmax(is_short & is_stuck))])
                is_short &= ~is_stuck
        if not is_short.any():
            return None
        worst = int(np.argmax(np.where(is_short, found.accuracy, 0)))
        name, accuracy = found.names[worst], float(found.accuracy[worst])
        self._session.remark = f" ({name} is at accuracy {accuracy:.2g})"
        is_open = not (limits.samples or limits.budget)
        if is_open and (reason := self._pace(accuracy, solves, cheap)):
            self._obstacle = reason.format(name)
            return None
        return worst

    def fewest_samples(self, count: int) -> int:
        """The count that the full solves must reach from `count`, however narrow the intervals.

        A response that has not varied may yet do so, and a lopsided error may even out.
        """
        if self._obstacle:
            return 0
        found, tolerance, fewest = self.last, self._goal.tolerance, self.last.fewest_samples
        if tolerance and np.any(found.is_constant):
            fewest = max(fewest, solves_to_rule_out(tolerance))
        if tolerance and np.any(found.is_doubtful) and count < DOUBTFUL_SAMPLES:
            fewest = max(fewest, 2 * count)
        return fewest

    def shortfall(self, subject: str = "The tolerance") -> list[str]:
        """The warning of a run that has ended short of its tolerance, with the reason."""
        limits, accuracy = self._goal.limits, self.accuracy
        if not limits.tolerance or accuracy <= limits.tolerance:
            return []
        limit = "the budget" if limits.budget else "the samples allowed"
        reason = " yet" if self._session.is_interrupted else f" within {limit}"
        reason = f", {self._obstacle}" if self._obstacle else reason
        reached = f"the accuracy is {accuracy:.2g}"
        return [f"{subject} {limits.tolerance:g} was not reached{reason}: {reached}."]

    def _pace(self, accuracy: float, solves: int, cheap: int) -> str:
        """Why the accuracy's rate of progress, with the benefit of the doubt, will not do."""
        if (effort := solves + cheap / CHEAP_FOR_EACH_SOLVE) < WATCHED_EFFORT:
            return ""
        self._progress[effort], rate = min(accuracy, 1e3), FASTEST_RATE
        efforts, accuracies = np.log([x for x in self._progress.items() if x[0] >= effort / 64]).T
        if max(solves, cheap / CHEAP_FOR_A_TREND) >= TREND_EFFORT and np.ptp(efforts) > 2:
            rate = max(0.1 - np.polyfit(efforts, accuracies, 1)[0], SLOWEST_RATE)
        # One rare sample can set the accuracy back for a while, so the best of late counts.
        ratio = accuracies[efforts > efforts[-1] - 2].min() - math.log(self._goal.tolerance)
        if ratio / rate <= math.log(MOST_SAMPLES / effort):
            return ""
        hint = ", as a tail with no variance would" * bool(rate == SLOWEST_RATE)
        return f'since at its pace "{{}}" would need over {MOST_SAMPLES:,} samples{hint}'


def warnings_for(names: Sequence[str], holds: Mask | bool, warning: str) -> list[str]:
    return [f"{name}: {warning}." for name in compress(names, np.broadcast_to(holds, len(names)))]


def too_few(samples: int, solves_each: int = 1) -> list[str]:
    """The warning about intervals that rest on too few full solves, if they do."""
    solves = samples * solves_each
    warning = f"Only {solves} full solves stand behind the intervals: too few to trust them."
    return [warning] * (samples < FEWEST_TRUSTED_SAMPLES)
