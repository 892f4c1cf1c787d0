"""Full solves of a linear equation: one factorization for each size of step, then back-solves."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import ufl
from scipy.sparse import csr_array
from ufl.algorithms import expand_derivatives

from sfem.core.arrays import Array, Mask
from sfem.fem.assembly.probing import Prober
from sfem.fem.solvers.batch import Factors, in_lanes
from sfem.fem.solvers.solver import in_sample
from sfem.fem.time.equation import START
from sfem.fem.time.integrators import Course, Integrator, Linearized
from sfem.fem.time.known import Known
from sfem.fem.time.matrices import Matrices
from sfem.fem.time.observer import Observer
from sfem.fem.time.readings import Readings, by_signal
from sfem.fem.time.scheme import Levels, Schedule, Stage, at_rest, march

NOT_UNIQUE = (
    "the problem has no unique solution at the inputs' medians{}. Does a fixed boundary hold it in "
    "place, and does the residual cover every region?"
)


class LinearIntegrator(Integrator):
    """A sample that fails the batched solver's check goes to PETSc."""

    batch = 8

    def __init__(
        self,
        readings: Readings,
        start: csr_array | None,
        prober: Prober,
        theta: Array,
        slope: float,
        team: Any,
    ) -> None:
        """`slope` is that of a typical stage."""
        super().__init__(readings, start, theta)
        equation, self.known = self.equation, Known(self.equation, start)
        self.matrices = Matrices(equation, prober, theta, equation.keys, team)
        self.matrices.require_regular(self.weights(slope), NOT_UNIQUE.format(""))
        if start is None:
            self.matrices.require_regular(self.weights(0), NOT_UNIQUE.format(" for a steady start"))
        is_mixed = len(equation.dofs.fields) > 1
        self._factors, *self._works = self.matrices.factors(self.weights(slope), is_mixed)
        self._held: tuple[float, Factors] | None = None  # the nominal slope that is factorized
        self._observer = Observer(readings, theta)
        levels = {x: ufl.zero(x.ufl_shape) for x in equation.clock.levels}
        self._loads = equation.residual.like(
            expand_derivatives(ufl.replace(equation.residual.ufl, levels))
        )
        self.load_terms = None
        if self._loads.ufl.empty():
            self.load_terms = [0 * lift for lift in equation.lifts]
        elif self._are_affine(prober):
            self.load_terms = by_signal(equation, lambda _: prober.terms(self._loads))
        self.supports = readings.reactions[np.diff(readings.reactions.indptr) > 0].toarray().T

    def __call__(self, schedule: Schedule, thetas: Array, kept: Sequence[int] = ()) -> Course:
        self._held, count, lone = None, thetas.shape[1], self.matrices.lone
        found = Course(
            np.empty((count, self.readings.count, len(schedule.listed))),
            np.empty((count, len(kept), self.equation.dofs.count)),
        )
        is_sound = np.zeros(count, bool)
        if (lanes := self._factors.lanes) > 1:
            groups = (self._run(self._factors, schedule, x, kept) for x in in_lanes(thetas, lanes))
            courses, checks = zip(*groups, strict=True)
            found, is_sound = Course.joined(courses, count), np.concatenate(checks)[:count]
        for sample in np.flatnonzero(~is_sound).tolist():
            with in_sample(sample):
                own, _ = self._run(lone, schedule, thetas[:, [sample]], kept)
            found.readings[sample], found.states[sample] = own.readings[0], own.states[0]
        return found

    def weights(self, slope: float) -> list[float]:
        return [slope**k for k in range(self.equation.rates + 1)]

    def loads(self, thetas: Array) -> Array:
        """The residual at rest, (signals, dofs, samples)."""
        if self.load_terms:
            return np.array([terms @ thetas for terms in self.load_terms])

        def assembled(theta: Array, state: Array) -> Array:
            self.equation.set(state, theta)
            return self._loads.vector()

        found = [by_signal(self.equation, partial(assembled, theta)) for theta in thetas.T]
        return np.moveaxis(np.array(found), 0, -1)

    def work(self, schedule: Schedule) -> float:
        (factorizing, solving), own = self._works, self.matrices.each
        stage = (
            solving + 3e-10 * sum(x.pattern.nnz for x in own[1:]) + 1e-8 * len(self.equation.free)
        )
        setting = sum(x.work + 1e-8 * x.pattern.nnz for x in own) + self._observer.work(
            len(schedule.listed)
        )
        return setting + schedule.factorizations * factorizing + len(schedule.stages) * stage

    def nominal(
        self, stages: Sequence[Stage], earlier: tuple[Levels, Levels]
    ) -> Iterator[tuple[Stage, Levels]]:
        equation, (loads, lifts) = self.equation, self._nominal_loads

        def solve(stage: Stage, offsets: Levels) -> Array:
            if stage.number == 0 and self.start is not None:
                return self.start @ self.theta
            (signals,) = equation.signals(np.array([stage.time]))
            point = self.linearized(stage, state := signals @ lifts)
            misfit = signals @ loads + sum(map(csr_array.dot, point.matrices[1:], offsets))
            if state.any():
                misfit += sum(
                    w * (x @ state)
                    for w, x in zip(self.weights(stage.slope), point.matrices, strict=True)
                )
            state[equation.free] = -point.solve(misfit[equation.free, None], False)[:, 0]
            return state

        return march(stages, solve, earlier)

    def linearized(self, stage: Stage, state: Array) -> Linearized:
        return Linearized(
            [each.pattern for each in self.matrices.each], self.solver_at(stage.slope)
        )

    def solver_at(self, slope: float) -> Callable[[Array, bool], Array]:
        """With the nominal matrix of such a stage. It serves until the next call or solve."""
        if self._held is None or self._held[0] != slope:
            for factors in (self._factors, self.matrices.lone):
                factors.load(self.matrices.nominal)
                self._held = slope, factors
                if factors.factorize(self.weights(slope)).all():
                    break
        assert self._held
        return self._held[1].solve

    @cached_property
    def _nominal_loads(self) -> tuple[Array, Array]:
        lifts = np.array([lift @ self.theta for lift in self.equation.lifts])
        return self.loads(self.theta[:, None])[..., 0], lifts

    def _run(
        self, factors: Factors, schedule: Schedule, thetas: Array, kept: Sequence[int]
    ) -> tuple[Course, Mask]:
        free, pencil, known = self.equation.free, self.matrices.pencil, self.known
        whole = [each.values(thetas) for each in self.matrices.each]
        values, amplitudes = pencil.on_free(whole), thetas[known.rows]
        products = [factors.multiplier(k, own) for k, own in enumerate(values) if k and len(own)]
        orders = [k for k, own in enumerate(values[1:]) if len(own)]
        own_loads, (signals, courses) = self.loads(thetas), known.signals(schedule)
        felt, reactions = self._coupled(whole, amplitudes)
        loads = np.concatenate([own_loads[:, free], felt[:, free]])
        drive = np.hstack([signals, courses.reshape(len(signals), -1)])
        is_used = loads.any(axis=(1, 2)) & drive.any(axis=0)
        loads, drive = -loads.reshape(len(loads), -1)[is_used], drive[:, is_used]
        observe = self._observer(thetas, reactions, (self.supports.T @ own_loads).T)
        factors.load(values)
        is_sound, slope = np.ones(thetas.shape[1], bool), None

        def solve(stage: Stage, offsets: Levels) -> Array:
            nonlocal slope, is_sound
            if stage.number == 0 and self.start is not None:
                return 0 * offsets[0]
            load = (drive[stage.number] @ loads).reshape(offsets[0].shape)
            for k, product in zip(orders, products, strict=True):
                load -= product(offsets[k])
            if stage.slope != slope:
                if not (slope := stage.slope) and len(self.equation.dofs.fields) > 1:
                    return self._steady(values, load)
                is_sound &= factors.factorize(self.weights(slope))
            return factors.solve(load)

        readings, states, wanted = [], [np.zeros((len(is_sound), 0, len(known.vectors)))], set(kept)
        start = at_rest(self.equation.rates, len(free), len(is_sound))
        for stage, rest in march(schedule.stages, solve, start):
            if stage.listed is None and stage.number not in wanted:
                continue
            levels = known.vectors @ (courses[stage.number, :, :, None] * amplitudes)
            for level, own in zip(levels, rest, strict=True):
                level[free] += own
            states += [levels[0].T[:, None].copy()] if stage.number in wanted else []
            if stage.listed is not None:
                shaped = tuple(level.T[..., None] for level in levels)
                readings.append(observe([stage], signals[[stage.number]], shaped))
        is_sound &= np.isfinite(rest[0]).all(axis=0)
        return Course(np.concatenate(readings, axis=2), np.concatenate(states, axis=1)), is_sound

    def _are_affine(self, prober: Prober) -> bool:
        self.equation.stand_at(START, signals=self.equation.signal_sizes)
        return prober.is_affine(self._loads)

    def _steady(self, values: list[Array], loads: Array) -> Array:
        """Without its rates, no scaling makes a mixed equation symmetric."""
        lone, solutions = self.matrices.lone, np.empty(loads.shape)
        for k in range(loads.shape[1]):
            lone.load([own[:, [k % own.shape[1]]] for own in values])
            lone.factorize(self.weights(0))
            solutions[:, k] = lone.solve(loads[:, k])
        return solutions

    def _coupled(self, whole: Sequence[Array], amplitudes: Array) -> tuple[Array, list[Array]]:
        """The loads of the known vectors' levels, (levels × vectors, dofs, samples); and for each
        level the reactions' rows, (samples, reactions, dofs).
        """
        felt, reactions = [], []
        for each, values in zip(self.matrices.each, whole, strict=True):
            matrices = [each.with_values(own) for own in np.ascontiguousarray(values.T)]
            felt.append(
                np.array([x @ self.known.vectors for x in matrices]).T * amplitudes[:, None]
            )
            reactions.append(np.array([self.supports.T @ x for x in matrices]))
        return np.concatenate(felt), reactions
