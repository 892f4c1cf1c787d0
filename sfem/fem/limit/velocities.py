"""Quadratic velocities on triangles: their supports, their strain rates and the work of loads.

A stress is (p, (σxx − σyy)/2, σxy), with tension positive, at three Gauss points of each triangle.
It works on the strain rate (εxx + εyy, εxx − εyy, 2εxy).
"""

from collections.abc import Mapping

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array, Indices
from sfem.fem.limit.triangulation import SIDES, Triangulation

GAUSS_POINTS = np.full((3, 3), 1 / 6) + np.eye(3) / 2  # barycentric
EDGE_POINTS = 0.5 + np.array([-1, 1]) / 12**0.5
CORNER = np.cos(np.radians(30))  # rollers that meet at a greater angle hold their node


class Velocities:
    """`supports` gives boundaries "fixed" or "roller", or a rigid footing "rough" or "smooth"."""

    def __init__(self, mesh: Triangulation, supports: Mapping[str, str]) -> None:
        self.mesh, count = mesh, len(mesh.points)
        self._nodes = np.hstack([mesh.triangles, count + mesh.sides])
        self._edge_nodes = np.column_stack([mesh.edges, count + np.arange(len(mesh.edges))])
        tangents = np.diff(mesh.points[mesh.edges], axis=1)[:, 0]
        self._normals = tangents[:, ::-1] * [1, -1]  # outward, and as long as the edge
        # Each component of each node is a factor times one unknown.
        unknowns, factors = self._constrained(supports)
        self.count = int(unknowns.max()) + 1
        rows = np.arange(unknowns.size)
        self.to_nodes = csr_array((factors.ravel(), (rows, unknowns.ravel())))
        self.to_nodes.eliminate_zeros()

        self.cell_unknowns = unknowns[self._nodes].reshape(-1, 12)
        self.cell_factors = factors[self._nodes].reshape(-1, 12)
        # As (triangles, points, components, unknowns), each with its Gauss weight.
        self.cell_strains = self._strain_rates() * self.cell_factors[:, None, None]
        self.points = (GAUSS_POINTS @ mesh.points[mesh.triangles]).reshape(-1, 2)
        self.weights = np.repeat(mesh.areas / 3, 3)
        entries = self.cell_strains.transpose(2, 0, 1, 3)
        columns = np.broadcast_to(self.cell_unknowns[:, None], entries.shape)
        parts = entries.ravel(), columns.ravel(), 12 * np.arange(3 * len(self.points) + 1)
        self.strains = csr_array(parts, (3 * len(self.points), self.count))  # by component
        self.strains.eliminate_zeros()

    def body_forces(self, axis: int) -> csr_array:
        """(unknowns, triangles), of a unit force along an axis on each volume."""
        rows, areas = 2 * self._nodes[:, 3:].ravel() + axis, self.mesh.areas
        parts = self.weights, (rows, np.repeat(np.arange(len(areas)), 3))
        return csr_array(self.to_nodes.T @ csr_array(parts, (self.to_nodes.shape[0], len(areas))))

    def pore_forces(self) -> csr_array:
        """(unknowns, Gauss points), of a unit pore pressure on the soil's skeleton."""
        return csr_array(self.strains[: len(self.points)].T)

    def pressures(self, edges: Indices) -> tuple[csr_array, Array]:
        """The forces of a unit pressure at two points of each edge, and where those lie."""
        s = EDGE_POINTS[:, None]
        shapes = np.hstack([(1 - s) * (1 - 2 * s), s * (2 * s - 1), 4 * s * (1 - s)]) / 2
        entries = -shapes[:, :, None] * self._normals[edges, None, None]
        rows = 2 * self._edge_nodes[edges][:, None, :, None] + np.arange(2)
        rows, columns = np.broadcast_arrays(rows, np.arange(2 * len(edges)).reshape(-1, 2, 1, 1))
        shape = self.to_nodes.shape[0], 2 * len(edges)
        forces = csr_array((entries.ravel(), (rows.ravel(), columns.ravel())), shape)
        points = np.hstack([1 - s, s]) @ self.mesh.points[self.mesh.edges[edges]]
        return csr_array(self.to_nodes.T @ forces), points.reshape(-1, 2)

    def at_corners(self, unknowns: Array) -> Array:
        """(the mesh's points, 2, samples)"""
        return (self.to_nodes @ unknowns).reshape(-1, 2, unknowns.shape[1])[: len(self.mesh.points)]

    def _strain_rates(self) -> Array:
        ends = self.mesh.points[self.mesh.triangles[:, SIDES]]
        # The gradient of each barycentric coordinate, times a third of the area.
        slopes = (ends[:, :, 1] - ends[:, :, 0])[..., ::-1] * [-1, 1] / 6
        a, b, at = *SIDES.T, GAUSS_POINTS[:, :, None]
        corners = (4 * at - 1) * slopes[:, None]
        middles = 4 * (at[:, a] * slopes[:, None, b] + at[:, b] * slopes[:, None, a])
        x, y = np.moveaxis(np.concatenate([corners, middles], axis=2), 3, 0)
        rates = [np.stack(pair, axis=-1) for pair in ((x, y), (x, -y), (y, x))]
        return np.stack(rates, axis=2).reshape(-1, 3, 3, 12)

    def _constrained(self, supports: Mapping[str, str]) -> tuple[Indices, Array]:
        count = len(self.mesh.points) + len(self.mesh.edges)
        unknowns, factors = np.arange(2 * count).reshape(-1, 2), np.ones((count, 2))
        edges = {name: self.mesh.edges_on(name) for name in supports}

        rollers = [own for name, own in edges.items() if supports[name] == "roller"]
        rolling = np.concatenate([np.zeros(0, int), *rollers])
        units = self._normals[rolling] / np.linalg.norm(self._normals[rolling], axis=1)[:, None]
        squares = np.zeros((count, 2, 2))
        np.add.at(squares, self._edge_nodes[rolling], (units[:, :, None] * units[:, None])[:, None])
        nodes = np.unique(self._edge_nodes[rolling])
        sizes, axes = np.linalg.eigh(squares[nodes])
        is_smooth = sizes[:, 1] - sizes[:, 0] > CORNER * sizes.sum(axis=1)
        factors[nodes] = np.where(np.abs(axes[..., 0]) > 1e-9, axes[..., 0], 0) * is_smooth[:, None]
        unknowns[nodes, 1] = unknowns[nodes, 0]

        for name, support in sorted(supports.items(), key=lambda item: item[1] == "fixed"):
            nodes = np.unique(self._edge_nodes[edges[name]])
            if support == "fixed":
                factors[nodes] = 0
            elif support != "roller":
                # A rough footing slides as one body, unless a plane of symmetry holds it.
                is_held = unknowns[nodes, 0] == unknowns[nodes, 1]
                unknowns[nodes, 1], factors[nodes, 1] = 2 * nodes[0] + 1, 1
                if support == "rough":
                    unknowns[nodes, 0], factors[nodes, 0] = 2 * nodes[0], not is_held.any()
                factors[nodes[is_held], 0] = 0
        used = np.unique(unknowns[factors != 0])
        return np.where(factors != 0, np.searchsorted(used, unknowns), 0), factors
