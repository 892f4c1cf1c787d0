"""Prepares an equation for marching: its datum, its start, its integrator and its time steps."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError, SolveError
from sfem.core.outputs import spaced
from sfem.core.time import Time
from sfem.fem.assembly.datum import datum_of
from sfem.fem.assembly.probing import Prober
from sfem.fem.equation_model import Naming
from sfem.fem.modes.slepc import lowest_modes
from sfem.fem.responses.columns import Columns
from sfem.fem.time.equation import START, TimedEquation
from sfem.fem.time.integrators import Integrator, NewtonIntegrator
from sfem.fem.time.linear import LinearIntegrator
from sfem.fem.time.readings import Readings
from sfem.fem.time.scheme import Schedule
from sfem.fem.time.steps import MOST_STEPS, Steps
from sfem.inputs.space import InputSpace

# The default error of the steps: for smooth diffusion, and for waves and first-order steps.
TOLERANCE, LOOSE_TOLERANCE = 5e-4, 1e-2
# Where the whole solution is this much nearer than the tolerance, a response that is not has
# hardly moved.
SETTLED = 30
MOST_NEWTON_STEPS = 1000
FIRST_IN_A_PERIOD = 16  # steps; far fewer would damp the motion, and seem to have converged
COMPARED_TIMES = 8
STEADY_THROUGHOUT = (
    "The start is steady under all the loads, and none of them changes, so nothing happens in "
    "time. For loads that are put on at time 0, give the start a value."
)


class Setup:
    def __init__(
        self, equation: TimedEquation, inputs: InputSpace, naming: Naming, time: Time, team: Any
    ) -> None:
        if not equation.residual.degree_in("va"):
            raise InputError("a Problem with a time needs sfem.dt(u) in its residual.")
        self._time, self._inputs, theta = time, inputs, inputs.nominal()
        self.equation = equation = equation.with_datum(_datum(equation, time, theta))
        start = None if time.is_steady_at_first else equation.start(time.initial)
        self.period = _longest_period(equation, theta)
        self.columns = Columns(equation, naming.units, naming.captions.length_unit)
        readings, order = Readings(equation, self.columns), 1 if equation.has_secants else 2
        histories = list(equation.layout.histories.values())
        self._steps = Steps(time, histories, order, self.period / FIRST_IN_A_PERIOD)
        first = self._steps.given(time.step or min(time.at[-1] / 16, self.period)).stages[1]
        self.integrator: Integrator
        if equation.is_time_invariant:
            prober = Prober(equation, inputs)
            self.integrator = LinearIntegrator(readings, start, prober, theta, first.slope, team)
        else:
            first = START if start is None else first
            self.integrator = NewtonIntegrator(readings, start, theta, first, team)

    def schedule(self) -> tuple[Schedule, list[str]]:
        if self._stays_steady():
            return self._steps.given(self._time.at[-1]), [STEADY_THROUGHOUT]
        if self._time.step:
            return self._steps.given(self._time.step), []
        is_loose = self.equation.rates == 2 or self.equation.has_secants
        tolerance = self._time.tolerance or (LOOSE_TOLERANCE if is_loose else TOLERANCE)
        most = MOST_STEPS if self.integrator.batch > 1 else MOST_NEWTON_STEPS
        schedule, error = self._steps.chosen(
            self._change, tolerance, most, self.equation.rates == 1
        )
        warning = (
            f"With {schedule.steps:,} time steps, a response may be off by {error:.1%} of its "
            "change. Give the time a step, and see its error with --check."
        )
        return schedule, [warning] * (not error <= tolerance)

    def _stays_steady(self) -> bool:
        end = self._time.at[-1]
        courses = (x(np.clip([0, *x.times, end], 0, end)) for x in self._steps.histories)
        jumps = (
            x(np.nextafter(x.times[(x.times >= 0) & (x.times < end)], end))
            for x in self._steps.histories
        )
        changes = (np.ptp(np.append(*pair)) for pair in zip(courses, jumps, strict=True))
        return self._time.is_steady_at_first and not any(changes)

    def _change(self, coarse: Schedule, fine: Schedule) -> float:
        """The most that halving the steps moves a response, as a share of its own change."""
        count = (4 if self.integrator.batch > 1 else 2) if self._inputs.dimension else 1
        xi = np.random.default_rng(0).standard_normal((count, self._inputs.dimension))
        xi[0], courses = 0, []
        for schedule in (coarse, fine):
            listed = schedule.listed_stages
            kept = sorted({0, *(listed[k] for k in spaced(len(listed), COMPARED_TIMES))})
            courses.append(self.integrator(schedule, self._inputs(xi), kept))
        rough, close = courses
        thetas, readings = self._inputs(xi), self.integrator.readings
        rates = (0 * close.states[0, 0],) * self.equation.rates
        starts = [
            readings.assembled(START, (x[0], *rates), y)
            for x, y in zip(close.states, thetas.T, strict=True)
        ]
        moves = np.concatenate([close.readings, np.array(starts)[..., None]], axis=2)
        errors, sizes = (
            np.abs(rough.readings - close.readings).max(axis=(0, 2)),
            np.ptp(moves, axis=2).max(axis=0),
        )
        for name in self.columns.probes:
            own = np.argsort(self.columns.order)[self.columns.places[name]]
            sizes[own] = sizes[own].max()
        in_state = max(
            _share(
                np.abs(rough.states - close.states)[..., x.dofs].max(),
                np.ptp(close.states[..., x.dofs], axis=1).max(),
                np.abs(close.states[..., x.dofs]).max(),
            )
            for x in self.equation.dofs.fields
        )
        return min(
            float(np.max(_share(errors, sizes, np.abs(moves).max(axis=(0, 2))), initial=0)),
            SETTLED * float(in_state),
        )


def _share(errors: Array | float, changes: Array | float, sizes: Array | float) -> Array:
    """An error that is only the rounding of its size counts as none."""
    return np.maximum(errors - 1e-9 * sizes, 0) / np.maximum(changes, 1e-300)


def _datum(equation: TimedEquation, time: Time, theta: Array) -> Array:
    """From the fixed values and the start."""
    times = np.linspace(0, time.at[-1], 9)
    values = equation.signals(times) @ np.array([lift @ theta for lift in equation.lifts])
    values[:, equation.free] = np.nan
    if not time.is_steady_at_first:
        values = np.append(values, equation.start(time.initial) @ theta)
    return datum_of(values.reshape(-1, len(equation.datum)))


def _longest_period(equation: TimedEquation, theta: Array) -> float:
    """It also sets the clock's lowest frequency, unless another mesh of the problem has."""
    residual, frequency = equation.residual, equation.clock.lowest_frequency
    if residual.degree["a"] and frequency.value < 0:
        equation.stand_at(START)
        equation.set(0 * equation.datum_state, theta)
        stiffness, mass = (residual.matrix(key)[equation.free][:, equation.free] for key in "ua")
        is_needed = any(each is frequency for each in residual.ufl.constants())
        with suppress(*() if is_needed else (SolveError,)):
            frequency.value = math.sqrt(lowest_modes(stiffness, mass, 1)[0][0])
    return 2 * math.pi / float(frequency.value) if frequency.value > 0 else math.inf
