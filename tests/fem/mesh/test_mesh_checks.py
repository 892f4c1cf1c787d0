from dataclasses import replace

import numpy as np
import pytest
from shapes import CUBE, RECTANGLE, meshed, moved

import sfem

# Each touches its neighbour along x = 1, with nodes of its own.
SQUARES = """
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 1};
Rectangle(2) = {1, 0, 0, 1, 1};
"""
BOXES = """
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Box(2) = {1, 0.1, 0, 1, 0.7, 1};
Mesh.MeshSizeMin = 0.5;
"""


def test_a_flat_cell_is_refused():
    with pytest.raises(sfem.InputError, match="has no volume"):
        moved(meshed(RECTANGLE), lambda nodes: np.minimum(nodes, 0.7))


@pytest.mark.parametrize(
    ("geometry", "parameters"),
    [
        (RECTANGLE, {}),
        (RECTANGLE, {"quadrilaterals": 1}),
        (CUBE, {"cells": 4}),
        (CUBE, {"cells": 4, "hexahedra": 1}),
    ],
    ids=["triangles", "quadrilaterals", "tetrahedra", "hexahedra"],
)
def test_a_node_dragged_past_its_neighbours_is_refused(geometry, parameters):
    def drag_the_centre(nodes):
        nodes[np.abs(nodes - nodes.mean(axis=0)).sum(axis=1) < 1e-6] += [0.48, 0.06, 0]
        return nodes

    with pytest.raises(sfem.InputError, match="folds over"):
        moved(meshed(geometry, **parameters), drag_the_centre)


@pytest.mark.parametrize(
    "geometry",
    [SQUARES, SQUARES + "Transfinite Curve{2} = 4; Transfinite Curve{8} = 9;", BOXES],
    ids=["matching", "not-matching", "solid"],
)
def test_parts_that_touch_without_sharing_nodes_are_refused(geometry):
    with pytest.raises(sfem.InputError, match=r"touch at \(1, .* not joined"):
        meshed(geometry)


@pytest.mark.parametrize(
    "remedy",
    [
        "BooleanFragments{ Surface{:}; Delete; }{}",
        'Physical Curve("wall") = {2, 8};',
        "Translate {0.001, 0, 0} { Surface{2}; }",
    ],
)
def test_parts_may_be_joined_or_walled_or_apart(remedy):
    assert meshed(SQUARES + remedy).volumes.sum() == pytest.approx(2)


def test_a_doubled_mid_side_node_is_refused():
    arrays = meshed(RECTANGLE + "Mesh.ElementOrder = 2;").arrays
    cells = arrays.cells.copy()
    shared = np.argmax(np.bincount(cells[:, 3:].ravel()))
    cells.flat[np.argmax(cells == shared)] = len(arrays.nodes)
    nodes = np.vstack([arrays.nodes, arrays.nodes[shared]])

    with pytest.raises(sfem.InputError, match="do not share their mid-side nodes"):
        sfem.Mesh(replace(arrays, nodes=nodes, cells=cells))


@pytest.mark.parametrize("points", [2, 4])
def test_a_line_that_is_not_embedded_is_refused_only_when_used(points):
    drain = f'Line(9) = {{1, 4}}; Transfinite Curve{{9}} = {points}; Physical Curve("drain") = 9;'
    mesh = meshed(RECTANGLE + drain)

    with pytest.raises(sfem.InputError, match='"drain" does not lie on'):
        mesh.ds("drain")
