"""Boreholes, profiles, fields on a boundary and the soil at the design point."""

from dataclasses import replace

import numpy as np
import pytest
from report_runs import Page
from shapes import RECTANGLE, meshed
from study_files import SERIES, study
from ufl import dot, grad

import sfem
from sfem import figures
from sfem.core.plot_data import FieldPlotData, InputPlotData, MeasurementPlotData
from sfem.report.maps.preview import preview_figure

# Three in clay, of which two share a cell and one is repeated; one in sand; one outside.
POINTS = np.array([[0.1, 0.05], [0.11, 0.05], [0.1, 0.8], [0.1, 0.8], [0.8, 0.4], [3, 3]])
VALUES = np.array([1.0, 1.2, 0.7, 0.7, 1.5, 1.0])


@pytest.fixture(scope="module")
def mesh():
    return meshed(RECTANGLE)


def loaded(mesh, **layers):
    """Its response is the mean over the clay of the input "s"."""
    return sfem.Problem(
        mesh,
        element=("Lagrange", 1),
        inputs={"s": layers},
        residual=lambda u, v, inputs: (dot(grad(u), grad(v)) - inputs["s"] * v) * mesh.dx(),
        fixed={"left": 0},
        responses={"load": lambda u, inputs: 2 * inputs["s"] * mesh.dx("clay")},
    )


def measured(points=POINTS, values=VALUES, error=0.0):
    given = sfem.Measurements(points, values, error)
    return sfem.RandomField(sfem.LogNormal(1, 0.5), sfem.Exponential(1), measurements=given)


def with_gid(artists, gid):
    return [each for each in artists if each.get_gid() == gid][-1]


def test_each_layer_counts_its_own_measurements_and_their_error(mesh):
    errors = np.array([0.1, 0.2, 0.3, 0.3, 0.9, 0.9])
    clay, sand = (
        loaded(mesh, clay=measured(error=errors), sand=measured())
        ._model.plot_data()
        .inputs.values()
    )

    assert clay.law.endswith(
        "on 3 of the 6 measurements, averaged in 2 cells, with an error of sd 0.1 to 0.3"
    )
    assert sand.law.endswith("conditioned on 1 of the 6 measurements, with no error")


def test_an_error_in_proportion_to_the_values_is_stated_as_a_share(mesh):
    inputs = loaded(mesh, clay=measured(error=0.3 * VALUES), sand=1.0)._model.plot_data().inputs
    assert inputs["s[clay]"].law.endswith("with an error of sd 30% of each value")


def test_a_layer_that_no_borehole_reaches_is_not_called_conditioned(mesh):
    field = measured(POINTS[1:3], VALUES[1:3], 0.25)
    clay, sand = loaded(mesh, clay=field, sand=field)._model.plot_data().inputs.values()

    assert clay.law.endswith("conditioned on 2 measurements, with an error of sd 0.25")
    assert sand.law.endswith("not conditioned: its region has none of the 2 measurements")
    assert sand.field.measurements is None


def test_a_preview_marks_the_boreholes_in_the_colours_of_their_values(mesh):
    figure = preview_figure("site", loaded(mesh, clay=measured(), sand=measured())._model)
    section, soil = (each.axes[0] for each in figure.subfigs[:2])
    used = [0, 1, 2, 4]

    places = with_gid(section.collections, "measurements").get_offsets()
    assert sorted(places.tolist()) == sorted(POINTS[used].tolist())
    dots = with_gid(soil.collections, "measurements")
    assert dots.get_offsets().tolist() == POINTS[used].tolist()
    assert dots.get_facecolors() == pytest.approx(soil.images[-1].to_rgba(VALUES[used]))
    assert any("3 in clay and 1 in sand" in text.get_text() for text in figure.texts)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_a_profile_and_a_borehole_stand_where_a_point_response_does(lattice, run_on, ax, dimension):
    grid, ends = lattice(np.ones(dimension), 2), np.array([[0.2, 0.3, 0.4], [0.9, 0.6, 1]])
    ends, cells = ends[:, :dimension], np.unique(grid.parents)
    own = MeasurementPlotData(ends, np.ones(2))
    field = FieldPlotData(cells, 1.0 + cells[None], np.ones(1), measurements=own)
    inputs, probes = {"k": InputPlotData("", "", field)}, dict(zip("ab", ends, strict=True))
    run = run_on(grid, inputs=inputs, probes=probes, profiles={"heads": ends})
    figures.mesh(run, ax)

    points = np.vstack([line.get_xydata() for line in ax.lines if line.get_zorder() == 7])
    assert with_gid(ax.lines, "profile").get_xydata() == pytest.approx(points)
    assert np.array(with_gid(ax.collections, "measurements").get_offsets()) == pytest.approx(points)
    assert "heads" in [text.get_text() for text in ax.get_legend().get_texts()]
    soil = figures.realisation(run, ax.figure.add_subplot())
    assert len(with_gid(soil.collections, "measurements").get_offsets()) == 2


def test_a_field_on_a_boundary_is_a_band_along_it(run_on, ax):
    law = 'distribution = "normal"\nmean = 0\nsd = 1\nkernel = "exponential"\nlength = 2'
    model = study(f"{SERIES}[boundary.top.flux]\n{law}")._model
    run = replace(run_on(None), portrait=(plot_data := model.plot_data()))
    band = with_gid(figures.realisation(run, ax, input="flux on top").collections, "band")

    ((label, midpoints),), segments = model.midpoints().items(), np.array(band.get_segments())
    values = plot_data.inputs[label].field.realisations[0][midpoints[:, 0].argsort()]
    assert segments[..., 1] == pytest.approx(1)
    assert np.ptp(segments[..., 0], axis=1).sum() == pytest.approx(1)
    assert (
        band.get_array().tolist()
        == values[(4 * segments[..., 0].mean(axis=1)).astype(int)].tolist()
    )
    legend = figures.mesh(run, ax.figure.add_subplot()).get_legend()
    assert not [text for text in legend.get_texts() if "cells" in text.get_text()]


def test_the_soil_at_the_design_point_is_that_of_the_closed_form(mesh, tmp_path, ax, read):
    field = sfem.RandomField(sfem.Normal(1, 1), sfem.Exponential(1))
    problem = loaded(mesh, clay=field, sand=sfem.Normal(3, 0.1))
    sfem.probability(problem, response="load", above=3, tolerance=0.5, out=tmp_path)
    run, points = sfem.load(tmp_path), mesh.midpoints[mesh.cells("clay")]

    # A Gaussian field departs from its mean in proportion to its covariance with the response.
    covariances = np.exp(-np.linalg.norm(points[:, None] - points, axis=2)).mean(axis=1)
    departure = (3 - 1) * covariances / covariances.mean()
    figures.design_point(run, ax)
    assert read(ax, points) == pytest.approx(1 + departure, abs=0.02)
    assert read(ax, [[0.8, 0.4]]) == pytest.approx(3, abs=0.02)
    ax.figure.clear()
    ax = figures.design_point(run, ax.figure.add_subplot(), relative=True)
    assert read(ax, points) == pytest.approx(departure, abs=0.02)
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "The soil at the design point" in page.within("h2")

    positive = replace(run.portrait.inputs["s[clay]"].field, realisations=np.ones((4, len(points))))
    inputs = {**run.portrait.inputs, "s[clay]": InputPlotData("", "", positive)}
    run = replace(run, portrait=replace(run.portrait, inputs=inputs))
    ax.figure.clear()
    ax = figures.design_point(run, ax.figure.add_subplot(), relative=True)
    assert read(ax, points) == pytest.approx(1 + departure, rel=0.02)
    assert ax.images[-1].norm(1.0) == pytest.approx(0.5)


def test_a_run_without_a_design_point_says_what_it_takes(lattice, run_on):
    with pytest.raises(sfem.InputError, match="sfem probability"):
        figures.design_point(run_on(lattice(np.ones(2))))


@pytest.mark.parametrize("length", [1e-3, 0.3, 1e6])
def test_a_whole_fields_eigenvalues_are_those_of_its_covariance(run_on, ax, length):
    mesh = meshed(RECTANGLE, cells=12)
    field = sfem.RandomField(sfem.Normal(1, 1), sfem.Exponential(length))
    run = replace(run_on(None), portrait=loaded(mesh, clay=field, sand=1.0)._model.plot_data())
    shown = figures.eigenvalues(run, ax).lines[0].get_ydata()

    points = mesh.midpoints[mesh.cells("clay")]
    covariance = np.exp(-np.linalg.norm(points[:, None] - points, axis=2) / length)
    exact = 100 * np.linalg.eigvalsh(covariance / len(points))[::-1]
    assert shown == pytest.approx(exact[: len(shown)], rel=0.01)
    assert len(shown) == 24 or exact[len(shown)] < 100 * 1e-6


def test_plot_data_holds_an_even_choice_of_many_measurements(mesh):
    points = np.column_stack([np.full(30_000, 0.21), np.linspace(0, 1, 30_000)])
    model = loaded(mesh, clay=measured(points, np.ones(30_000), 0.1), sand=1)._model

    (given,) = (each for each in model.plot_data().inputs.values() if each.field)

    drawn = given.field.measurements.points
    assert 1000 <= len(drawn) <= 2000
    assert np.ptp(drawn[:, 1]) > 0.99
    assert "conditioned on 30,000 measurements, averaged in" in given.law
