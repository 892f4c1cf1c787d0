"""What surrounds such an estimate: its record and its warnings."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from estimators import Estimate
from sfem.analyses.auto.combine import FEWEST_TRUSTED_SOLVES
from sfem.analyses.evidence import Evidence
from sfem.analyses.job import Work
from sfem.analyses.sums.options import Limits
from sfem.analyses.sums.term import Term
from sfem.arrays import Mask


class History:
    """The estimates as the run went on."""

    def __init__(self, work: Work) -> None:
        self._work = work
        self._rows: dict[str, dict[str, dict[int, tuple[float, ...]]]] = defaultdict(dict)

    def add(self, response: str, statistic: str, estimate: Estimate) -> None:
        solves = self._work.series.solves + self._work.sampler.solves.samples
        rows = self._rows[response].setdefault(statistic, {})
        rows[solves] = (solves, estimate.value, *estimate.interval)

    def keep(self) -> None:
        """A report draws each response's first statistics, so the largest come first."""
        history = {}
        for response, statistics in self._rows.items():
            tables = [(name, np.array(list(rows.values()))) for name, rows in statistics.items()]
            history[response] = dict(sorted(tables, key=lambda entry: -entry[1][-1, 1]))
        if keeper := self._work.job.keeper:
            keeper.keep(Evidence(history))


def doubts(top: Term, names: Sequence[str], is_doubtful: Mask) -> list[str]:
    if top.count < FEWEST_TRUSTED_SOLVES:
        solves = top.count * top.solves_each
        return [f"Only {solves} full solves stand behind the intervals: too few to trust them."]
    return [
        f"{name}: A few samples carry most of the error, so its intervals may be too narrow."
        for name in compress(names, is_doubtful)
    ]


def shortfall(limits: Limits, accuracy: float, work: Work) -> Iterator[str]:
    if limits.tolerance is not None and accuracy > limits.tolerance:
        yield (
            f"The tolerance {limits.tolerance:g} was not reached {work.limit()}: "
            f"the accuracy is {accuracy:.2g}."
        )
