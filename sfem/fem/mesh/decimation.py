"""Coarsens a mesh in 2D or 3D, by collapsing edges. It needs no drawing.

A set of nodes with no edge between them stays. Each other node is moved onto a neighbour, if that
turns no cell over and keeps the shape of every region and boundary. The cells about double in size.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array, Indices, Mask
from sfem.fem.mesh.checks import in_own_dimension
from sfem.fem.mesh.files.arrays import MeshArrays
from sfem.fem.mesh.files.splitting import straight_simplices

TRIES = 3  # for each node
# The relative change allowed in the size of a region or a boundary, about one node.
MOST_CHANGE = 0.01
# A new cell may be this much poorer than the worst that it replaces, down to the second share of
# the mesh's median.
POORER, POOREST = 0.4, 0.25


@dataclass
class Simplices:
    """Cells, or the facets that bound something. Only those of one kind may merge."""

    nodes: Indices
    kinds: Indices

    def collapse(self, targets: Indices) -> None:
        nodes = targets[self.nodes]
        is_left = np.diff(np.sort(nodes)).all(axis=1)
        self.nodes, self.kinds = nodes[is_left], self.kinds[is_left]


def decimated(mesh: MeshArrays) -> MeshArrays:
    """Other cells are split into straight simplices first."""
    mesh = straight_simplices(mesh)
    points = in_own_dimension(mesh)
    in_regions, kinds = _kinds(len(mesh.cells), list(mesh.regions.values()))
    cells = Simplices(mesh.cells, kinds)
    facets, on_boundaries = _bounding_facets(mesh, cells)
    random, median = np.random.default_rng(0), np.median(_shape(points[cells.nodes])[1])
    # Nodes on a boundary stay before others, or few could move along it.
    priorities = random.random(len(points)) + np.isin(np.arange(len(points)), facets.nodes)
    edges = _edges(cells.nodes, len(points))
    is_open, tries = np.isin(np.arange(len(points)), cells.nodes), np.full(len(points), TRIES)
    while is_open.any():
        stays = _leaders(edges, is_open, priorities)
        tries[stays] = 0
        is_open[stays] = is_open[edges[1][stays[edges[0]]]] = False
    while (edges := _edges(cells.nodes[(tries[cells.nodes] > 0).any(axis=1)], len(points))).size:
        moves = _leaders(edges, tries > 0, random.random(len(points)) + tries)
        tries -= moves
        sources, ends = edges[:, moves[edges[0]]]
        scores = _scores(points, cells, facets, sources, ends, POOREST * median)
        best = np.flatnonzero(scores > 0)[np.argsort(scores[scores > 0], kind="stable")]
        targets = np.arange(len(points))
        targets[sources[best]], tries[sources[best]] = ends[best], 0
        cells.collapse(targets)
        facets.collapse(targets)
    used, numbers = np.unique(cells.nodes, return_inverse=True)
    return replace(
        mesh,
        nodes=mesh.nodes[used],
        cells=numbers.reshape(cells.nodes.shape),
        regions={
            name: np.flatnonzero(in_regions[cells.kinds, k]) for k, name in enumerate(mesh.regions)
        },
        boundaries={
            name: np.searchsorted(used, facets.nodes[on_boundaries[facets.kinds, k]])
            for k, name in enumerate(mesh.boundaries)
            if on_boundaries[facets.kinds, k].any()
        },
    )


def _kinds(count: int, groups: Sequence[Indices], *further: Indices) -> tuple[Mask, Indices]:
    """Each combination of groups and further labels as a row, and the row of each member."""
    table = np.zeros((count, len(groups)), dtype=int)
    for k, members in enumerate(groups):
        table[members, k] = 1
    table = np.column_stack([table, *further])
    labels = np.random.default_rng(0).integers(2**62, size=table.shape[1])
    _, first, kinds = np.unique(table @ labels, return_index=True, return_inverse=True)
    return table[first] > 0, kinds


def _bounding_facets(mesh: MeshArrays, cells: Simplices) -> tuple[Simplices, Mask]:
    """Those on the outside, between regions or on a named boundary; and each kind's names."""
    corners = list(combinations(range(mesh.dimension + 1), mesh.dimension))
    sides = cells.nodes[:, corners].reshape(-1, mesh.dimension)
    labels = np.random.default_rng(0).integers(2**64, size=len(mesh.nodes), dtype="u8")
    names, first, which = np.unique(labels[sides].sum(axis=1), True, True)
    owners = np.repeat(cells.kinds + 1, len(corners))
    sums, squares = (np.bincount(which, owners**power).astype(int) for power in (1, 2))
    named = [
        np.flatnonzero(np.isin(names, labels[each].sum(axis=1)))
        for each in mesh.boundaries.values()
    ]
    table, kinds = _kinds(len(names), named, sums, squares)
    is_bounding = (sums**2 != 2 * squares) | table[kinds, : len(named)].any(axis=1)
    return Simplices(sides[first[is_bounding]], kinds[is_bounding]), table


def _edges(cells: Indices, count: int) -> Indices:
    """Both ends of each, in both orders, (2, edges)."""
    first, second = np.nonzero(1 - np.eye(cells.shape[1]))
    ends = cells[:, first].ravel(), cells[:, second].ravel()
    return np.array(csr_array((np.ones(len(ends[0])), ends), (count, count)).nonzero())


def _leaders(edges: Indices, is_open: Mask, priorities: Array) -> Mask:
    """The open nodes that have no open neighbour with a higher priority."""
    leads, (own, other) = is_open.copy(), edges
    leads[own[is_open[other] & (priorities[other] > priorities[own])]] = False
    return leads


def _scores(
    points: Array, cells: Simplices, facets: Simplices, sources: Indices, ends: Indices, poor: float
) -> Array:
    """For each move, the quality of its worst cell; or 0 if it is not allowed."""
    is_allowed = np.ones(len(sources), dtype=bool)
    for each in (facets, cells):
        owners = np.repeat(np.arange(len(each.nodes)), each.nodes.shape[1])
        shape = len(points), len(each.nodes)
        around = csr_array((np.ones(len(owners)), (each.nodes.ravel(), owners)), shape)
        moves, members = around[sources].nonzero()
        old = each.nodes[members]
        new = np.where(old == sources[moves, None], ends[moves, None], old)
        vanishes = (old == ends[moves, None]).any(axis=1)
        (before, old_quality), (after, quality) = _shape(points[old]), _shape(points[new])
        _, group = np.unique(moves * (each.kinds.max() + 1) + each.kinds[members], False, True)
        change = np.bincount(group, np.abs(after) * ~vanishes) / np.bincount(group, np.abs(before))
        is_sound = (np.abs(change - 1) <= MOST_CHANGE) & (np.bincount(group, vanishes) > 0)
        is_allowed[moves[~is_sound[group]]] = False
    worst, old_worst = np.full((2, len(sources)), np.inf)
    np.minimum.at(worst, moves[~vanishes], (quality * np.sign(before * after))[~vanishes])
    np.minimum.at(old_worst, moves, old_quality)
    is_allowed &= worst >= np.maximum(POORER * old_worst, np.minimum(poor, old_worst))
    # Rounded, so that a tie between like cells is not left to the last digits.
    return np.where(is_allowed, worst.round(6), 0)


def _shape(corners: Array) -> tuple[Array, Array]:
    """Each simplex's size, with a sign if it is a cell; and that size over its edges' own."""
    edges = corners[:, 1:] - corners[:, :1]
    if edges.shape[1] < edges.shape[2]:
        sizes = np.sqrt(np.abs(np.linalg.det(edges @ edges.swapaxes(1, 2))))
    elif edges.shape[1] == 2:
        sizes = edges[:, 0, 0] * edges[:, 1, 1] - edges[:, 0, 1] * edges[:, 1, 0]
    else:
        sizes = np.einsum("si,si->s", edges[:, 0], np.cross(edges[:, 1], edges[:, 2]))
    sums = np.einsum("sei->si", edges)
    squares = corners.shape[1] * np.einsum("sei,sei->s", edges, edges) - (sums**2).sum(axis=1)
    return sizes, np.abs(sizes) / np.maximum(squares, 1e-300) ** (edges.shape[1] / 2)
