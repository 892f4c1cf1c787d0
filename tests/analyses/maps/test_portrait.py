"""The grid, the solution on it, and what a problem says of itself."""

import math
from itertools import combinations

import basix.ufl
import numpy as np
import pytest
import scipy.stats
import ufl
from equations import coarse, small
from shapes import BAR, CUBE, RECTANGLE, RING, meshed
from study_files import SERIES, study

import sfem
from sfem.inputs.words import in_words


def projection(mesh, element, exact, **more):
    """A problem whose solution is `exact`, if the element can hold it."""
    target = exact(ufl.SpatialCoordinate(mesh))
    target = ufl.as_vector(target) if isinstance(target, list) else target
    return sfem.Problem(
        mesh,
        element=element,
        inputs={"a": sfem.Normal(1, 0.1)},
        residual=lambda u, v, inputs: ufl.inner(u - inputs["a"] * target, v) * mesh.dx(),
        responses={"size": lambda u, inputs: ufl.inner(u, u) * mesh.dx()},
        **more,
    )


def sizes(points, simplices):
    edges = points[simplices[:, 1:]] - points[simplices[:, :1]]
    return np.sqrt(np.linalg.det(edges @ edges.swapaxes(1, 2))) / math.factorial(edges.shape[1])


def cubic(x):
    return x[0] ** 3 + x[0] * x[len(x) - 1]


MIXED = basix.ufl.mixed_element(
    [basix.ufl.element("RT", "triangle", 1), basix.ufl.element("Lagrange", "triangle", 2)]
)
CASES = {
    "quartic lines": (BAR, {}, ("Lagrange", 4), cubic),
    "cubic quadrilaterals": (RECTANGLE, {"quadrilaterals": 1}, ("Lagrange", 3), cubic),
    "cubic tetrahedra": (CUBE, {"cells": 2}, ("Lagrange", 3), cubic),
    "curved hexahedra": (CUBE, {"hexahedra": 1, "order": 2}, ("Lagrange", 1), lambda x: x[2]),
    "a vector": (RECTANGLE, {}, ("Lagrange", 2, (2,)), lambda x: [x[0] * x[1], x[0]]),
    "mixed": (RECTANGLE, {}, MIXED, lambda x: [x[0] + 2, x[1], x[0] * x[1]]),
}


@pytest.mark.parametrize("case", CASES)
def test_the_grid_fills_each_cell_and_carries_a_polynomial_exactly(plot_data_of, case):
    geometry, parameters, element, exact = CASES[case]
    mesh = meshed(geometry, **parameters)

    portrait = plot_data_of(projection(mesh, element, exact))

    grid = portrait.grid
    values = np.atleast_2d(exact(grid.points.T)).T
    assert portrait.solution.nominal == pytest.approx(values, abs=1e-9)
    volumes = sizes(grid.points, grid.simplices)
    assert np.bincount(grid.parents, volumes) == pytest.approx(mesh.volumes)
    for axis, centres in enumerate(grid.points[grid.simplices].mean(axis=1).T):
        moments = np.bincount(grid.parents, volumes * centres)
        assert moments == pytest.approx(mesh.volumes * mesh.midpoints[:, axis])
    assert grid.points[grid.boundaries["left"], 0] == pytest.approx(0, abs=1e-12)
    assert sizes(grid.points, grid.boundaries["left"]).sum() == pytest.approx(1)


def test_the_tetrahedra_of_unstructured_hexahedra_meet_face_to_face(plot_data_of):
    geometry = """SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1};
    Mesh.MeshSizeMin = 1; Mesh.SubdivisionAlgorithm = 2;
    Physical Volume("body") = {1}; Physical Surface("skin") = {1:6};"""

    grid = plot_data_of(projection(meshed(geometry), ("Lagrange", 1), lambda x: x[2])).grid

    faces = np.sort(grid.simplices)[:, list(combinations(range(4), 3))].reshape(-1, 3)
    faces, counts = np.unique(faces, axis=0, return_counts=True)
    assert faces[counts == 1].tolist() == sorted(np.sort(grid.boundaries["skin"]).tolist())


def test_a_discontinuous_solution_keeps_its_jumps(plot_data_of):
    mesh = meshed(RECTANGLE)

    portrait = plot_data_of(projection(mesh, ("DG", 0), lambda x: x[0]))

    grid = portrait.grid
    at_corners = portrait.solution.nominal[grid.simplices, 0]
    assert at_corners == pytest.approx(mesh.midpoints[grid.parents][:, [0, 0, 0]])


def test_a_curved_boundary_is_drawn_through_its_middle_nodes(plot_data_of):
    mesh = meshed(RING)

    grid = plot_data_of(projection(mesh, ("Lagrange", 1), lambda x: x[0])).grid

    assert len(grid.boundaries["outer"]) == 2 * len(mesh.facets("outer"))
    assert np.linalg.norm(grid.points[grid.boundaries["outer"]], axis=2) == pytest.approx(2)


def test_the_faces_of_a_wall_have_heads_of_their_own(plot_data_of):
    portrait = plot_data_of(coarse("sheet_pile"))

    wall = np.unique(portrait.grid.boundaries["wall"])
    heights = portrait.grid.points[wall, 1]
    at_the_top = portrait.solution.nominal[wall[heights > heights.max() - 1e-9], 0]
    assert sorted(at_the_top) == pytest.approx([0, 7])
    assert portrait.fixed == ("upstream", "downstream")


def test_a_field_on_a_region_shows_its_cells_its_law_and_its_decay(plot_data_of):
    problem = small("advection")

    portrait = plot_data_of(problem)

    field = portrait.inputs["k[sand]"].field
    assert field.cells.tolist() == portrait.grid.regions["sand"].tolist()
    assert np.log(field.realisations / 3).std(axis=1).min() > 0
    assert abs(np.log(field.realisations / 3).mean()) < 0.5
    assert field.eigenvalues.sum() == pytest.approx(problem._model.fields["k[sand]"].share_kept)
    assert portrait.inputs["source[clay]"].law == "2"
    assert portrait.probes["probe"].tolist() == [0.4, 0.7]


@pytest.mark.parametrize(
    ("law", "words"),
    [
        (sfem.Truncated(sfem.Normal(1, 2), 0), "normal, mean 1, sd 2, cut off outside 0 to inf"),
        (
            sfem.RandomField(scipy.stats.gamma(2), sfem.Matern((8, 2), angle=30)),
            "random field: scipy.stats.gamma(2); "
            "Matérn correlation, length 8 × 2, angle 30, smoothness 1.5",
        ),
    ],
)
def test_a_law_is_put_in_words(law, words):
    assert in_words(law) == words


def test_a_black_box_has_inputs_alone(plot_data_of):
    portrait = plot_data_of(sfem.BlackBox(lambda z: {"r": z}, {"z": sfem.Uniform(1, 2)}))

    assert (portrait.grid, portrait.solution) == (None, None)
    assert portrait.inputs["z"].law == "uniform, low 1, high 2"


def test_a_problem_names_its_solution_and_its_units(plot_data_of):
    units = {"sag": "mm", "a": "kN", "length": "cm", "size": "mm3"}
    problem = projection(meshed(BAR), ("Lagrange", 4), cubic, solution="sag", units=units)

    portrait = plot_data_of(problem)

    assert (portrait.solution.name, portrait.solution.unit) == ("sag", "mm")
    assert (portrait.inputs["a"].unit, portrait.length_unit) == ("kN", "cm")
    assert problem._model.units == {"size": "mm3"}


def test_a_study_shows_the_values_that_it_gave_in_the_units_of_its_physics(plot_data_of):
    text = SERIES.replace("seepage", "heat").replace("head", "temperature")
    text = text.replace("permeability = 2", "conductivity_x = 2\nconductivity_y = 1")
    text = text.replace("permeability", "conductivity")

    portrait = plot_data_of(study(text + '[response.mid]\nkind = "average"\nunit = "°C"\n'))

    assert (portrait.solution.name, portrait.solution.unit) == ("temperature", "°C")
    assert {label: given.unit for label, given in portrait.inputs.items()} == {
        "conductivity[clay]": "W/(m K)",
        "conductivity_x[sand]": "W/(m K)",
        "conductivity_y[sand]": "W/(m K)",
        "temperature[left]": "°C",
        "temperature[right]": "°C",
    }
