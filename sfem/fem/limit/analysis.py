"""The limit analysis of one response on one set of triangles."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import FailedSample
from sfem.core.plot_data import Mechanism
from sfem.fem.limit.conic import by_clarabel
from sfem.fem.limit.ground import Ground, Setting
from sfem.fem.limit.interior_point import InteriorPoint
from sfem.fem.limit.program import GAP, Collapse, Program
from sfem.fem.limit.triangulation import Triangulation
from sfem.fem.solvers.ensemble import Unavailable

TYPICAL_ITERATIONS = 16
SLIDING = 0.25  # soil slides if it has this share of the mean speed where the soil shears


class LimitAnalysis:
    def __init__(self, setting: Setting, mesh: Triangulation, is_lone: bool = False) -> None:
        """A lone sample is solved sooner in narrow vectors."""
        self.mesh, self.ground = mesh, Ground(setting, mesh)
        self.velocities, self._tuned = self.ground.velocities, None
        with suppress(Unavailable):
            self._tuned = InteriorPoint(self.velocities, 2 if is_lone else None)
        count = len(mesh.triangles)
        self.work = TYPICAL_ITERATIONS * (1e-6 * count + 2e-8 * count**1.5)

    def __call__(self, thetas: Array, states: Array) -> tuple[Array, Collapse]:
        """The values. A sample that the tuned solver cannot verify goes to Clarabel."""
        program = self.ground.program(thetas, states)
        found = self._solved(program)
        for sample in np.flatnonzero(~(found.gap <= GAP)).tolist():
            own = program[sample : sample + 1]
            if (fallen := self._fallen(own)) or self._tuned:
                found.put(sample, fallen or by_clarabel(self.velocities, own))
            if not found.gap[sample] <= GAP:
                cause = "limit analysis found no collapse that its duality gap would confirm."
                raise FailedSample(sample, f"{cause} Can the soil move, and are the units right?")
        return program.values(found), found

    def _solved(self, program: Program) -> Collapse:
        lanes, parts = self._tuned.lanes if self._tuned else 1, []
        for first in range(0, program.forces.shape[1], lanes):
            own = program[first : first + lanes]
            parts.append(self._tuned(own) if self._tuned else by_clarabel(self.velocities, own))
        return Collapse.joined(parts)

    def _fallen(self, program: Program) -> Collapse | None:
        """A collapse load of 0, for soil whose factor of safety is below 1 without that load."""
        if program.push is None:
            return None
        found = self._solved(replace(program, push=None))
        return replace(found, tau=np.zeros(1)) if found.gap <= GAP and found.tau > 1 else None

    def shear_rates(self, found: Collapse) -> Array:
        """(triangles, samples)"""
        return (
            found.shearing.reshape(len(self.mesh.areas), 3, -1).sum(axis=1)
            / self.mesh.areas[:, None]
        )

    def sliding(self, found: Collapse) -> Array:
        """The share of each of the mesh's own cells that lies in the sliding mass."""
        mesh = self.mesh
        corners = np.linalg.norm(self.velocities.at_corners(found.velocities), axis=1)
        speeds = corners[mesh.triangles].mean(axis=1)
        shearing = self.shear_rates(found) * mesh.areas[:, None]
        typical = np.average(speeds, axis=0, weights=shearing)
        areas = mesh.areas[:, None] * (speeds > SLIDING * typical)
        sums = np.column_stack([np.bincount(mesh.parents, each) for each in areas.T])
        return sums / np.bincount(mesh.parents, mesh.areas)[:, None]

    def mechanism(self, found: Collapse) -> Mechanism:
        """That of the first sample."""
        velocities = self.velocities.at_corners(found.velocities[:, :1])[..., 0]
        fastest = np.linalg.norm(velocities, axis=1).max()
        rates = self.shear_rates(found)[:, 0] / fastest
        return Mechanism(self.mesh.points, self.mesh.triangles, velocities / fastest, rates)
