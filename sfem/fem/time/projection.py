"""A linear equation in time, projected on a small basis and marched with the same steps."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import batched
from typing import TYPE_CHECKING

import numpy as np

from sfem.core.arrays import Array
from sfem.core.dense import inverses, pencil_modes
from sfem.core.outputs import spaced
from sfem.fem.time.linear import LinearIntegrator
from sfem.fem.time.observer import Observer
from sfem.fem.time.scheme import Levels, Stage, at_rest, march

if TYPE_CHECKING:
    from sfem.fem.time.model import TransientModel

NOMINAL_SNAPSHOTS = 100
FEW_VARIABLES = 8  # whose tangents are worth a march of their own
# With more stages than this for each vector, a small eigensolve costs less than it saves.
MODAL_STAGES = 3
CHUNK_NUMBERS = 400_000


class TimeProjection:
    """Implements `Projection`."""

    def __init__(self, model: "TransientModel") -> None:
        assert isinstance(model.integrator, LinearIntegrator)
        self.model, self.integrator, equation = model, model.integrator, model.equation
        self.dofs, self._free = equation.dofs.count, equation.free
        self.fields = [np.intersect1d(field.dofs, equation.free) for field in equation.dofs.fields]

    def nominal_vectors(self) -> list[Array]:
        model, theta = self.model, self.integrator.theta[:, None]
        stages = spaced(len(model.schedule.stages), NOMINAL_SNAPSHOTS)
        states = self.integrator(model.schedule, theta, stages).states
        groups = [self._rest(states, theta, stages)[0].T]
        if not model.sensitivities.is_exact or model.inputs.dimension <= FEW_VARIABLES:
            tangents, kept = model.derivatives().forward
            changes = self._rest(
                np.moveaxis(tangents.states, 2, 0), model.inputs.tangents(), kept.tolist()
            )
            groups.append(changes.reshape(-1, self.dofs).T)
        for adjoints in model.sensitivities.adjoints.snapshots:
            weights = np.linalg.lstsq(self.integrator.supports, adjoints)[0]
            groups.append(adjoints - self.supports @ weights)
        return groups

    def nominal_work(self) -> float:
        return self.model.work * 8

    def snapshots(self, xi: Array) -> Array:
        stages = self.model.snapshot_stages
        return self._rest(self.model.states(xi, stages), self.model.inputs(xi), stages)

    def reduced(self, vectors: Array) -> "ReducedTransient":
        return ReducedTransient(self, vectors)

    def work(self, size: int) -> float:
        return sum(each.projection_work(size) for each in self.integrator.matrices.each)

    @cached_property
    def known(self) -> Array:
        """The known vectors, of which the fixed values reach smoothly into the mesh."""
        vectors = self.integrator.known.vectors
        return np.where(self.integrator.known.is_start, vectors, self._extended(vectors, False))

    @cached_property
    def supports(self) -> Array:
        """The reactions' weights, likewise."""
        return self._extended(self.integrator.supports, True)

    def _extended(self, fixed: Array, transpose: bool) -> Array:
        slope, found = 1 / self.model.time.at[-1], fixed.copy()
        parts = zip(self.integrator.weights(slope), self.integrator.matrices.each, strict=True)
        loads = np.sum(
            [w * ((x.pattern.T if transpose else x.pattern) @ fixed) for w, x in parts], axis=0
        )
        found[self._free] -= self.integrator.solver_at(slope)(loads[self._free], transpose)
        return found

    def _rest(self, states: Array, thetas: Array, stages: list[int]) -> Array:
        """States (samples, stages, dofs) without their known part."""
        known = self.integrator.known
        courses = known.signals(self.model.schedule)[1][stages, 0]
        return states - (thetas[known.rows].T[:, None] * courses) @ self.known.T


class ReducedTransient:
    """Its coordinates are those of the basis, then of the known vectors, then of the reactions.

    Where the matrices are symmetric and the stages many, each sample is marched in its own modes.
    Damping then couples none of them, which is exact if it is Rayleigh's.
    """

    batch = 64

    def __init__(self, projection: TimeProjection, basis: Array) -> None:
        self._model, self._integrator = model, integrator = projection.model, projection.integrator
        self.size, self._known = basis.shape[1], integrator.known
        vectors = np.hstack([basis, projection.known, projection.supports])
        self._trial = self.size + len(self._known.rows)
        self._matrices, works = zip(
            *(x.projected(vectors) for x in integrator.matrices.each), strict=True
        )
        self._observer = Observer(integrator.readings, integrator.theta, vectors[:, : self._trial])
        self._vectors, self._terms = vectors, None
        if integrator.load_terms:
            self._terms = np.array([(terms.T @ vectors).T for terms in integrator.load_terms])
        stages, own = len(model.schedule.stages), slice(self.size)
        nominal = [matrix(integrator.theta[:, None])[:, own, own] for matrix in self._matrices]
        is_symmetric = all(
            np.abs(x - x.swapaxes(1, 2)).max() <= 1e-9 * np.abs(x).max() for x in nominal
        )
        self._is_modal = is_symmetric and stages > MODAL_STAGES * self.size and nominal[-1].any()
        self._is_modal = self._is_modal and bool(
            np.isfinite(pencil_modes(nominal[0], nominal[-1])[1]).all()
        )
        rates = model.equation.rates
        stage = rates * (3e-7 + 8e-9 * self.size) + (not self._is_modal) * (rates + 1) * (
            2e-7 + 4e-10 * self.size**2
        )
        solves = (6 if self._is_modal else model.schedule.factorizations) * (
            2e-6 + 3e-8 * self.size**2
        )
        self.work = model.inputs.work + sum(works) + solves + stages * stage
        self.work += self._observer.work(len(model.time.at)) + 1e-3 * (self._terms is None)

    def __call__(self, xi: Array) -> Array:
        model, parts = self._model, np.split(xi, range(self.batch, len(xi), self.batch))
        with np.errstate(all="ignore"):
            values = np.vstack([self._respond(model.inputs(each)) for each in parts])
        return np.where(np.isfinite(values), values, model.nominal)

    def _respond(self, thetas: Array) -> Array:
        schedule, own, trial = self._model.schedule, slice(self.size), slice(self._trial)
        matrices, amplitudes = (
            [matrix(thetas) for matrix in self._matrices],
            thetas[self._known.rows].T,
        )
        signals, courses = self._known.signals(schedule)
        if self._terms is None:
            supplied = (self._vectors.T @ self._integrator.loads(thetas)).T
        else:
            supplied = (self._terms @ thetas).T
        reactions = [matrix[:, self._trial :, trial] for matrix in matrices]
        observe = self._observer(thetas, reactions, supplied[:, self._trial :])
        felt = [
            matrix[:, own, self.size : self._trial] * amplitudes[:, None] for matrix in matrices
        ]
        loads = -np.concatenate([supplied[:, own], *felt], axis=2)
        drive = np.hstack([signals, courses.reshape(len(signals), -1)])
        modes, listed = self._listed([matrix[:, own, own] for matrix in matrices], loads, drive)
        readings = []
        for chunk in batched(listed, max(CHUNK_NUMBERS // (len(amplitudes) * self._trial), 1)):
            numbers = [stage.number for stage, _ in chunk]
            rests = np.moveaxis(np.array([levels for _, levels in chunk]), 0, -1)
            given = amplitudes[:, :, None] * np.moveaxis(courses[numbers], 0, -1)[:, None]
            levels = np.concatenate([rests if modes is None else modes @ rests, given], axis=2)
            readings.append(observe([stage for stage, _ in chunk], signals[numbers], tuple(levels)))
        return self._model.responses(np.concatenate(readings, axis=2), thetas)

    def _listed(
        self, matrices: list[Array], loads: Array, drive: Array
    ) -> tuple[Array | None, Iterator[tuple[Stage, Levels]]]:
        """The modes, if any, and the listed stages with their levels as (samples, coordinates)."""
        modes = None
        invert: Callable[[Array], Array] = np.reciprocal if self._is_modal else inverses
        times: Callable[[Array, Array], Array] = np.multiply if self._is_modal else _times
        if self._is_modal:
            modes = pencil_modes(matrices[0], matrices[-1])[1]
            matrices = [(modes * (matrix @ modes)).sum(axis=1) for matrix in matrices]
            loads = modes.swapaxes(1, 2) @ loads
        is_used = loads.any(axis=(0, 1)) & drive.any(axis=0)
        shape, drive = loads.shape[:2], drive[:, is_used]
        flat, slope, inverse = (
            loads[..., is_used].reshape(-1, is_used.sum()).T.copy(),
            None,
            matrices[0],
        )

        def solve(stage: Stage, offsets: Levels) -> Array:
            nonlocal slope, inverse
            if stage.number == 0 and self._integrator.start is not None:
                return 0 * offsets[0]
            if stage.slope != slope:
                weights = self._integrator.weights(slope := stage.slope)
                inverse = invert(np.tensordot(weights, matrices, 1))
            load = (drive[stage.number] @ flat).reshape(shape)
            for matrix, offset in zip(matrices[1:], offsets, strict=True):
                load -= times(matrix, offset)
            return times(inverse, load)

        stages = march(self._model.schedule.stages, solve, at_rest(len(matrices) - 1, *shape))
        return modes, (each for each in stages if each[0].listed is not None)


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]
