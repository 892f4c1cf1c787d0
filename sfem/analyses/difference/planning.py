"""Plans a ladder for a pair as `auto` does for one model, but for the changes' means alone."""

from dataclasses import fields, replace
from typing import cast

import numpy as np

from sfem.analyses.auto.densities import Densities
from sfem.analyses.auto.goal import Goal
from sfem.analyses.auto.pilot import Pilot
from sfem.analyses.auto.planner import FIRST_PILOT, TOTAL_SHARE, Planner
from sfem.analyses.auto.upgrades import FittedUpgrades, PhysicalUpgrades
from sfem.analyses.auto.workshop import Workshop
from sfem.analyses.difference.pair import PairModel, PairSeries
from sfem.analyses.difference.surrogates import PairedUpgrades
from sfem.arrays import Array
from sfem.reducible import StateSeries
from sfem.sampling.sampler import Sampler

# Each design's own mean counts only enough to pick the best of surrogates that cost the same.
OWN_MEANS_WEIGHT = 1e-6


class PairPlanner(Planner):
    def __init__(
        self, series: PairSeries, sampler: Sampler, densities: Densities, seed: int, goal: Goal
    ) -> None:
        self._model, self._sampler = series.model, sampler
        self._goal = goal = replace(goal, solves=goal.solves // PairModel.solves_each)
        pairs = np.clip(
            TOTAL_SHARE * min(goal.solves, goal.work / self._model.work), 4, FIRST_PILOT
        )
        self._workshop = ChangesWorkshop(series, sampler, densities, seed, int(pairs))
        self._sources = [FittedUpgrades(self._workshop, series)]
        if all(isinstance(part, StateSeries) for part in series.parts):
            self._sources.append(cast(PhysicalUpgrades, PairedUpgrades(self._workshop, series)))
        self._spent, self.observed = 0.0, {}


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
