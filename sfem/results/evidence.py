"""The history of a run's estimates and the values of its control, which a report draws."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from estimators import Estimate
from sfem.core.arrays import Array
from sfem.core.plot_data import Mechanism
from sfem.results.parts import Cost


@dataclass(frozen=True)
class Evidence:
    # For each response and statistic, as history["flow"]["mean"]: the estimate as the run went
    # on. Its rows are (full solves so far, value, the interval's low end, its high end).
    history: Mapping[str, Mapping[str, Array]] = field(default_factory=dict)
    control_name: str = ""  # of the control that the full solves correct
    control: Array | None = None  # (responses, n): on the estimate's first n samples
    control_alone: Array | None = None  # (responses, m): on further samples, with equal weights
    # For each response, rows of a level, the distribution function there with its band's low and
    # high ends, and the same three of the density.
    curves: Mapping[str, Array] = field(default_factory=dict)
    # And rows of a probability, its quantile, and that one's interval: NaN if it is unbounded.
    quantiles: Mapping[str, Array] = field(default_factory=dict)
    cost: Cost | None = None  # of the estimate alone, before `check` and `fields`
    # Each random field's value in each of its cells, at the leading design point.
    design_soil: Mapping[str, Array] = field(default_factory=dict)
    design_mechanisms: Mapping[str, Mechanism] = field(default_factory=dict)  # by response
    # Each random field's posterior mean and standard deviation in its cells, (2, cells).
    updated_soil: Mapping[str, Array] = field(default_factory=dict)


class History:
    """Collects `Evidence.history`. A later estimate for the same solves replaces the earlier."""

    def __init__(self) -> None:
        self._rows: dict[str, dict[str, dict[int, tuple[float, ...]]]] = defaultdict(dict)

    def add(self, response: str, statistic: str, solves: int, estimate: Estimate) -> None:
        rows = self._rows[response].setdefault(statistic, {})
        rows[solves] = (solves, estimate.value, *estimate.interval)

    def tables(self) -> dict[str, dict[str, Array]]:
        return {
            response: {name: np.array(list(rows.values())) for name, rows in statistics.items()}
            for response, statistics in self._rows.items()
        }
