"""The rungs that can be built next, and what each would cost in nominal seconds."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sfem.analyses.auto.ladder import Ladder
from sfem.analyses.auto.pilot import Rung
from sfem.analyses.auto.workshop import Workshop
from sfem.arrays import Array
from sfem.model import Series
from sfem.reducible import Snapshots, StateSeries
from sfem.surrogates import logarithmic, taylor
from sfem.surrogates.base import Surrogate
from sfem.surrogates.basis import Basis, first_order_basis
from sfem.surrogates.fitted import fit, fitting_work
from sfem.surrogates.galerkin import AssembledGalerkin, galerkin, has_room, projection_work
from sfem.surrogates.supplied import Calibrated, calibrated, supplied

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
    saving: float = 1.0  # at most, as a share of the work


class FittedUpgrades:
    """Polynomials: fitted to the pilot's solves, or to many more of a cheaper model."""

    def __init__(self, workshop: Workshop, series: Series) -> None:
        self._shop, self._inputs = workshop, workshop.model.inputs
        self._pilot_fits: list[str] = []
        self._trained = 0
        self._cheap: Calibrated | None = None
        if series.model.cheap_model():
            cheap, pilot = supplied(series), workshop.pilot
            values = workshop.on_pilot(cheap, pilot.solves)
            self._cheap = calibrated(cheap, values, pilot.values)
            workshop.add("cheap", self._cheap)

    def on_offer(self, ladder: Ladder) -> Iterator[Upgrade]:
        model, solves = self._shop.model, self._shop.pilot.solves
        fitting = partial(fitting_work, self._inputs, responses=len(model.names))
        needed = SAMPLES_FOR_EACH_VARIABLE * self._inputs.dimension
        if not self._pilot_fits and solves >= 2 * self._inputs.dimension + 4:
            yield Upgrade(fitting(solves), 0, self._fit_to_pilot)
        teacher = ladder.steps[-1].lower
        surrogate = teacher.surrogate if teacher else None
        size = next((size for size in TRAINING_SIZES if size > max(self._trained, needed)), 0)
        if teacher and size and isinstance(surrogate, AssembledGalerkin | Calibrated):
            work = size * surrogate.work + fitting(size)
            dear = [s for s in ladder.steps if s.upper and s.upper.name != "polynomial"]
            yield Upgrade(work, 0, partial(self._fit_to_rung, teacher, size), ladder.saving(dear))
        # A reduced basis makes better use of further solves.
        if max(solves, needed) < LARGEST_PILOT and not isinstance(surrogate, AssembledGalerkin):
            work = solves * model.work + fitting(2 * solves)
            yield Upgrade(work, solves, self._double_pilot, self._promise())

    def _promise(self) -> float:
        """A fit that has explained little so far will hardly explain much with more solves."""
        pilot = self._shop.pilot
        if not self._pilot_fits:
            return 1.0
        weights = pilot.weights[None]
        fitted = self._shop.rungs[self._pilot_fits[-1]].values
        left, whole = (pilot.difficulty(pilot.values, f, weights).max() for f in (fitted, None))
        return float(np.clip(2 * (1 - left / whole), 0.15, 1)) if whole else 1.0

    def _double_pilot(self) -> None:
        while self._pilot_fits:
            del self._shop.rungs[self._pilot_fits.pop()]
        self._shop.grow_pilot(2 * self._shop.pilot.solves)
        if self._shop.pilot.solves >= 2 * self._inputs.dimension + 4:
            self._fit_to_pilot()

    def _fit_to_pilot(self) -> None:
        pilot = self._shop.pilot
        xi, weights = pilot.xi[: pilot.solves], pilot.weights[: pilot.solves]
        self._add_pilot_fit("polynomial", *fit(self._inputs, xi, pilot.values, weights))
        if self._cheap:
            cheap = self._shop.rungs["cheap"].values[:, : pilot.solves]
            correction, unseen = fit(self._inputs, xi, pilot.values - cheap, weights)
            corrected = replace(self._cheap, correction=correction)
            self._add_pilot_fit("cheap, corrected", corrected, cheap + unseen)

    def _add_pilot_fit(self, name: str, surrogate: Surrogate, unseen: Array) -> None:
        self._pilot_fits.append(f"{name}, of {self._shop.pilot.solves} solves")
        self._shop.add(name, surrogate, self._pilot_fits[-1], unseen)

    def _fit_to_rung(self, teacher: Rung, size: int) -> None:
        self._trained, design = size, self._shop.design(TRAINING_STREAM)
        values = self._shop.sampler.evaluate([teacher.surrogate], design, 0, size)[0]
        xi = design.points(0, size)
        surrogate, _ = fit(self._inputs, xi, values, self._shop.tilt.weights(xi))
        self._shop.add("polynomial", surrogate, f"polynomial of {size} cheap evaluations")


class PhysicalUpgrades:
    """Taylor series, then a basis of the state's derivatives, which solves then enrich."""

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
                yield Upgrade(
                    work,
                    solves,
                    partial(self._enrich, self._basis, size, solves),
                    ladder.saving(ladder.steps[-1:]),
                )

    def _add_quadratics(self) -> None:
        self._shop.add("quadratic", taylor.quadratic(self._series))
        self._shop.add("log-quadratic", logarithmic.log_quadratic(self._series))

    def _add_first_basis(self) -> None:
        self._add_basis(first_order_basis(self._series, most=BASIS_SIZES[1]))

    def _enrich(self, basis: Basis, size: int, solves: int) -> None:
        design, start = self._shop.design(SNAPSHOT_STREAM), self._snapshots
        self._snapshots += solves
        states = self._shop.sampler.evaluate(
            [Snapshots(self._series)], design, start, self._snapshots, purpose="basis"
        )[0]
        thetas = self._model.inputs(design.points(start, self._snapshots))
        self._add_basis(basis.with_states(states, thetas, most=size - basis.size))

    def _add_basis(self, basis: Basis) -> None:
        self._basis = basis
        name = f"basis of {basis.size}" if basis.size else "nominal solution"
        self._shop.add(name, galerkin(self._series, basis))
