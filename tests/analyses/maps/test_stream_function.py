"""The flow net's second family of lines."""

import numpy as np
import pytest
import ufl
from equations import coarse, small
from shapes import RECTANGLE, RING, meshed, moved
from study_files import SERIES, study

import sfem


def seepage(mesh, fixed, k_y=1.0):
    return sfem.Problem(
        mesh,
        inputs={"k_y": k_y},
        residual=lambda h, v, inputs: (
            (h.dx(0) * v.dx(0) + inputs["k_y"] * h.dx(1) * v.dx(1)) * mesh.dx()
        ),
        fixed=fixed,
        responses={"stored": lambda h, inputs: h * mesh.dx()},
    )


@pytest.mark.parametrize(("name", "sealed"), [("sheet_pile", "wall"), ("dam", "base")])
def test_its_range_is_the_flow_and_a_structure_is_a_streamline(plot_data_of, name, sealed):
    problem = coarse(name)
    (flow,) = problem._model.nominal

    portrait = plot_data_of(problem)

    stream = portrait.solution.stream_function
    assert np.ptp(stream) == pytest.approx(flow, rel=1e-9)
    assert np.ptp(stream[portrait.grid.boundaries[sealed]]) < 1e-9 * flow


@pytest.mark.parametrize(("quadrilaterals", "mirror"), [(0, 1), (1, 1), (0, -1)])
def test_it_converges_to_that_of_an_anisotropic_flow(plot_data_of, quadrilaterals, mirror):
    # h = 4x² − y² has the flux (−8x, 8y) where k_y = 4, and so ψ = −8xy.
    def error(cells):
        mesh = meshed(RECTANGLE, cells=cells, quadrilaterals=quadrilaterals)
        mesh = moved(mesh, lambda nodes: nodes * [mirror, 1, 1])
        portrait = plot_data_of(seepage(mesh, {"edge": lambda x: 4 * x[0] ** 2 - x[1] ** 2}, 4.0))
        return np.std(portrait.solution.stream_function + 8 * portrait.grid.points.prod(axis=1))

    assert error(16) < error(8) / 3 < 0.02


def test_a_flux_through_two_soils_gives_straight_lines(plot_data_of):
    portrait = plot_data_of(study(SERIES.replace("head = 3", "flux = 3")))

    assert portrait.solution.stream_function == pytest.approx(3 * portrait.grid.points[:, 1])


def test_flow_past_a_sealed_hole_divides_equally(plot_data_of):
    portrait = plot_data_of(seepage(meshed(RING, size=0.3), {"outer": lambda x: x[0]}))

    stream = portrait.solution.stream_function
    assert stream[portrait.grid.boundaries["inner"]] == pytest.approx(stream.max() / 2, rel=0.01)


def test_there_is_none_with_a_source_a_well_a_drain_or_still_water(plot_data_of):
    square = meshed(RECTANGLE)
    problems = [
        small("distorted"),
        seepage(meshed(RING), {"inner": 0.0, "outer": 1.0}),
        seepage(square, {"left": 1.0, "right": 1.0, "interface": 0.0}),
        seepage(square, {"left": 1.0, "right": 1.0}),
    ]

    assert [plot_data_of(problem).solution.stream_function for problem in problems] == [None] * 4


def test_a_non_linear_flow_has_one_too(plot_data_of):
    mesh = meshed(RECTANGLE, cells=8)
    problem = sfem.Problem(
        mesh,
        inputs={},
        residual=lambda h, v, inputs: (1 + h) * ufl.dot(ufl.grad(h), ufl.grad(v)) * mesh.dx(),
        fixed={"left": 1.0, "right": 0.0},
        responses={"flow": sfem.Flow("right")},
    )

    portrait = plot_data_of(problem)

    dupuit = 1.5 * portrait.grid.points[:, 1]
    assert portrait.solution.stream_function == pytest.approx(dupuit, abs=1e-3)
