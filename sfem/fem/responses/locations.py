"""The points at which an expression is taken, in terms of its values at its cells' nodes."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import basix
import numpy as np
from scipy.sparse import csr_array, eye_array

from sfem.core.arrays import Array, Indices
from sfem.core.errors import InputError, position
from sfem.core.outputs import MOST_POINTS, Axis
from sfem.core.responses import Maximum, PointValue, Profile
from sfem.fem.mesh.mesh import Mesh
from sfem.fem.mesh.points import cell_at, holds


@dataclass(frozen=True)
class Locations:
    cells: Indices  # DOLFINx's numbers
    weights: csr_array  # (points, those cells × the nodes of each)

    def __getitem__(self, points: Any) -> "Locations":
        """Only these points, and only the cells that they need."""
        weights = self.weights[points]
        nodes = weights.shape[1] // len(self.cells)
        kept = np.unique(weights.indices // nodes)
        columns = (nodes * kept[:, None] + np.arange(nodes)).ravel()
        return Locations(self.cells[kept], weights[:, columns])


def nodal_element(mesh: Mesh, degree: int) -> Any:
    family, variant = basix.ElementFamily.P, basix.LagrangeVariant.gll_warped
    return basix.create_element(family, mesh.domain.basix_cell(), degree, variant)


def locations_of(response: PointValue | Profile | Maximum, mesh: Mesh, element: Any) -> Locations:
    if not isinstance(response, Maximum):
        return _at(points_of(response, mesh.dimension), mesh, element)
    if response.boundary is None:
        region = slice(None) if response.region is None else mesh.cells(response.region)
        cells = np.sort(mesh.local_cells[region]).astype(np.int32)
        return Locations(cells, eye_array(len(cells) * element.dim, format="csr"))
    topology, dim = mesh.domain.topology, mesh.dimension
    topology.create_connectivity(dim, dim - 1)
    sides = topology.connectivity(dim, dim - 1).array.reshape(len(mesh.volumes), -1)
    is_on = np.isin(sides, mesh.facets(response.boundary))
    if response.region is not None:
        is_on[np.setdiff1d(mesh.local_cells, mesh.local_cells[mesh.cells(response.region)])] = False
    if not is_on.any():
        raise InputError(f'region "{response.region}" has no side on "{response.boundary}".')
    owners, local = np.nonzero(is_on)
    nodes = element.dim * owners[:, None] + np.array(element.entity_closure_dofs[dim - 1])[local]
    every = eye_array(len(sides) * element.dim, format="csr")
    return Locations(np.arange(len(sides), dtype=np.int32), every)[np.unique(nodes)]


def points_of(response: PointValue | Profile, dimension: int) -> Array:
    if isinstance(response, PointValue):
        return _point(response.at, dimension)[None]
    count: Any = response.points
    if not isinstance(count, Integral) or not 2 <= int(count) <= MOST_POINTS:
        raise InputError(f"a profile needs from 2 to {MOST_POINTS:,} points, not {count!r}.")
    start, end = _point(response.start, dimension), _point(response.end, dimension)
    if np.array_equal(start, end):
        raise InputError(f"a profile begins and ends at the same point, {position(start)}.")
    return np.linspace(start, end, int(count))


def axis_of(profile: Profile, dimension: int, unit: str) -> Axis:
    """The distance from the start."""
    points = points_of(profile, dimension)
    distances = np.linspace(0, np.linalg.norm(points[-1] - points[0]), len(points))
    return Axis("distance", unit, tuple(distances.tolist()))


def _point(given: Any, dimension: int) -> Array:
    try:
        point = np.atleast_1d(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        point = np.zeros(0)
    if point.shape != (dimension,) or not np.isfinite(point).all():
        raise InputError(f"the point {given} needs {dimension} finite coordinates.")
    return point


def _at(points: Array, mesh: Mesh, element: Any) -> Locations:
    geometry, cells, references, cell = mesh.domain.geometry, [], [], None
    for point in points:
        # Most points of a long profile lie in the cell of the one before.
        if cell is None or not holds(mesh, cell, point):
            cell = cell_at(mesh, point)
        if cell is None:
            raise InputError(f"the point {position(point)} lies outside {mesh.arrays.source}.")
        nodes = geometry.x[geometry.dofmaps[0][cell], : mesh.dimension]
        references.append(geometry.cmaps[0].pull_back(point - nodes[:1], nodes - nodes[0])[0])
        cells.append(cell)
    weights = element.tabulate(0, np.array(references))[0, :, :, 0]
    # Rounding would give a point on a fixed boundary a spread.
    weights[np.abs(weights) < 1e-12] = 0
    kept, places = np.unique(cells, return_inverse=True)
    columns = element.dim * places[:, None] + np.arange(element.dim)
    parts = weights.ravel(), columns.ravel(), element.dim * np.arange(len(points) + 1)
    return Locations(
        kept.astype(np.int32), csr_array(parts, (len(points), kept.size * element.dim))
    )
