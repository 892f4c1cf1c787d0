"""Plans a ladder for a pair as `auto` does for one model, but for the changes' means alone."""

from dataclasses import fields

import numpy as np

from sfem.analyses.auto.pilot import Pilot
from sfem.analyses.auto.planner import Planner, Source
from sfem.analyses.auto.workshop import Workshop
from sfem.analyses.difference.pair import PairSeries
from sfem.analyses.difference.surrogates import PairedUpgrades
from sfem.arrays import Array
from sfem.model import Series
from sfem.reducible import StateSeries

# Each design's own mean counts only enough to pick the best of surrogates that cost the same.
OWN_MEANS_WEIGHT = 1e-6


class ChangesPilot(Pilot):
    def difficulty(self, upper: Array, lower: Array | None, weights: Array) -> Array:
        steps = self.steps(upper, lower)[0]
        count = steps.shape[-1]
        squares = ((steps - self.average(steps)) / self.frame.allowed_errors[0]) ** 2
        counted = self.varies * np.repeat([1, OWN_MEANS_WEIGHT, OWN_MEANS_WEIGHT], len(steps) // 3)
        return (counted[:, None] * squares * self.weights[:count]) @ weights[:, :count].T / count


class ChangesWorkshop(Workshop):
    def grow_pilot(self, solves: int) -> None:
        super().grow_pilot(solves)
        self.pilot = ChangesPilot(*(getattr(self.pilot, field.name) for field in fields(Pilot)))


class PairPlanner(Planner):
    workshop_type = ChangesWorkshop

    @staticmethod
    def physical_upgrades(workshop: Workshop, series: Series) -> Source | None:
        assert isinstance(series, PairSeries)
        has_states = all(isinstance(part, StateSeries) for part in series.parts)
        return PairedUpgrades(workshop, series) if has_states else None
