"""Builds better controls for as long as each costs little beside the work that is left."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

from sfem.analyses.auto.densities import Densities
from sfem.analyses.auto.goal import Goal
from sfem.analyses.auto.ladder import Ladder, StepKey, best_ladder
from sfem.analyses.auto.pilot import Pilot
from sfem.analyses.auto.upgrades import FittedUpgrades, PhysicalUpgrades, Upgrade
from sfem.analyses.auto.workshop import Workshop
from sfem.model import Series
from sfem.reducible import StateSeries
from sfem.sampling.sampler import Sampler

FIRST_PILOT = 48
# One upgrade may cost this share of the work that it could save, and all together the other.
UPGRADE_SHARE, TOTAL_SHARE = 0.25, 0.35


class Source(Protocol):
    def on_offer(self, ladder: Ladder) -> Iterator[Upgrade]: ...


class Planner:
    workshop_type = Workshop

    def __init__(
        self, series: Series, sampler: Sampler, densities: Densities, seed: int, goal: Goal
    ) -> None:
        self._model, self._sampler = series.model, sampler
        solves_each = getattr(self._model, "solves_each", 1)
        self._goal = goal = replace(goal, solves=goal.solves // solves_each)
        affordable = TOTAL_SHARE * min(goal.solves, goal.work / self._model.work)
        pilot_solves = int(min(max(affordable, 4), FIRST_PILOT))
        self._workshop = self.workshop_type(series, sampler, densities, seed, pilot_solves)
        self._sources: list[Source] = [FittedUpgrades(self._workshop, series)]
        if physical := self.physical_upgrades(self._workshop, series):
            self._sources.append(physical)
        self._spent = 0.0
        self.observed: dict[StepKey, float] = {}

    @staticmethod
    def physical_upgrades(workshop: Workshop, series: Series) -> Source | None:
        return PhysicalUpgrades(workshop, series) if isinstance(series, StateSeries) else None

    @property
    def pilot(self) -> Pilot:
        return self._workshop.pilot

    def plan(self) -> Ladder:
        goal, shop = self._goal, self._workshop
        while True:
            rungs = list(shop.rungs.values())
            ladder = best_ladder(
                self._model, shop.pilot, rungs, shop.densities, goal, self.observed
            )
            work = min(ladder.work(ladder.reachable(goal)), goal.work)
            avoidable = work - goal.fewest_solves * self._model.work
            solves = max(TOTAL_SHARE * goal.solves - self._sampler.solves.samples, 0)
            upgrades = [
                upgrade
                for source in self._sources
                for upgrade in source.on_offer(ladder)
                if upgrade.work <= UPGRADE_SHARE * upgrade.saving * avoidable
                and upgrade.work <= TOTAL_SHARE * work - self._spent
                and upgrade.solves <= solves
            ]
            if not upgrades or not shop.pilot.varies.any() or self._sampler.seconds_left() <= 0:
                return ladder
            cheapest = min(upgrades, key=lambda upgrade: upgrade.work)
            cheapest.build()
            self._spent += cheapest.work
