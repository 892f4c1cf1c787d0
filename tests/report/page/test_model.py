"""A page tells the whole model: its given values, its correlations and its layers."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from report_runs import Page
from shapes import RECTANGLE, meshed
from ufl import grad, inner

import sfem
from sfem.cli import command


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    mesh = meshed(RECTANGLE)

    def residual(u, v, inputs):
        pull = inputs["pull"] * v[0] * mesh.ds("right")
        return inputs["E"] * inner(grad(u), grad(v)) * mesh.dx() - pull

    problem = sfem.Problem(
        mesh,
        element=("Lagrange", 1, (2,)),
        inputs={"E": sfem.LogNormal(mean=2, cov=0.1), "pull": sfem.Normal(-1, 0.1)},
        correlations={("E", "pull"): 0.3},
        residual=residual,
        fixed={"left": (-0.25, "pull"), "right": (None, 0)},
        responses={"shift": sfem.PointValue(at=(0.5, 0.5), component=0)},
        solution="u",
        units={"u": "m"},
    )
    sfem.run(problem, samples=20, fields=True, out=(path := tmp_path_factory.mktemp("run")))
    return path


def page_in(folder):
    return Page((folder / "report.html").read_text(encoding="utf-8"))


def test_given_values_and_correlations_are_listed(folder):
    rows = page_in(folder).rows

    assert ["fixed on left", 'u = (−0.25 m, the input "pull")'] in rows
    assert ["fixed on right", "u = (free, 0 m)"] in rows
    assert ["E with pull", "correlation 0.3"] in rows


def test_a_roller_does_not_read_as_a_fixed_support(folder):
    key = sfem.figures.mesh(sfem.load(folder), Figure().add_subplot()).get_legend()
    assert {"left (fixed)", "right (y fixed)"} <= {text.get_text() for text in key.get_texts()}


def test_a_load_on_a_boundary_gets_no_map_of_cells(folder):
    text = page_in(folder).text

    assert np.any(sfem.load(folder).maps.sensitivities["shift"]["pull"])
    assert "Sensitivity of shift to E" in text
    assert "Sensitivity of shift to pull" not in text


def test_the_time_of_the_maps_is_not_set_against_plain_monte_carlo(folder):
    run = sfem.load(folder)
    own = sfem.figures.cost(run, Figure().add_subplot()).patches[0].get_width()

    assert run.evidence.cost.solves == run.result.cost.solves - run.maps.solves
    assert own == run.evidence.cost.seconds < run.result.cost.seconds
    assert "as long as this run without --fields." in page_in(folder).text


def test_random_layers_are_drawn_with_their_values(tmp_path):
    assert command(["run", "dam", "--set", "mesh_size=8", "-n", "20", "--out", str(tmp_path)]) == 0
    run = sfem.load(tmp_path)
    draws = [run.portrait.inputs[f"k_y[{layer}]"].draws[1] for layer in ("upper", "lower")]

    ax = sfem.figures.realisation(run, Figure().add_subplot(), input="k_y", number=1)
    assert np.unique(ax.images[-1].get_array().compressed()) == pytest.approx(
        sorted(draws), rel=1e-6
    )
    assert "k_y: realisation 2" in page_in(tmp_path).text
