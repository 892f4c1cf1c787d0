"""The model of a problem in time, which maps ξ to the histories of the responses."""

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.core.digest import digest_of
from sfem.core.errors import FailedSample, SolveError
from sfem.core.outputs import spaced
from sfem.core.plot_data import PlotData
from sfem.core.time import Time, at_time
from sfem.fem.assembly.equation import Equation
from sfem.fem.equation_model import EquationModel, Naming
from sfem.fem.postprocess.plot_data import plot_data_of
from sfem.fem.postprocess.water_table import dry_soil_warnings
from sfem.fem.time.derivatives import Sensitivities, TransientDerivatives
from sfem.fem.time.equation import START, TimedEquation
from sfem.fem.time.linear import LinearIntegrator
from sfem.fem.time.projection import TimeProjection
from sfem.fem.time.scheme import Schedule
from sfem.fem.time.setup import Setup
from sfem.fem.time.sweeps import SNAPSHOTS, Sought, Sweeps
from sfem.fem.time.table import Table
from sfem.inputs.fields.expansion import Expansion

MOST_MAPPED = 24  # of the listed times
ROUGH_TOLERANCE = 0.02  # of a coarser version's steps
FEWEST_IN_A_PERIOD = 12  # listed times, with which a peak is missed by 3% at most


class TransientModel(EquationModel):
    """It chooses its steps unless a `schedule` is given."""

    equation: TimedEquation
    _derivatives: TransientDerivatives | None

    def __init__(
        self,
        equation: Equation,
        expansions: Mapping[str, Expansion],
        naming: Naming,
        time: Time,
        team: Any = None,
        schedule: Schedule | None = None,
    ) -> None:
        assert isinstance(equation, TimedEquation)
        super().__init__(equation, expansions, naming, team)
        try:
            setup = Setup(equation, self.inputs, naming, time, team)
            self.time, self.integrator, self._period = time, setup.integrator, setup.period
            self.equation, self.batch = setup.equation, setup.integrator.batch
            self.table = Table(setup.columns, time.at, naming.captions.time_unit)
            schedule, self._doubts = (schedule, []) if schedule else setup.schedule()
            self._take(schedule)
        except FailedSample as failure:
            where = "in a trial soil" if failure.position else "at the inputs' medians"
            raise SolveError(f"{where}, {failure.cause}") from failure
        forms, probes = self.equation.forms, setup.columns.probes.values()
        self.is_smooth = self.equation.is_linear and all(x.is_polynomial for x in probes)
        self.is_smooth &= all(max(form.degree.values()) < math.inf for form in forms)

    @property
    def used_rows(self) -> Indices:
        start = self.integrator.start
        return np.union1d(super().used_rows, [0] if start is None else start.indices)

    def at(self, thetas: Array) -> Array:
        return self.responses(self.integrator(self.schedule, thetas).readings, thetas)

    def responses(self, readings: Array, thetas: Array) -> Array:
        return self.with_derived(self.table(readings), thetas)

    def states(self, xi: Array, stages: Sequence[int]) -> Array:
        """Full solves, (samples, those stages, dofs)."""
        courses = self.in_batches(lambda thetas: self.integrator(self.schedule, thetas, stages), xi)
        return np.concatenate([course.states for course in courses])

    def solutions(self, thetas: Array) -> tuple[Array, Array]:
        """The solutions (times, dofs, samples), and the responses."""
        course = self.integrator(self.schedule, thetas, self.schedule.listed_stages)
        solutions = np.moveaxis(course.states + self.equation.datum_state, 0, -1)
        return solutions, self.responses(course.readings, thetas)

    def nominal_solution(self, time: int) -> Array:
        place = self.mapped.index(self.schedule.listed_stages[time])
        return self.nominal_states[place] + self.equation.datum_state

    def slopes_of(self, times: Indices, loads: Array) -> Array:
        """The nominal derivatives by θ of each load's product with the solution at its time."""
        return self.sensitivities.sweeps.adjoints(Sought(times, loads=loads)).by_theta

    def derivatives(self) -> TransientDerivatives:
        if self._derivatives is None or self._derivatives.model is not self:
            self._derivatives = TransientDerivatives(self)
        return self._derivatives

    def projection(self) -> TimeProjection | None:
        is_linear = isinstance(self.integrator, LinearIntegrator)
        return TimeProjection(self) if is_linear else None

    def like(
        self, equation: Equation, expansions: Mapping[str, Expansion], team: Any = None
    ) -> Self:
        return type(self)(equation, expansions, self.naming, self.time, team, self.schedule)

    def with_half_steps(self) -> Self:
        model = copy.copy(self)
        model._take(self.schedule.halved())
        return model

    def digest(self) -> str:
        histories = (np.r_[x.times, x.values, x.about] for x in self.layout.histories.values())
        start = self.integrator.start
        initial = "steady" if start is None else start @ np.arange(1.0, self.layout.size + 1)
        return digest_of(
            super().digest(), *histories, initial, self.schedule.ends, self.schedule.counts
        )

    def plot_data(self) -> PlotData:
        listed = self.schedule.listed_stages
        times = [self.time.at[listed.index(number)] for number in self.mapped]
        frames = [f"at {at_time(time, self.naming.captions.time_unit)}" for time in times]
        return plot_data_of(self, self.nominal_states + self.equation.datum_state, frames, times)

    def solution_warnings(self) -> Iterator[str]:
        self.equation.stand_at(START)
        yield from super().solution_warnings()
        yield from self._doubts
        if self.naming.captions.is_unconfined is False:
            yield from dry_soil_warnings(self, self.nominal_states[-1] + self.equation.datum_state)
        gap = np.diff([0, *self.time.at]).max()
        if self.derived and len(self.time.at) > 1 and FEWEST_IN_A_PERIOD * gap > self._period:
            unit = self.naming.captions.time_unit
            yield (
                f"The listed times lie up to {gap:.3g} {unit} apart, and the first natural "
                f"period is {self._period:.3g} {unit}. A peak between them is missed: list more."
            )

    def _take(self, schedule: Schedule) -> None:
        """Solves at the inputs' medians, and with other last digits to see the rounding."""
        self.schedule, listed = schedule, schedule.listed_stages
        self.mapped = [listed[k] for k in spaced(len(listed), MOST_MAPPED)]
        self.snapshot_stages = spaced(len(schedule.stages), SNAPSHOTS + 1)
        noise = np.random.default_rng(0).standard_normal(
            (self.layout.size, 4 if self.batch > 1 else 1)
        )
        noise[0] = noise[:, 0] = 0
        thetas = self.inputs.nominal()[:, None] * (1 + 1e-15 * noise)
        course = self.integrator(schedule, thetas, self.mapped)
        readings, self.nominal_states = course.readings[0], course.states[0]
        changes = np.abs(readings - self.integrator.readings.offsets[:, None]).max(
            axis=1, keepdims=True
        )
        rounding = 100 * np.ptp(course.readings, axis=0).max(
            axis=1, keepdims=True
        ) + 4e-15 * np.abs(readings)
        rounding += (1e-11 if self.batch > 1 else 1e-8) * changes
        self.outputs, self.derived, (self.nominal,) = (
            self.table.outputs,
            None,
            self.table(readings[None]),
        )
        self.rounding = np.abs(self.table.of_slopes(rounding.ravel())) + 1e-15 * np.abs(
            self.table.shifts
        )
        self.derive(self.naming.derived, self.naming.units)
        self.sensitivities = Sensitivities(
            Sweeps(self.integrator, schedule), readings, self.table.profiles
        )
        self._derivatives = None
        self.solve_work = self.integrator.work(schedule)
        self.building_work = 0.3 + 30 * self.solve_work
        self.work = self._work_with(self.inputs)

    def _rougher(self, equation: Equation, expansions: Mapping[str, Expansion]) -> Self:
        """Longer steps would put a vibration out of phase."""
        if self.equation.rates == 2:
            return self.like(equation, expansions)
        time = replace(
            self.time, step=None, tolerance=max(self.time.tolerance or 0, ROUGH_TOLERANCE)
        )
        return type(self)(equation, expansions, self.naming, time)
