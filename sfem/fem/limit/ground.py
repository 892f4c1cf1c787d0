"""Turns the inputs' values and the water's heads into a cone program, and derivatives back."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from sfem.core.arrays import Array, Indices
from sfem.core.stability import Limit, Stability
from sfem.fem.assembly.equation import Equation
from sfem.fem.assembly.layout import Layout
from sfem.fem.limit.program import Collapse, Program
from sfem.fem.limit.triangulation import Triangulation
from sfem.fem.limit.velocities import Velocities
from sfem.fem.mesh.points import interpolation

STEEPEST = 85.0  # degrees: a sample's friction angle is held between 0 and this


@dataclass(frozen=True)
class Setting:
    """All that stays the same as the triangles are refined."""

    layout: Layout
    stability: Stability
    limit: Limit
    seepage: Equation | None
    time: int = 0  # of the seepage's listed ones
    shaking: int = 1  # the sign of the seismic force along x

    def triangulation(self) -> Triangulation:
        own = self.stability
        named = {*own.supports, *own.pressures, *own.ponds, self.limit.boundary or ""} - {""}
        for name in named:
            self.layout.mesh.facets(name)  # refuses one that leaves the cells' sides
        return Triangulation.of(self.layout.mesh.arrays, sorted(named))

    def by_cell(self, name: str) -> csr_array:
        """From θ to an input's value in each cell."""
        return self.layout.scatter([name])[self.layout.mesh.local_cells]


@dataclass(frozen=True)
class Slopes:
    """A response's derivatives, one column for each sample."""

    by_cohesion: Array  # (rows of θ, samples)
    by_friction: Array  # the same, but by the tangents of those angles
    by_loads: Array
    by_water: Array  # through the levels that are given
    by_seepage: Array  # by its state


def tangent_of(angles: Array) -> Array:
    return np.tan(np.radians(np.clip(angles, 0, STEEPEST)))


class Ground:
    def __init__(self, setting: Setting, mesh: Triangulation) -> None:
        own, self.setting = setting.stability, setting
        self.velocities = velocities = Velocities(mesh, own.supports)
        cells = np.repeat(mesh.parents, 3)
        self._cohesion, self._friction = (
            setting.by_cell(x)[cells] for x in (own.cohesion, own.friction_angle)
        )
        weights = setting.by_cell(own.unit_weight)[mesh.parents]
        self._loads = -velocities.body_forces(1) @ weights
        for name, pressure in own.pressures.items():
            if name != setting.limit.boundary:
                forces, _, owners = self._on_edges(mesh.edges_on(name))
                self._loads += forces @ setting.by_cell(pressure)[owners]
        self._inertia = setting.shaking * velocities.body_forces(0) @ weights
        self._shaking = setting.by_cell(own.seismic_coefficient or "")[[0]]
        self._push = None
        if setting.limit.boundary is not None:
            self._push = self._on_edges(mesh.edges_on(setting.limit.boundary))[0].sum(axis=1)[
                :, None
            ]
        self._prepare_water(cells)

    def program(self, thetas: Array, states: Array) -> Program:
        """`states` are the seepage's, with its datum."""
        forces = self._loads @ thetas + (self._inertia @ thetas) * (self._shaking @ thetas)
        forces += self._water @ np.maximum(self._depths(thetas, states), 0)
        cohesion = np.maximum(self._cohesion @ thetas, 0)
        return Program(cohesion, tangent_of(self._friction @ thetas), forces, self._push)

    def slopes(self, thetas: Array, states: Array, found: Collapse) -> Slopes:
        by_cohesion, by_friction, by_forces = self.program(thetas, states).slopes(found)
        by_loads = self._loads.T @ by_forces + self._inertia.T @ by_forces * (
            self._shaking @ thetas
        )
        by_loads += self._shaking.T @ (self._inertia @ thetas * by_forces).sum(axis=0)[None]
        by_depths = self._water.T @ by_forces * (self._depths(thetas, states) > 0)
        return Slopes(
            self._cohesion.T @ by_cohesion,
            self._friction.T @ by_friction,
            by_loads,
            self._levels.T @ by_depths,
            self._heads.T @ by_depths,
        )

    def _depths(self, thetas: Array, states: Array) -> Array:
        return self._levels @ thetas + self._heads @ states - self._elevations

    def _on_edges(self, edges: Indices) -> tuple[csr_array, Array, Indices]:
        mesh = self.velocities.mesh
        return *self.velocities.pressures(edges), np.repeat(mesh.parents[mesh.owners[edges]], 2)

    def _prepare_water(self, cells: Indices) -> None:
        """The water acts at points: in the pores, and on the faces that it stands against."""
        setting, velocities = self.setting, self.velocities
        own, mesh, size = setting.stability, velocities.mesh, setting.layout.size
        places: list[tuple[tuple[csr_array, Array, Indices], str | None]] = []
        if own.water_table or setting.seepage:
            places.append(((velocities.pore_forces(), velocities.points, cells), None))
        dry = mesh.outline
        for name, level in own.ponds.items():
            places.append((self._on_edges(np.intersect1d(dry, mesh.edges_on(name))), level))
            dry = np.setdiff1d(dry, mesh.edges_on(name))
        places.append((self._on_edges(dry if own.water_table else dry[:0]), None))

        levels, heads = [], []
        dofs = len(setting.seepage.datum_state) if setting.seepage else 0
        for (_, points, owners), level in places:
            level = level or own.level_table
            levels.append(
                setting.by_cell(level)[owners] if level else csr_array((len(points), size))
            )
            heads.append(csr_array((len(points), dofs)))
            if not level and own.water_table:
                table = np.interp(points[:, :1], *np.transpose(own.water_table))
                levels[-1] = csr_array(table) @ csr_array(np.eye(1, size))
            elif not level and (seepage := setting.seepage):
                nodal = interpolation(setting.layout.mesh, seepage.function_space, owners, points)
                heads[-1] = seepage.transformation.of_columns(nodal)
        self._water = own.water_unit_weight * csr_array(hstack([each[0] for each, _ in places]))
        self._elevations = np.vstack([each[1][:, 1:] for each, _ in places])
        self._levels, self._heads = csr_array(vstack(levels)), csr_array(vstack(heads))
