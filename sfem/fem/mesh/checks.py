"""Refuses cells on which DOLFINx would crash, or solve another problem than the one drawn."""

from itertools import permutations

import basix
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from sfem.core.arrays import Array, Indices, Mask
from sfem.core.errors import InputError, position
from sfem.fem.mesh.files.arrays import MeshArrays


class Sides:
    """The sides of all cells, a cell's in a row. `cells` are in DOLFINx's numbering."""

    def __init__(
        self, arrays: MeshArrays, element: basix.finite_element.FiniteElement, cells: Indices
    ):
        self._arrays, self._element, self._cells = arrays, element, cells
        self._local = np.array(basix.topology(element.cell_type)[-2])  # (sides, corners)
        self._corners = cells[:, self._local].reshape(-1, self._local.shape[1])
        # A sum of random 64-bit labels names a set of nodes, in whatever order they come.
        self._labels = np.random.default_rng(0).integers(2**64, size=len(arrays.nodes), dtype="u8")
        self._names = self._labels[self._corners].sum(axis=1)
        order = np.argsort(self._names)
        self._sorted_names = self._names[order]
        is_shared = self._sorted_names[1:] == self._sorted_names[:-1]
        self._pairs = np.array([order[:-1][is_shared], order[1:][is_shared]])

    def contain(self, facets: Indices) -> Mask:
        names = self._names_of(facets)
        places = np.searchsorted(self._sorted_names, names)
        return self._sorted_names.take(places, mode="clip") == names

    def require_conforming(self) -> None:
        first, second = self._pairs
        self._refuse(
            second[:-1][second[:-1] == first[1:]],
            "three cells share the side at {}. Do two regions overlap?",
        )
        # Each node must stand for one corner, edge, face or cell, and each of these have one node.
        owners = np.empty(self._cells.shape, dtype="u8")
        topology = basix.topology(self._element.cell_type)
        for entities, dofs in zip(topology, self._element.entity_dofs, strict=True):
            for corners, nodes in zip(entities, dofs, strict=True):
                if nodes:
                    owners[:, nodes[0]] = self._labels[self._cells[:, corners]].sum(axis=1)
        owner = np.zeros_like(self._labels)
        owner[self._cells] = owners
        _, which, counts = np.unique(owner, return_inverse=True, return_counts=True)
        is_wrong = (owner[self._cells] != owners) | (counts[which] > 1)[self._cells]
        if is_wrong.any():
            where = position(self._arrays.nodes[self._cells[is_wrong][0]])
            raise InputError(
                f"{self._arrays.source}: the cells at {where} do not share their mid-side nodes. "
                "Merge duplicate nodes with: Coherence Mesh;"
            )

    def require_no_fold(self, signs: Array) -> None:
        """Refuses neighbours on the same side of their facet. `signs` are their Jacobians'."""
        dimension = self._arrays.dimension
        corners = basix.geometry(self._element.cell_type)
        # In the reference cell: the orientation of its centre, seen from some corners of a side.
        turns = np.zeros((len(self._local), *[self._local.shape[1]] * dimension))
        for side, points in enumerate(corners[self._local] - corners.mean(axis=0)):
            for chosen in permutations(range(len(points)), dimension):
                turns[side, *chosen] = np.sign(np.linalg.det(points[list(chosen)]))
        cell, side_of_cell = np.divmod(np.arange(len(self._corners)), len(self._local))
        lowest = np.argsort(self._corners)[:, :dimension]
        first, second = (signs[cell] * turns[side_of_cell, *lowest.T])[self._pairs]
        self._refuse(
            self._pairs[0][first == second],
            "the mesh folds over itself at {}: a cell is inside out, or two regions overlap.",
        )

    def require_joined_parts(self, nodes: Array) -> None:
        """Refuses parts that touch and share no side, unless both faces are named, as a wall's."""
        links = tuple(self._pairs // len(self._local))
        graph = coo_array((np.ones(len(links[0])), links), shape=(len(self._cells),) * 2)
        count, parts = connected_components(graph, directed=False)
        if count == 1:
            return
        from scipy.spatial import KDTree  # slow to import, and seldom needed

        outer = np.setdiff1d(np.arange(len(self._corners)), self._pairs)
        is_named = np.zeros(len(outer), dtype=bool)
        for facets in self._arrays.boundaries.values():
            is_named |= np.isin(self._names[outer], self._names_of(facets))
        corners, part = nodes[self._corners[outer]], parts[outer // len(self._local)]
        centres = corners.mean(axis=1)
        near = KDTree(centres).query(centres, k=min(8, len(outer)))[1]
        own, rank = np.nonzero(
            (part[:, None] != part[near]) & ~(is_named[:, None] & is_named[near])
        )
        self._refuse(
            outer[own[_lie_on(centres[own], corners[near[own, rank]])]],
            "two parts touch at {} but are not joined: each has its own nodes there. Join them "
            "with Coherence or BooleanFragments. For a wall, put both faces in physical groups.",
        )

    def _names_of(self, facets: Indices) -> Indices:
        return self._labels[facets[:, : self._local.shape[1]]].sum(axis=1)

    def _refuse(self, sides: Indices, fault: str) -> None:
        if len(sides):
            where = position(self._arrays.nodes[self._corners[sides.min()]].mean(axis=0))
            raise InputError(f"{self._arrays.source}: {fault.format(where)}")


def _lie_on(points: Array, sides: Array) -> Mask:
    """Whether each point lies on its side. A quadrilateral is tested by one of its triangles."""
    offsets = (points - sides[:, 0])[:, :, None]
    edges = (sides[:, 1 : points.shape[1]] - sides[:, :1]).swapaxes(1, 2)
    weights = np.linalg.pinv(edges) @ offsets
    gaps = np.abs(edges @ weights - offsets).max(axis=(1, 2))
    sizes = np.abs(edges).max(axis=(1, 2), initial=0)
    # Map coordinates are rounded by more than a millionth of a small side.
    reach = 1e-6 * sizes + 2e-15 * np.abs(points).max(axis=1)
    beyond = np.maximum(-weights.min(axis=(1, 2), initial=0), weights.sum(axis=(1, 2)) - 1)
    return (beyond * sizes <= reach) & (gaps <= reach)


def midpoints_and_signed_volumes(
    arrays: MeshArrays, element: basix.finite_element.FiniteElement, nodes: Array, cells: Indices
) -> tuple[Array, Array]:
    """Measures the cells, and refuses one whose Jacobian vanishes or changes sign."""
    points, weights = basix.make_quadrature(element.cell_type, 2 * element.degree)
    centre = basix.geometry(element.cell_type).mean(axis=0, keepdims=True)
    cell_nodes = nodes[cells]
    midpoints = element.tabulate(0, centre)[0, 0, :, 0] @ cell_nodes
    cell_nodes -= cell_nodes[:, :1].copy()  # or map coordinates would swamp a small cell
    gradients = element.tabulate(1, points)[1:, :, :, 0].swapaxes(0, 1)
    jacobians = np.array([np.linalg.det(gradient @ cell_nodes) for gradient in gradients])
    sizes = np.abs(cell_nodes).max(axis=(1, 2))
    rounding = (1e-13 * sizes + 1e-15 * np.abs(midpoints).max(axis=1)) * sizes ** (
        arrays.dimension - 1
    )
    is_sound = (jacobians > rounding).all(axis=0) | (jacobians < -rounding).all(axis=0)
    is_sound &= np.diff(np.sort(cells)).all(axis=1)
    if not is_sound.all():
        where = position(arrays.nodes[cells[is_sound.argmin()]].mean(axis=0))
        raise InputError(
            f"{arrays.source}: the cell at {where} has no volume, repeats a node, "
            "or folds over itself."
        )
    return midpoints, weights @ jacobians


def in_own_dimension(arrays: MeshArrays) -> Array:
    """The nodes without the axes along which the mesh is flat."""
    extent = np.ptp(arrays.nodes, axis=0)
    spanned = extent > 1e-10 * extent.max() + 1e-14 * np.abs(arrays.nodes).max()
    if spanned.sum() != arrays.dimension:
        advice = {
            1: "Gmsh saves only physical groups: is a Physical Surface missing? "
            "Draw a bar along an axis.",
            2: "Draw a section in a coordinate plane. If it is a solid, add a Physical Volume.",
        }
        raise InputError(
            f"{arrays.source}: its {arrays.dimension}D cells span {spanned.sum()} axes. "
            + (advice[arrays.dimension] if spanned.sum() > arrays.dimension else "It is flat.")
        )
    return np.ascontiguousarray(arrays.nodes[:, spanned])
