"""Builds better controls for as long as each costs little beside the work that is left."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from sfem.analyses.auto.densities import Densities
from sfem.analyses.auto.goal import Goal
from sfem.analyses.auto.ladder import Ladder, best_ladder
from sfem.analyses.auto.pilot import Pilot, Rung
from sfem.arrays import Array
from sfem.model import Series
from sfem.reducible import StateSeries
from sfem.sampling.sampler import Sampler
from sfem.sampling.streams import Stream
from sfem.sampling.tilt import Tilted
from sfem.surrogates import logarithmic, taylor
from sfem.surrogates.base import Surrogate
from sfem.surrogates.basis import Basis, first_order_basis
from sfem.surrogates.fitted import fit, fitting_work
from sfem.surrogates.galerkin import galerkin, has_room, projection_work

PILOT_STREAM, SNAPSHOT_STREAM, TRAINING_STREAM = (2,), (3,), (4,)
FIRST_PILOT, LARGEST_PILOT = 48, 3072
BASIS_SIZES = (12, 24, 48)
TRAINING_SIZES = (1000, 4000)
# One step may cost this share of the work that it could save, and all steps together the other.
STEP_SHARE, TOTAL_SHARE = 0.25, 0.35
# Of a given number of solves, planning may take this share.
SOLVES_SHARE = 0.35


@dataclass(frozen=True)
class Upgrade:
    work: float
    solves: int
    build: Callable[[], None]


@dataclass(frozen=True)
class Snapshots:
    """Evaluates whole states, so that the ranks can share those solves too."""

    series: StateSeries
    batch: int
    work: float
    role = "full"

    def __call__(self, xi: Array) -> Array:
        return self.series.states(xi).T


class Planner:
    def __init__(
        self, series: Series, sampler: Sampler, densities: Densities, seed: int, goal: Goal
    ) -> None:
        self._series, self._model, self._sampler = series, series.model, sampler
        self._densities, self._seed, self._goal = densities, seed, goal
        self._tilt = densities.for_pilot()
        self._rungs: dict[str, Rung] = {}
        self._basis: Basis | None = None
        self._snapshots = self._trained = 0
        self._has_hessian = self._has_tangents = self._has_fit = False
        self._values = np.empty((len(self._model.names), 0))
        affordable = SOLVES_SHARE * min(goal.solves, goal.work / self._model.work)
        self._grow_pilot(int(np.clip(affordable, 4, FIRST_PILOT)))

    def plan(self) -> tuple[Ladder, Pilot]:
        if isinstance(self._series, StateSeries):
            self._add("linear", taylor.linear(self._series))
            self._add("log-linear", logarithmic.log_linear(self._series))
        spent, goal = 0.0, self._goal
        while True:
            tilts = self._densities.candidates(self.pilot)
            ladder = best_ladder(self._model, self.pilot, list(self._rungs.values()), tilts, goal)
            work = min(ladder.work(ladder.reachable(goal)), goal.work)
            avoidable = work - ladder.steps[-1].fewest * self._model.work
            allowed = min(STEP_SHARE * avoidable, TOTAL_SHARE * work - spent)
            solves_left = SOLVES_SHARE * goal.solves - self._sampler.solves.samples
            upgrades = [
                upgrade
                for upgrade in self._upgrades(ladder)
                if upgrade.work <= allowed and upgrade.solves <= max(solves_left, 0)
            ]
            if not upgrades or not self.pilot.varies.any() or self._sampler.seconds_left() <= 0:
                return ladder, self.pilot
            upgrade = min(upgrades, key=lambda upgrade: upgrade.work)
            upgrade.build()
            spent += upgrade.work

    def _upgrades(self, ladder: Ladder) -> Iterator[Upgrade]:
        model, count = self._model, len(self.pilot.xi)
        fitting = partial(fitting_work, model.inputs, responses=len(model.names))
        can_fit = count >= 2 * model.inputs.dimension + 4
        if can_fit and not self._has_fit:
            yield Upgrade(fitting(count), 0, self._fit_to_pilot)
        # A larger pilot serves only to fit on, which a reduced basis does better.
        has_basis = any(step.upper and "basis" in step.upper.name for step in ladder.steps)
        if count < LARGEST_PILOT and not has_basis and model.inputs.dimension < LARGEST_PILOT / 16:
            work = count * model.work + fitting(2 * count)
            yield Upgrade(work, count, partial(self._grow_pilot, 2 * count))
        if isinstance(self._series, StateSeries):
            yield from self._physical_upgrades(self._series, ladder)
        teacher = ladder.steps[-1].lower
        size = next((size for size in TRAINING_SIZES if size > self._trained), None)
        if teacher and has_basis and size and size > 16 * model.inputs.dimension:
            work = size * teacher.surrogate.work + fitting(size)
            yield Upgrade(work, 0, partial(self._fit_to_rung, teacher, size))

    def _physical_upgrades(self, series: StateSeries, ladder: Ladder) -> Iterator[Upgrade]:
        dimension, responses = series.gradient.shape[::-1]
        solving = 0.01 + dimension * series.back_solve_work
        product = 1e-10 * len(series.state) * dimension**2
        tangents = 0 if self._has_tangents else solving
        if not self._has_hessian:
            work = tangents + responses * (
                product + 2e-10 * dimension**3 + 1e-7 * series.matrix.nnz
            )
            yield Upgrade(work, 0, self._add_quadratics)
        if self._basis is None:
            size = min(dimension, BASIS_SIZES[1]) + 1
            work = tangents + (1 + responses) * product + responses * solving
            if has_room(series, size * (1 + responses)):
                yield Upgrade(
                    work + projection_work(series, size), 0, partial(self._add_first_basis, series)
                )
        elif size := next((size for size in BASIS_SIZES if size >= 1.5 * self._basis.size), 0):
            solves = 8 * math.ceil(1.25 * (size - self._basis.size) / 8)
            if has_room(series, size) and self._snapshots < 2 * size:
                work = solves * self._model.work + projection_work(series, size)
                yield Upgrade(
                    work, solves, partial(self._enrich_basis, series, self._basis, size, solves)
                )

    def _design(self, key: tuple[int, ...]) -> Tilted:
        return Tilted(Stream(self._seed, key, self._model.inputs.dimension), self._tilt)

    def _add(
        self, name: str, surrogate: Surrogate, key: str | None = None, values: Array | None = None
    ) -> None:
        if values is None:
            design = self._design(PILOT_STREAM)
            values = self._sampler.evaluate([surrogate], design, 0, len(self.pilot.xi))[0]
        self._rungs[key or name] = Rung((name,) * len(values), surrogate, values)

    def _grow_pilot(self, count: int) -> None:
        design, have = self._design(PILOT_STREAM), self._values.shape[1]
        more = self._sampler.evaluate([self._model], design, have, count, at_least=4 - have)[0]
        self._values = np.concatenate([self._values, more], axis=1)
        xi, series = design.points(0, self._values.shape[1]), self._series
        self.pilot = Pilot(
            xi, self._tilt.weights(xi), self._values, series.nominal, series.rounding
        )
        self._rungs.pop("fitted to the pilot", None)
        for key, rung in self._rungs.items():
            self._add(rung.name, rung.surrogate, key)
        if self._has_fit:
            self._fit_to_pilot()

    def _fit_to_pilot(self) -> None:
        self._has_fit, pilot = True, self.pilot
        surrogate, unseen = fit(self._model.inputs, pilot.xi, pilot.values, pilot.weights)
        self._add("polynomial", surrogate, "fitted to the pilot", unseen)

    def _fit_to_rung(self, teacher: Rung, size: int) -> None:
        self._trained, design = size, self._design(TRAINING_STREAM)
        values = self._sampler.evaluate([teacher.surrogate], design, 0, size)[0]
        xi = design.points(0, size)
        self._add("polynomial", fit(self._model.inputs, xi, values, self._tilt.weights(xi))[0])

    def _add_quadratics(self) -> None:
        self._has_hessian = self._has_tangents = True
        self._add("quadratic", taylor.quadratic(self._series))
        self._add("log-quadratic", logarithmic.log_quadratic(self._series))

    def _add_first_basis(self, series: StateSeries) -> None:
        self._has_tangents = True
        self._add_basis(series, first_order_basis(series, most=BASIS_SIZES[1]))

    def _enrich_basis(self, series: StateSeries, basis: Basis, size: int, solves: int) -> None:
        design, start = self._design(SNAPSHOT_STREAM), self._snapshots
        self._snapshots += solves
        snapshots = Snapshots(series, self._model.batch, self._model.work)
        states = self._sampler.evaluate([snapshots], design, start, self._snapshots)[0]
        thetas = self._model.inputs(design.points(start, self._snapshots))
        self._add_basis(series, basis.with_states(states, thetas, most=size - basis.size))

    def _add_basis(self, series: StateSeries, basis: Basis) -> None:
        self._basis = basis
        self._add(f"basis of {basis.size}", galerkin(series, basis))
