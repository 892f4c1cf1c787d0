"""The model of a stability study, which may take its pore pressures from a seepage model."""

import copy
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from sfem.core.arrays import Array
from sfem.core.constraints import Constraint
from sfem.core.digest import digest_of
from sfem.core.errors import FailedSample, InputError, SolveError
from sfem.core.outputs import Axis, Output, in_order
from sfem.core.plot_data import Captions, Mechanism, PlotData
from sfem.core.stability import Limit, Stability
from sfem.core.time import at_time
from sfem.fem.assembly.layout import Layout
from sfem.fem.limit.derivatives import CollapseDerivatives
from sfem.fem.limit.grading import Graded, graded
from sfem.fem.limit.ground import Setting, Slopes
from sfem.fem.limit.planes import Features, Seepage
from sfem.fem.limit.program import GAP
from sfem.fem.mesh_model import MeshModel
from sfem.fem.postprocess.plot_data import section_plot_data
from sfem.fem.refinement import finer_layout
from sfem.inputs.fields.expansion import Expansion
from sfem.inputs.space import InputSpace
from sfem.models.capabilities import half_steps_of
from sfem.models.chain_rule import StackedDerivatives
from sfem.models.derived import Functions
from sfem.models.full import require_finite

MOST_CELLS = 60_000
_TIED = Constraint.TIED.value
HELD: Mapping[str, tuple[float | str | None, ...]] = {
    "fixed": (0.0, 0.0),
    "roller": (Constraint.ROLLER.value,),
    "rough": (_TIED, _TIED),
    "smooth": (None, _TIED),
}


@dataclass(frozen=True)
class StabilityStatement:
    stability: Stability
    limits: Mapping[str, tuple[Limit, float]]  # each with the factor to its unit
    units: Mapping[str, str]  # of all responses, in the user's order
    derived: Functions
    captions: Captions
    times: Axis | None = None  # of a seepage in time, at each of which the soil is analysed


class StabilityModel(MeshModel):
    """Implements `Collapsible`. Its triangles are graded for the medians and some random soils."""

    batch = 8

    def __init__(
        self,
        layout: Layout,
        expansions: Mapping[str, Expansion],
        statement: StabilityStatement,
        seepage: "Seepage | None",
    ) -> None:
        super().__init__(layout, expansions)
        if self.cells > MOST_CELLS:
            raise InputError(
                f"limit analysis takes up to {MOST_CELLS:,} cells, not {self.cells:,}. "
                "A coarse one will do, since it is refined where the soil shears."
            )
        self._statement, self.seepage = statement, seepage
        self._collapses = [Output(x, statement.units[x], statement.times) for x in statement.limits]
        xi = np.random.default_rng(0).standard_normal((self.batch, self.inputs.dimension))
        xi[0] = 0
        gaussians = self.inputs.gaussians(xi if xi.size else xi[:1])
        try:
            self._trials = gaussians, self._seeping(thetas := self.inputs.values(gaussians))[0]
            self._graded = {
                name: self._grade(output.name, time, thetas)
                for output in self._collapses
                for time, name in enumerate(output.names)
            }
        except FailedSample as failure:
            where = "in a trial soil" if failure.position else "at the inputs' medians"
            raise SolveError(f"{where}, {failure.cause}") from failure
        self._name_columns()
        self.dofs = sum(x.analysis.velocities.count for x in self._graded.values())
        self.dofs += seepage.dofs if seepage else 0
        self.work = self._work_with(self.inputs)
        self.warnings = tuple(self._warnings())

    def __call__(self, xi: Array) -> Array:
        rows = [np.zeros((0, len(self.names))), *(each[0] for each in self._batches(xi))]
        return require_finite(np.vstack(rows), self.names)

    def features(self, xi: Array) -> Array:
        gaussians = self.inputs.gaussians(xi)
        return self._features(gaussians, self.inputs.values(gaussians))

    def with_planes(self, xi: Array) -> tuple[Array, Array]:
        rows = [(each[0], self._planes(*each[1:])) for each in self._batches(xi)]
        responses, planes = map(np.concatenate, zip(*rows, strict=True))
        return require_finite(responses, self.names), planes

    def trial_planes(self) -> Array:
        return self._trial_planes

    def sliding(self, xi: Array) -> Array:
        batches = (found for _, found, *_ in self._batches(xi))
        return np.vstack(
            [np.vstack([x.analysis.sliding(x.found) for x in own]).T for own in batches]
        )

    def mechanisms(self, xi: Array) -> dict[str, Mechanism]:
        found = zip(self._graded, next(self._batches(xi[None]))[1], strict=True)
        return {name: each.analysis.mechanism(each.found) for name, each in found}

    def derivatives(self) -> StackedDerivatives:
        own = CollapseDerivatives(
            self, self.nominal[list(self.limit_columns.values())], self._by_theta
        )
        parts = [self.seepage.derivatives(), own] if self.seepage else [own]
        return StackedDerivatives(self, parts, self._order)

    def plot_data(self) -> PlotData:
        own, captions = self._statement.stability, self._statement.captions
        found = self.seepage.plot_data() if self.seepage else section_plot_data(self, captions)
        held = {name: HELD[support] for name, support in own.supports.items()}
        return replace(
            found,
            fixed=tuple({**held, **dict.fromkeys(found.fixed)}),
            fixed_values={**held, **(found.fixed_values or {})},
            mechanisms={name: x.analysis.mechanism(x.found) for name, x in self._graded.items()},
            water_table=self._nominal_water_table(),
        )

    def digest(self) -> str:
        own = self._statement
        seepage = self.seepage.digest() if self.seepage else ""
        return digest_of(repr((own.stability, own.limits)), seepage, *own.derived.values())

    def on_finer_mesh(self) -> "StabilityModel":
        """Its cells are halved, and then graded to half the tolerance."""
        own, seepage = self._statement.stability, self.seepage and self.seepage.on_finer_mesh()
        parts = (
            (seepage.layout, seepage.expansions)
            if seepage
            else finer_layout(self.layout, self.expansions)
        )
        if own.grading_tolerance < 1:
            own = replace(own, grading_tolerance=own.grading_tolerance / 2)
        return StabilityModel(*parts, replace(self._statement, stability=own), seepage)

    def with_half_steps(self) -> Self | None:
        if (seepage := half_steps_of(self.seepage)) is None:
            return None
        model = copy.copy(self)
        model.seepage = seepage
        model.work = model._work_with(self.inputs)
        return model

    def with_inputs(self, inputs: InputSpace) -> Self:
        model = super().with_inputs(inputs)
        model.seepage = self.seepage and self.seepage.with_inputs(inputs)
        return model

    def with_fields(self, expansions: Mapping[str, Expansion]) -> Self:
        model = super().with_fields(expansions)
        if model.seepage:
            model.seepage.expansions, model.seepage.fields = model.expansions, model.fields
        return model

    def _work_with(self, inputs: InputSpace) -> float:
        soil = self.seepage.with_inputs(inputs).work if self.seepage else inputs.work
        return soil + sum(each.analysis.work for each in self._graded.values())

    def _nominal_water_table(self) -> Array | None:
        own = self._statement.stability
        if own.level_table:
            row, factor = self.layout.scalars[own.level_table]
            return np.array(
                [[self.layout.mesh.midpoints[0, 0], factor * self.inputs.nominal()[row]]]
            )
        return np.array(own.water_table) if own.water_table else None

    def _grade(self, name: str, time: int, thetas: Array) -> Graded:
        own, equation = self._statement, self.seepage.equation if self.seepage else None
        setting = Setting(self.layout, own.stability, own.limits[name][0], equation, time)
        try:
            return graded(setting, thetas, self._trials[1][time])
        except InputError as error:
            when = f" at {at_time(own.times.values[time], own.times.unit)}" if own.times else ""
            raise InputError(f'response "{name}"{when}: {error}') from error

    def _name_columns(self) -> None:
        own, seepage = self._statement, self.seepage
        parts = [*(seepage.outputs if seepage else ()), *self._collapses]
        self.outputs, self._order = in_order(parts, own.units)
        self._factors = np.repeat([x for _, x in own.limits.values()], self._collapses[0].width)
        first = len(seepage.nominal) if seepage else 0
        self.limit_columns = {x: self._order.index(k) for k, x in enumerate(self._graded, first)}

        values = np.array([[each.values[0] for each in self._graded.values()]])
        seeping, rounding = (
            np.array([[seepage.nominal], [seepage.rounding]]) if seepage else np.zeros((2, 1, 0))
        )
        theta = self.inputs.nominal()[:, None]
        (self.nominal,) = self._completed(seeping, values, theta)
        (self.rounding,) = self._completed(rounding, GAP * np.abs(values), theta)
        self.derive(own.derived, own.units)

    def _completed(self, seeping: Array, limits: Array, thetas: Array) -> Array:
        values = np.hstack([seeping, np.maximum(limits, 0) * self._factors])[:, self._order]
        return self.with_derived(values, thetas)

    def _batches(self, xi: Array) -> Iterator[tuple[Array, list[Graded], Array, Array]]:
        """The responses, the collapses, the Gaussians and the seepage's states."""
        for first in range(0, len(xi), self.batch):
            with self.counted_from(first):
                gaussians = self.inputs.gaussians(xi[first : first + self.batch])
                states, seeping = self._seeping(thetas := self.inputs.values(gaussians))
                analyses = (each.analysis for each in self._graded.values())
                found = [Graded(x, *x(thetas, states[x.ground.setting.time])) for x in analyses]
            limits = np.column_stack([each.values for each in found])
            yield self._completed(seeping, limits, thetas), found, gaussians, states

    def _seeping(self, thetas: Array) -> tuple[Array, Array]:
        """The heads, as (times, dofs, samples); and the seepage's responses."""
        if self.seepage is None:
            return np.zeros((1, 0, thetas.shape[1])), np.zeros((thetas.shape[1], 0))
        return self.seepage.solutions(thetas)

    def _slopes(
        self, found: list[Graded], thetas: Array, states: Array
    ) -> tuple[list[Slopes], list[Array]]:
        """Each collapse's own, and those through the seepage."""
        times = [each.analysis.ground.setting.time for each in found]
        pairs = zip(found, times, strict=True)
        slopes = [x.analysis.ground.slopes(thetas, states[time], x.found) for x, time in pairs]
        return slopes, self._features.through_seepage(slopes, times)

    def _planes(self, found: list[Graded], gaussians: Array, states: Array) -> Array:
        features, planes = self._features(gaussians, thetas := self.inputs.values(gaussians)), []
        for each, slopes, seeping in zip(found, *self._slopes(found, thetas, states), strict=True):
            setting = each.analysis.ground.setting
            planes.append(
                self._features.planes(
                    setting, slopes, seeping, features, states[setting.time], each.values
                )
            )
        stacked = np.stack(planes, axis=1)
        stacked[:, :, 0] *= self._factors[:, None]
        return stacked

    @cached_property
    def _trial_planes(self) -> Array:
        return self._planes(list(self._graded.values()), *self._trials)

    @cached_property
    def _features(self) -> Features:
        angles = self.layout.scatter([self._statement.stability.friction_angle]).indices
        return Features(self.inputs, angles, self.seepage)

    @cached_property
    def _by_theta(self) -> Array:
        thetas, states = self.inputs.values(self._trials[0]), self._trials[1]
        slopes = self._slopes(list(self._graded.values()), thetas, states)
        return self._factors[:, None] * list(map(self._features.by_theta, *slopes))

    def _warnings(self) -> Iterator[str]:
        own, seepage = self._statement.stability, self.seepage
        names = [own.cohesion, own.friction_angle, own.unit_weight, own.seismic_coefficient]
        names += [*own.pressures.values(), *own.ponds.values(), own.level_table]
        used = self.layout.scatter([name for name in names if name]).indices
        yield from self.input_warnings(np.union1d(used, seepage.used_rows) if seepage else used)
        yield from seepage.solution_warnings() if seepage else ()
        for name, each in self._graded.items():
            yield from (f"{name}: {warning}" for warning in each.warnings)
