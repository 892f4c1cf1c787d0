"""The two solvers of a collapse, its derivatives, and its mechanisms in every analysis."""

import numpy as np
import pytest
from commands import json_of, launch
from kept_runs import assert_same
from matplotlib.figure import Figure
from scipy.stats import norm
from slope_cases import COLLAPSE, SAFETY, SUPPORTS, drawing, footing, slope, study_of, write_study

import sfem
import sfem.figures
from sfem.fem.limit import analysis, interior_point
from sfem.fem.limit.triangulation import Triangulation
from sfem.fem.solvers.ensemble import Unavailable
from sfem.surrogates import mechanisms
from sfem.surrogates.builder import SurrogateBuilder


def lognormal(mean, cov, field=""):
    return f'{{ distribution = "lognormal", mean = {mean}, cov = {cov}{field} }}'


LAYERS = ', kernel = "exponential", length = [20, 4]'
SMOOTH = ', kernel = "squared-exponential", length = 12, keep = 0.7'
FRAME = f'physics = "stability"\ngrading_tolerance = 1\n{SUPPORTS}region.soil.unit_weight = 2e4\n'
CLAY = f"{FRAME}region.soil.cohesion = {lognormal(23e3, 0.3, LAYERS)}\n{SAFETY}"
UNIFORM_CLAY = CLAY.replace(LAYERS, "")
DAM = drawing(
    {"soil": [(0, 0), (44, 0), (26, 10), (20, 10)]},
    2.5,
    lake=[(0, 0), (20, 10)],
    face=[(44, 0), (26, 10)],
)
COUPLED = f"""physics = ["seepage", "stability"]
unconfined = true
grading_tolerance = 1
seismic_coefficient = {lognormal(0.03, 0.3)}
boundary.base.support = "fixed"
boundary.face.seepage_face = true
boundary.lake.water_level = {{ distribution = "normal", mean = 8.3, sd = 0.3 }}
region.soil.permeability = {lognormal(1e-6, 0.6, SMOOTH)}
region.soil.cohesion = {lognormal(1e4, 0.3, SMOOTH)}
region.soil.friction_angle = {lognormal(28, 0.1)}
region.soil.unit_weight = {lognormal(2e4, 0.05)}
{SAFETY}response.flow = {{ kind = "flow", boundary = "face" }}
response.margin.formula = "log(safety)"
"""
FOOTING = f"""{FRAME}boundary.footing.rigid = "rough"
boundary.ground.pressure = {lognormal(1e4, 0.3)}
region.soil.cohesion = {lognormal(1e4, 0.3, SMOOTH)}
region.soil.friction_angle = {lognormal(20, 0.1)}
{COLLAPSE}""".replace('"footing" }', '"footing", convert_to = "kPa" }')
STUDIES = {
    "clay": (slope(5, 10, size=2), CLAY),
    "dam": (DAM, COUPLED),
    "footing": (footing(1.5), FOOTING),
}


def normals(count, model):
    return np.random.default_rng(1).standard_normal((count, model.inputs.dimension))


@pytest.fixture(scope="module", params=STUDIES)
def model(request):
    return study_of(*STUDIES[request.param])._model


def test_clarabel_takes_over_and_agrees(model, monkeypatch):
    xi = 1.5 * normals(2, model)
    tuned = model(xi)
    monkeypatch.setattr(interior_point, "MOST_ITERATIONS", 2)

    assert model(xi) == pytest.approx(tuned, rel=3e-4, abs=3e-4)
    assert not np.array_equal(model(xi[:1]), tuned[:1])


def test_no_compiler_is_needed(monkeypatch):
    def refuse(*_):
        raise Unavailable

    expected = study_of(slope(5, 10, size=3), UNIFORM_CLAY)._model.nominal
    monkeypatch.setattr(analysis, "InteriorPoint", refuse)

    assert study_of(slope(5, 10, size=3), UNIFORM_CLAY)._model.nominal == pytest.approx(
        expected, 2e-4
    )


def test_no_sample_affects_another(model):
    xi = normals(9, model)

    assert model(xi[::-1])[::-1] == pytest.approx(model(xi), rel=1e-8)


@pytest.mark.parametrize("name", ["dam", "footing"])
def test_the_gradient_is_that_of_finite_differences(name):
    model = study_of(*STUDIES[name])._model
    steps, gradient = 0.1 * np.eye(model.inputs.dimension), model.derivatives().gradient
    differences = (model(steps) - model(-steps)).T / 0.2

    assert (np.abs(gradient - differences).max(axis=1) < 0.02 * np.abs(gradient).max(axis=1)).all()


def test_soil_that_fails_without_its_footing_bears_nothing():
    corners = [(0, 0), (12, 0), (10, 10), (1, 10), (0, 10)]
    geo = drawing({"soil": corners}, 2, footing=corners[3:])
    text = f"{FRAME}region.soil.cohesion = {lognormal(8e4, 0.5)}\n{COLLAPSE}{SAFETY}"
    model, xi = study_of(geo, text)._model, np.array([[0.0], [-3.0]])
    values, planes = model.with_planes(xi)

    assert values[0, 0] > 0 == values[1, 0]
    assert values[0, 1] > 1 > values[1, 1]
    library = mechanisms.Library(SurrogateBuilder(None, model=model), planes)
    assert library(xi[:1]) == pytest.approx(values[:1], 1e-3)
    with pytest.raises(sfem.InputError, match="fails with no load"):
        study_of(geo, text, **{"region.soil.cohesion.mean": 1e4}).evaluate(xi)


def test_refined_triangles_conform_and_fill_their_parents():
    mesh = study_of(slope(5, 10, size=3), UNIFORM_CLAY)._model.layout.mesh
    triangles, random = Triangulation.of(mesh.arrays, ["face"]), np.random.default_rng(0)

    def length(edges):
        return np.linalg.norm(
            np.diff(triangles.points[triangles.edges[edges]], axis=1), axis=2
        ).sum()

    outline, face = length(triangles.outline), length(triangles.edges_on("face"))
    for _ in range(5):
        triangles = triangles.refined(random.random(len(triangles.areas)) < 0.1)

    assert triangles.areas.min() > 0
    assert np.bincount(triangles.parents, triangles.areas) == pytest.approx(mesh.volumes)
    assert (length(triangles.outline), length(triangles.edges_on("face"))) == pytest.approx(
        (outline, face)
    )


def test_the_library_bounds_undrained_soil_from_above_and_beats_the_gradient():
    model = study_of(*STUDIES["clay"])._model
    builder, xi = SurrogateBuilder(None, model=model), normals(80, model)
    truth, planes = model.with_planes(xi)
    library = mechanisms.Library(builder, planes[:40])
    errors = (library(xi) - truth)[:, 0]
    linear = model.nominal + xi @ model.derivatives().gradient.T - truth

    assert errors.min() > -3e-4
    assert np.abs(errors[:40]).max() < 3e-4
    assert errors[40:].var() < linear.var() / 10


def test_the_library_follows_loads_friction_and_seepage(model):
    xi = normals(24, model)
    truth, library = model(xi), mechanisms.first(SurrogateBuilder(None, model=model))

    assert ((library(xi) - truth).var(axis=0) < truth.var(axis=0) / 20).all()


def test_uniform_clay_has_its_lognormal_probability_and_design(tmp_path):
    study = write_study(tmp_path, slope(5, 10, size=4), UNIFORM_CLAY)
    problem, spread = sfem.read_study(study), np.log1p(0.3**2) ** 0.5
    median = problem._model.nominal[0]
    chance = sfem.probability(problem, below=0.7).probability
    vary = {"region.soil.cohesion.mean": (2e4, 9e4)}
    design = sfem.design(study, vary=vary, below=1, beta=3).design

    assert abs(chance.value - norm.cdf(np.log(0.7 / median) / spread)) < 4 * chance.standard_error
    assert abs(design.value - 23e3 * np.exp(3 * spread) / median) < 4 * design.standard_error


def test_a_run_on_mechanisms_agrees_with_plain_sampling():
    problem = study_of(*STUDIES["clay"])
    result, model = sfem.run(problem, samples=250), problem._model
    mean, plain = result.responses["safety"].mean, model(normals(400, model))

    assert "mechanisms" in result.plan
    assert abs(mean.value - plain.mean()) < 4 * plain.std() / 400**0.5
    assert mean.standard_error < plain.std() / 250**0.5 / 5


def test_the_check_finds_about_half_of_the_meshs_error():
    geo = slope(5, 10, size=4)
    result = sfem.run(study_of(geo, UNIFORM_CLAY), samples=64, check=True).responses["safety"]
    graded = study_of(geo, UNIFORM_CLAY, grading_tolerance=0.005)._model.nominal[0]
    error = (graded / result.nominal - 1) * result.mean.value

    assert 0.3 < result.error_budget.mesh.mean.value / error < 0.8


def test_ranks_a_resumed_folder_and_its_pictures(tmp_path):
    study, out = write_study(tmp_path, DAM, COUPLED), tmp_path / "out"
    words = (
        "probability",
        study,
        "--response",
        "safety",
        "--below",
        0.9,
        "--tolerance",
        0.3,
        "--json",
    )
    shared = json_of(launch("sfem", *words, "--out", out, ranks=2))
    again = sfem.probability(sfem.read_study(study), "safety", below=0.9, tolerance=0.3, out=out)
    figure = sfem.figures.mechanism(sfem.load(out), Figure().add_subplot(), at_design_point=True)

    assert_same(again, shared)
    assert again.cost.reused_solves >= shared["cost"]["solves"] - 1
    assert "Mechanism of safety at the design point" in (out / "report.html").read_text()
    assert figure.get_xlim()[1] > 44


def test_the_maps_show_the_downstream_slope_sliding_and_the_waters_band(tmp_path):
    problem = study_of(DAM, COUPLED)
    sfem.run(problem, samples=120, fields=True, out=tmp_path)
    run, x = sfem.load(tmp_path), problem._model.layout.mesh.midpoints[:, 0]
    lines = {
        each.get_gid(): each
        for each in sfem.figures.phreatic_surface(run, Figure().add_subplot()).lines
    }
    shares = run.maps.sliding["safety"][0]

    assert shares[x > 34].mean() > 0.8 > 0.1 > shares[x < 15].mean()
    assert np.nanmax(lines["phreatic"].get_ydata()) == pytest.approx(8.3, abs=0.7)
    assert np.nanmax(lines["band"].get_ydata()) > np.nanmax(lines["phreatic"].get_ydata())
    assert "Sliding mass of safety" in (tmp_path / "report.html").read_text()
