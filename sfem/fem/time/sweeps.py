"""Derivatives by θ, by marching the linearized equation forward, or its adjoint backward."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array, Indices
from sfem.core.outputs import spaced
from sfem.fem.solvers.linearization import finite_derivatives
from sfem.fem.time.integrators import Integrator, Linearized
from sfem.fem.time.scheme import Levels, Schedule, Stage, at_rest, by_bases, march, offsets_of

# Of the nominal states that are held for the way back. The others are solved again.
MOST_NUMBERS, FEWEST_HELD = 2_000_000, 16
SNAPSHOTS = 12


@dataclass(frozen=True)
class Sought:
    """Functionals, each at a listed time: readings, or else products of `loads` with the state."""

    times: Indices
    readings: Indices | None = None
    loads: Array | None = None  # (dofs, functionals)


@dataclass(frozen=True)
class Adjoints:
    by_theta: Array  # (functionals, rows of θ)
    by_cell_inputs: Array  # the same, laid out as `equation.scatter` is
    snapshots: Array  # (the functionals of the last time, dofs, some stages)


@dataclass(frozen=True)
class Tangents:
    readings: Array  # (directions, readings, listed times)
    states: Array  # (the stages that were asked for, dofs, directions)


class Sweeps:
    def __init__(self, integrator: Integrator, schedule: Schedule) -> None:
        self._integrator, self._schedule = integrator, schedule
        self._equation, self._readings, self._theta = (
            integrator.equation,
            integrator.readings,
            integrator.theta,
        )
        self._rest = at_rest(self._equation.rates, self._equation.dofs.count)

    def tangents(self, thetas: Array, kept: Sequence[int]) -> Tangents:
        """Along these columns of changes in θ."""
        equation, readings, stages = self._equation, self._readings, self._schedule.stages
        cells, free = equation.scatter @ thetas, equation.free
        nominal = self._integrator.nominal(stages, self._rest)
        values, states = [], np.empty((len(kept), equation.dofs.count, thetas.shape[1]))

        def solve(stage: Stage, offsets: Levels) -> Array:
            _, levels = next(nominal)
            point, lift, by_inputs = self._at(stage, levels)
            change, direct = lift @ thetas, by_inputs @ cells
            if not self._is_given(stage):
                misfit = direct + sum(map(csr_array.dot, point.matrices[1:], offsets))
                if change.any():
                    misfit += _whole(stage, point.matrices, change)
                change[free] = -point.solve(finite_derivatives(misfit[free]), False)
            if stage.listed is not None:
                own = change, *(stage.slope**k * change + x for k, x in enumerate(offsets, 1))
                slopes = readings.slopes(levels[0], self._theta)
                found = slopes["p"] @ cells + readings.reactions @ direct
                for key, matrix, level in zip(equation.keys, point.matrices, own, strict=True):
                    found += (slopes[key] + readings.reactions @ matrix) @ level
                values.append(found)
            return change

        places = {number: place for place, number in enumerate(kept)}
        for stage, levels in march(stages, solve, at_rest(equation.rates, *states.shape[1:])):
            if stage.number in places:
                states[places[stage.number]] = levels[0]
        return Tangents(finite_derivatives(np.array(values).T), states)

    def adjoints(self, sought: Sought) -> Adjoints:
        equation, free = self._equation, self._equation.free
        order = np.argsort(-sought.times, kind="stable")
        stages = self._schedule.stages[: self._schedule.listed_stages[sought.times.max()] + 1]
        by_cells, by_theta = (np.zeros((len(order), size)) for size in equation.scatter.shape)
        snapshots, shots = [], {len(stages) - 1 - k for k in _fading(len(stages))}
        # The derivatives by this stage's levels and by the earlier one's. Columns join in time.
        now, earlier = np.zeros((2, len(equation.keys), equation.dofs.count, 0))
        for stage, levels in self._backward(stages, self._rest):
            point, lift, by_inputs = self._at(stage, levels)
            joining = order[sought.times[order] == stage.listed]
            weights = np.zeros((now.shape[1], now.shape[2] + len(joining)))
            if len(joining):
                own = slice(now.shape[2], weights.shape[1])
                loads, weights[:, own], by_cells[own] = self._ends(sought, joining, levels[0])
                now, earlier = (
                    np.concatenate([now, loads], axis=2),
                    np.concatenate([earlier, 0 * loads], axis=2),
                )
            transposes = [matrix.T for matrix in point.matrices]
            load = np.tensordot(stage.slope ** np.arange(len(now)), now, 1)
            if not self._is_given(stage):
                misfit = load + _whole(stage, transposes, weights) if weights.any() else load
                weights[free] = -point.solve(finite_derivatives(misfit[free]), True)
            active = slice(weights.shape[1])
            by_cells[active] += (by_inputs.T @ weights).T
            if lift[:, 1:].nnz:
                by_theta[active] += (lift.T @ (load + _whole(stage, transposes, weights))).T
            pairs = zip(now[1:], transposes[1:], strict=True)
            bases = by_bases(stage, [own + matrix @ weights for own, matrix in pairs])
            now, earlier = earlier, np.zeros(earlier.shape)
            for k, base in enumerate(bases):
                now[k] += stage.reach * base
                earlier[k] = (1 - stage.reach) * base
            if stage.number in shots:
                snapshots.append(weights[:, sought.times[order[active]] == sought.times.max()])
        back = np.argsort(order)
        by_theta = finite_derivatives(by_theta + by_cells @ equation.scatter)
        return Adjoints(by_theta[back], by_cells[back], np.array(snapshots).T)

    def _ends(self, sought: Sought, chosen: Indices, state: Array) -> tuple[Array, Array, Array]:
        """These functionals' slopes by each level, reaction weights, and slopes by the inputs."""
        keys, cells = self._equation.keys, self._equation.scatter.shape[0]
        if sought.loads is not None:
            loads = np.zeros((len(keys), len(state), len(chosen)))
            loads[0] = sought.loads[:, chosen]
            return loads, 0 * loads[0], np.zeros((len(chosen), cells))
        assert sought.readings is not None
        own, slopes = sought.readings[chosen], self._readings.slopes(state, self._theta)
        loads = np.array([slopes[key][own].toarray().T for key in keys])
        return loads, self._readings.reactions[own].toarray().T, slopes["p"][own].toarray()

    def _backward(
        self, stages: Sequence[Stage], earlier: tuple[Levels, Levels]
    ) -> Iterator[tuple[Stage, Levels]]:
        """The nominal solution in reverse, from checkpoints."""
        held = max(MOST_NUMBERS // np.size(earlier[0]), FEWEST_HELD)
        if len(stages) <= held:
            yield from reversed(list(self._integrator.nominal(stages, earlier)))
            return
        length = max(held, math.ceil(2 * len(stages) / held))
        starts, checkpoints, last = range(0, len(stages), length), [earlier], earlier[1]
        for count, (_, levels) in enumerate(
            self._integrator.nominal(stages[: starts[-1]], earlier), 1
        ):
            checkpoints += [(last, levels)] * (count % length == 0)
            last = levels
        for start in reversed(starts):
            yield from self._backward(stages[start : start + length], checkpoints.pop())

    def _at(self, stage: Stage, levels: Levels) -> tuple[Linearized, csr_array, csr_array]:
        """Also what maps θ to the given values, and the residual's derivative by the inputs."""
        equation, start = self._equation, self._integrator.start
        equation.stand_at(stage, offsets_of(stage, levels))
        point = self._integrator.linearized(stage, levels[0])
        equation.set(levels[0], self._theta)
        lift = start if start is not None and stage.number == 0 else equation.lift
        return point, lift, equation.residual.matrix("p")

    def _is_given(self, stage: Stage) -> bool:
        return stage.number == 0 and self._integrator.start is not None


def _whole(stage: Stage, matrices: Sequence[csr_array], vectors: Array) -> Array:
    """The product with the stage's own matrix."""
    return sum(
        (stage.slope**k * (x @ vectors) for k, x in enumerate(matrices[1:], 1)),
        matrices[0] @ vectors,
    )


def _fading(count: int) -> list[int]:
    """Some of so many stages: close together at first, where an impulse spreads."""
    return sorted({*np.geomspace(1, count, SNAPSHOTS).astype(int) - 1, *spaced(count, SNAPSHOTS)})
