"""The rungs that can be built next, and what each would cost in nominal seconds."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from sfem.analyses.auto.ladder import Ladder
from sfem.analyses.auto.pilot import Rung
from sfem.analyses.auto.workshop import Workshop
from sfem.arrays import Array
from sfem.reducible import StateSeries
from sfem.surrogates import logarithmic, taylor
from sfem.surrogates.basis import Basis, first_order_basis
from sfem.surrogates.fitted import fit, fitting_work
from sfem.surrogates.galerkin import AssembledGalerkin, galerkin, has_room, projection_work

SNAPSHOT_STREAM, TRAINING_STREAM = (3,), (4,)
LARGEST_PILOT = 3072
TRAINING_SIZES = (1000, 4000)
# A polynomial needs about this many samples for each variable to beat a Taylor series.
SAMPLES_FOR_EACH_VARIABLE = 16
BASIS_SIZES = (12, 24, 48)


@dataclass(frozen=True)
class Upgrade:
    work: float
    solves: int
    build: Callable[[], None]


class FittedUpgrades:
    """Polynomials: fitted to the pilot's solves, or to many more of a reduced basis."""

    def __init__(self, workshop: Workshop) -> None:
        self._shop, self._inputs = workshop, workshop.model.inputs
        self._pilot_fit: str | None = None
        self._trained = 0

    def on_offer(self, ladder: Ladder) -> Iterator[Upgrade]:
        model, solves = self._shop.model, self._shop.pilot.solves
        fitting = partial(fitting_work, self._inputs, responses=len(model.names))
        needed = SAMPLES_FOR_EACH_VARIABLE * self._inputs.dimension
        if self._pilot_fit is None and solves >= 2 * self._inputs.dimension + 4:
            yield Upgrade(fitting(solves), 0, self._fit_to_pilot)
        teacher = ladder.steps[-1].lower
        if teacher and isinstance(teacher.surrogate, AssembledGalerkin):
            if size := next(
                (size for size in TRAINING_SIZES if size > max(self._trained, needed)), 0
            ):
                work = size * teacher.surrogate.work + fitting(size)
                yield Upgrade(work, 0, partial(self._fit_to_rung, teacher, size))
        elif max(solves, needed) < LARGEST_PILOT:
            yield Upgrade(solves * model.work + fitting(2 * solves), solves, self._double_pilot)

    def _double_pilot(self) -> None:
        if self._pilot_fit:
            del self._shop.rungs[self._pilot_fit]
            self._pilot_fit = None
        self._shop.grow_pilot(2 * self._shop.pilot.solves)
        if self._shop.pilot.solves >= 2 * self._inputs.dimension + 4:
            self._fit_to_pilot()

    def _fit_to_pilot(self) -> None:
        pilot = self._shop.pilot
        solved = slice(pilot.solves)
        surrogate, unseen = fit(self._inputs, pilot.xi[solved], pilot.values, pilot.weights[solved])
        self._pilot_fit = f"polynomial of {pilot.solves} solves"
        self._shop.add("polynomial", surrogate, self._pilot_fit, unseen)

    def _fit_to_rung(self, teacher: Rung, size: int) -> None:
        self._trained, design = size, self._shop.design(TRAINING_STREAM)
        values = self._shop.sampler.evaluate([teacher.surrogate], design, 0, size)[0]
        xi = design.points(0, size)
        surrogate, _ = fit(self._inputs, xi, values, self._shop.tilt.weights(xi))
        self._shop.add("polynomial", surrogate, f"polynomial of {size} reduced solves")


@dataclass(frozen=True)
class Snapshots:
    """Evaluates whole states, so that the ranks can share those solves too."""

    series: StateSeries
    batch: int
    work: float
    role = "full"

    def __call__(self, xi: Array) -> Array:
        return self.series.states(xi).T


class PhysicalUpgrades:
    """Taylor series, then a basis of the state's derivatives, then that basis enriched by solves."""

    def __init__(self, workshop: Workshop, series: StateSeries) -> None:
        self._shop, self._series, self._model = workshop, series, series.model
        self._basis: Basis | None = None
        self._snapshots = 0
        workshop.add("linear", taylor.linear(series))
        workshop.add("log-linear", logarithmic.log_linear(series))

    def on_offer(self, ladder: Ladder) -> Iterator[Upgrade]:
        series, has_hessian = self._series, "quadratic" in self._shop.rungs
        responses, dimension = series.gradient.shape
        solving = 0.005 + dimension * series.back_solve_work
        product = 1e-10 * len(series.state) * dimension**2
        tangents = 0 if has_hessian or self._basis else solving
        if not has_hessian:
            each = product + 2e-10 * dimension**3 + 1e-7 * series.matrix.nnz
            yield Upgrade(tangents + responses * each, 0, self._add_quadratics)
        if self._basis is None:
            size = min(dimension, BASIS_SIZES[1]) + 1
            work = tangents + (1 + responses) * product + responses * solving
            if has_room(series, size * (1 + responses)):
                yield Upgrade(work + projection_work(series, size), 0, self._add_first_basis)
        elif size := next((size for size in BASIS_SIZES if size >= 1.5 * self._basis.size), 0):
            solves = 8 * math.ceil(1.25 * (size - self._basis.size) / 8)
            if has_room(series, size) and self._snapshots < 2 * size:
                work = solves * self._model.work + projection_work(series, size)
                yield Upgrade(work, solves, partial(self._enrich, self._basis, size, solves))

    def _add_quadratics(self) -> None:
        self._shop.add("quadratic", taylor.quadratic(self._series))
        self._shop.add("log-quadratic", logarithmic.log_quadratic(self._series))

    def _add_first_basis(self) -> None:
        self._add_basis(first_order_basis(self._series, most=BASIS_SIZES[1]))

    def _enrich(self, basis: Basis, size: int, solves: int) -> None:
        design, start = self._shop.design(SNAPSHOT_STREAM), self._snapshots
        self._snapshots += solves
        snapshots = Snapshots(self._series, self._model.batch, self._model.work)
        states = self._shop.sampler.evaluate([snapshots], design, start, self._snapshots)[0]
        thetas = self._model.inputs(design.points(start, self._snapshots))
        self._add_basis(basis.with_states(states, thetas, most=size - basis.size))

    def _add_basis(self, basis: Basis) -> None:
        self._basis = basis
        self._shop.add(f"basis of {basis.size}", galerkin(self._series, basis))
