"""What the run is to reach, and the limits on the way."""

import math
from dataclasses import dataclass

from sfem.analyses.options import MOST_SAMPLES, Options
from sfem.analyses.stopping import solves_to_rule_out
from sfem.model import Series

# Fewer samples than this give a level no error bar worth the name.
FEWEST_SOLVES = 64
FEWEST_CHEAP = 512
# With a number of solves and nothing else to go by, the surrogates get as much work as the
# solves, within these nominal seconds.
CHEAP_WORK = (0.5, 3.0)


@dataclass(frozen=True)
class Goal:
    tolerance: float  # 0 where only a count or the clock ends the run
    solves: int  # the most, those for planning included, but not the series' own
    work: float  # about the most, in nominal seconds
    cheap_work: float
    fewest_solves: int  # in the estimate itself
    spends_all_solves: bool

    @classmethod
    def of(cls, options: Options, series: Series, work_in_budget: float) -> "Goal":
        model, solves = series.model, (options.samples or MOST_SAMPLES) - series.solves
        spends_all = options.samples is not None and options.tolerance is None
        cheap_work = math.inf
        if spends_all:
            cheap_work = min(max(solves * model.work, CHEAP_WORK[0]), CHEAP_WORK[1])
        fewest = FEWEST_SOLVES
        if options.tolerance and not model.is_smooth:
            fewest = max(2 * fewest, solves_to_rule_out(options.tolerance))
        work = min(work_in_budget, solves * model.work + cheap_work if spends_all else math.inf)
        return cls(options.tolerance or 0.0, solves, work, cheap_work, fewest, spends_all)
