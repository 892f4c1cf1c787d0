"""Full solves in time. Each keeps only its last two stages, and what was asked of the others."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array
from sfem.core.errors import SolveError
from sfem.fem.solvers.free_surface import FreeSurfaceSolver
from sfem.fem.solvers.solver import GeneralSolver, in_sample
from sfem.fem.time.readings import Readings
from sfem.fem.time.scheme import Levels, Schedule, Stage, at_rest, march


@dataclass(frozen=True)
class Course:
    readings: Array  # (samples, readings, listed times)
    states: Array  # (samples, the stages that were asked for, dofs)

    @classmethod
    def joined(cls, parts: Sequence["Course"], count: int) -> "Course":
        readings, states = zip(*((each.readings, each.states) for each in parts), strict=True)
        return cls(np.concatenate(readings)[:count], np.concatenate(states)[:count])


@dataclass(frozen=True)
class Linearized:
    """The equation at one stage of the nominal solution."""

    matrices: Sequence[csr_array]  # by each level
    solve: Callable[[Array, bool], Array]  # with the stage's matrix or its transpose, on free rows


class Integrator(ABC):
    """`start` maps θ to the state at time 0, and is None if that state is steady."""

    batch: int

    def __init__(self, readings: Readings, start: csr_array | None, theta: Array) -> None:
        self.readings, self.equation, self.start, self.theta = (
            readings,
            readings.equation,
            start,
            theta,
        )

    @abstractmethod
    def __call__(self, schedule: Schedule, thetas: Array, kept: Sequence[int] = ()) -> Course:
        """`kept` are the rising numbers of the stages whose states are wanted."""

    @abstractmethod
    def work(self, schedule: Schedule) -> float: ...

    @abstractmethod
    def nominal(
        self, stages: Sequence[Stage], earlier: tuple[Levels, Levels]
    ) -> Iterator[tuple[Stage, Levels]]:
        """Marches at the inputs' medians."""

    @abstractmethod
    def linearized(self, stage: Stage, state: Array) -> Linearized:
        """The equation must stand at that stage."""


class NewtonIntegrator(Integrator):
    """For any equation: each stage is assembled and solved as a steady problem is."""

    batch = 1

    def __init__(
        self, readings: Readings, start: csr_array | None, theta: Array, first: Stage, team: Any
    ) -> None:
        """The solver is tried on the `first` stage that needs one."""
        super().__init__(readings, start, theta)
        equation = self.equation
        kind = FreeSurfaceSolver if equation.statement.free_surface else GeneralSolver
        state = None if start is None else start @ theta
        base = 0 * equation.datum_state if state is None else state
        equation.stand_at(
            first, tuple(-(first.slope**k) * base for k in range(1, equation.rates + 1))
        )
        self._solver = kind(equation, theta, team, state)
        self._steady = self._solver.nominal_state

    def __call__(self, schedule: Schedule, thetas: Array, kept: Sequence[int] = ()) -> Course:
        parts = []
        for sample, theta in enumerate(thetas.T):
            values, states = [], [np.zeros((0, self.equation.dofs.count))]
            with in_sample(sample):
                start = at_rest(self.equation.rates, self.equation.dofs.count)
                for stage, levels in self._march(schedule.stages, start, theta):
                    if stage.listed is not None:
                        values.append(self.readings.assembled(stage, levels, theta))
                    states += [levels[0][None]] * (stage.number in kept)
            parts.append(Course(np.array(values).T[None], np.vstack(states)[None]))
        return Course.joined(parts, len(parts))

    def work(self, schedule: Schedule) -> float:
        return len(schedule.stages) * self._solver.work

    def nominal(
        self, stages: Sequence[Stage], earlier: tuple[Levels, Levels]
    ) -> Iterator[tuple[Stage, Levels]]:
        return self._march(stages, earlier, self.theta)

    def linearized(self, stage: Stage, state: Array) -> Linearized:
        equation, direct = self.equation, self._solver.direct
        whole = equation.jacobian_at(state, self.theta)
        matrices = [equation.residual.matrix(key) for key in equation.keys]
        return Linearized(matrices, lambda loads, transpose: direct.solve(whole, loads, transpose))

    def _march(
        self, stages: Sequence[Stage], earlier: tuple[Levels, Levels], theta: Array
    ) -> Iterator[tuple[Stage, Levels]]:
        last = earlier[1][0]

        def solve(stage: Stage, offsets: Levels) -> Array:
            nonlocal last
            if stage.number == 0 and self.start is not None:
                last = self.start @ theta
                return last
            self.equation.stand_at(stage, offsets)
            self._solver.start_from(last if stage.number else self._steady)
            try:
                last = self._solver.state(theta)
            except SolveError as error:
                raise SolveError(f"at time {stage.time:.6g}, {error}") from error
            return last

        return march(stages, solve, earlier)
