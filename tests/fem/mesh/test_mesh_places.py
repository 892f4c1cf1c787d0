"""A mesh is checked and searched alike, wherever it lies and in whatever unit."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from shapes import CUBE, RECTANGLE, RING, meshed

import sfem
from sfem.fem.mesh.boreholes import measured_cells
from sfem.fem.mesh.points import cell_at, holds
from sfem.fem.mesh.refinement import refined

MAP = np.array([5e5, 6e6, 812])
# Factors and shifts.
PLACES = {"map": (1, MAP), "fine map": (1e-3, MAP), "mm": (1e3, 1e3 * MAP), "km": (1e-5, 0 * MAP)}
SHAPES = {
    "triangles": (RECTANGLE, {}),
    "curved": (RING, {"quadrilaterals": 1, "size": 1}),
    "hexahedra": (CUBE, {"hexahedra": 1, "order": 2}),
}


@cache
def at_origin(shape):
    geometry, parameters = SHAPES[shape]
    return meshed(geometry, **parameters)


def placed(arrays, place):
    factor, shift = PLACES[place]
    return sfem.Mesh(replace(arrays, nodes=factor * arrays.nodes + shift))


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("shape", SHAPES)
def test_points_fall_in_the_same_cells(shape, place):
    home, (factor, shift) = at_origin(shape), PLACES[place]
    mesh, cells = placed(home.arrays, place), np.arange(len(home.volumes))
    points = np.random.default_rng(0).uniform(-0.2, 1.3, (40, mesh.dimension))
    there = factor * points + shift[: mesh.dimension]

    def found(mesh, points):
        measurements = sfem.Measurements(points, np.ones(len(points)))
        return [cell_at(mesh, at) for at in points], measured_cells(mesh, cells, measurements)[0]

    np.testing.assert_equal(found(mesh, there), found(home, points))
    finer = sfem.Mesh(refined(mesh.arrays))
    assert finer.volumes.sum() / factor**mesh.dimension == pytest.approx(home.volumes.sum(), 1e-4)


@pytest.mark.parametrize("place", PLACES)
def test_parts_that_touch_along_a_slope_are_refused(place):
    triangles = at_origin("triangles").arrays
    corners = [(0, 0), (0.3, 0), (0.1, 0.2), (0.28, 0.02), (0.3, 0.2), (0.13, 0.17)]
    nodes = np.pad(np.array(corners) / 7, ((0, 0), (0, 1)))
    cells = np.arange(6).reshape(2, 3)

    with pytest.raises(sfem.InputError, match="not joined"):
        placed(replace(triangles, nodes=nodes, cells=cells, regions={}, boundaries={}), place)


@pytest.mark.parametrize("shape", SHAPES)
def test_many_points_fall_where_each_alone_does(shape):
    mesh = at_origin(shape)
    points = np.random.default_rng(0).uniform(-0.2, 1.3, (30_000, mesh.dimension))
    measurements = sfem.Measurements(points, np.ones(len(points)))

    found, _ = measured_cells(mesh, np.arange(len(mesh.volumes)), measurements)

    for place, point in zip(found[::200], points[::200], strict=True):
        cell = cell_at(mesh, point)
        is_inside = cell is not None and holds(mesh, cell, point)
        assert mesh.local_cells[place] == cell if is_inside else place == -1
