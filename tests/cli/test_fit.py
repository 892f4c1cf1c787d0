"""`sfem fit` on files, and the lines that it prints in a study."""

import json
import tomllib
from unittest.mock import patch

import numpy as np
import pytest
from commands import json_of, launch, printed_by
from sites import gaussian, is_near, lognormal, soundings
from study_files import SERIES, write

import sfem
from sfem.cli import command

POINTS = soundings([2, 5, 11], 8, 0.25)
VALUES = lognormal(POINTS, vertical=1.5).values
QUICK = {"trend": False, "distribution": "lognormal", "error": 0}
ALONG, UP = POINTS.T


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(columns, name="site.csv"):
    rows = np.column_stack(list(columns.values()))
    np.savetxt(name, rows, "%.12g", ",", header=",".join(columns), comments="")
    return name


def test_the_command_prints_the_functions_json_and_draws_without_dolfinx(tmp_path):
    path = table({"x": ALONG, "y": UP, "su": VALUES})
    script = (
        "import sys; from sfem.cli import command; assert not command(sys.argv[1:]); "
        "assert not {'dolfinx', 'petsc4py', 'gmsh', 'ufl'} & set(sys.modules)"
    )
    words = ("fit", path, "--column", "su", "--json", "--out", "out")
    printed = json_of(launch("python", "-c", script, *words))
    result = sfem.fit(path, "su")

    assert printed["mean"]["interval"] == pytest.approx(result.mean.interval)
    assert set(printed["cov"]) == {"value", "standard_error", "interval"}
    assert printed["scale_of_fluctuation"] == printed["layers"][0]["scale_of_fluctuation"]
    assert json.loads((tmp_path / "out/fit.json").read_text()) == printed
    assert (tmp_path / "out/fit.toml").read_text() == printed["study"] == result.study
    assert (tmp_path / "out/fit.png").read_bytes().startswith(b"\x89PNG")
    assert "vertical scale of fluctuation" in str(result)
    assert "<pre>" in result._repr_html_()


@pytest.mark.parametrize(
    "places",
    [
        {"Chainage (m)": ALONG, "Elevation (ft)": UP / 0.3048},
        {"x": ALONG, "depth": -UP},
        {"x": ALONG, "z": UP},
        {"x": ALONG, "y": UP, "depth": -UP},
        {"station": ALONG, "Depth (m)": 1 - UP + ALONG, "Ground level": 1 + ALONG},
        {"x": 0.6 * ALONG, "y": 0.8 * ALONG, "depth": -UP},
        {"Easting": 0.6 * ALONG + 1e5, "Northing": 0.8 * ALONG, "Elevation": UP},
    ],
    ids=", ".join,
)
def test_usual_headings_need_no_options(places):
    wanted = sfem.fit(sfem.Measurements(POINTS, VALUES), **QUICK).layers[0]
    found = sfem.fit(table({**places, "su": VALUES, "fs": -VALUES}), "su", **QUICK).layers[0]

    assert (found.top, found.bottom) == pytest.approx((wanted.top, wanted.bottom))
    assert found.field["scale_of_fluctuation"][-2:] == pytest.approx(
        wanted.field["scale_of_fluctuation"], rel=0.01
    )


def test_layers_are_parted_by_depth_below_a_sloping_surface_in_several_files():
    values = VALUES * np.where(UP > -4.1, 1, 100)
    files = [
        table({"depth": -UP[x == ALONG], "su": values[x == ALONG]}, f"{x}.csv") for x in (2, 5, 11)
    ]
    places = ("--x", "2,5,11", "--surface", "1,0,-1", "--layer-depths", "4.1")
    model = ("--no-trend", "--error", "0", "--regions", "clay,sand")
    printed = json.loads(printed_by("fit", *files, "--column", "su", *places, *model, "--json"))

    assert "mean" not in printed
    assert [(each["name"], each["readings"]) for each in printed["layers"]] == [
        ("clay", 48),
        ("sand", 48),
    ]
    assert tomllib.loads(printed["study"])["region"]["sand"]["su"]["measurements"]["x"] == [
        2,
        5,
        11,
    ]


def test_layers_by_elevation_have_their_own_statistics(tmp_path):
    site = sfem.Measurements(POINTS, VALUES * np.where(UP > -4, 1, 100))
    result = sfem.fit(site, layers=[-4], out="layers.svg", **QUICK)

    assert [each.top for each in result.layers] == [-0.25, -4]
    assert all(map(is_near, (each.mean for each in result.layers), (50, 5000)))
    assert "Horizontal correlation" in (tmp_path / "layers.svg").read_text()
    with pytest.raises(AttributeError, match="each layer has its own"):
        _ = result.mean


@pytest.mark.parametrize(
    ("distribution", "options"),
    [("lognormal", {"trend": True, "to": "m/day"}), ("normal", {"kernel": "matern"})],
)
def test_the_printed_lines_give_a_study_the_fitted_field(tmp_path, distribution, options):
    points = soundings([0.05, 0.15, 0.4], 1, 0.02) + np.array([0, 1.01])
    noise = np.random.default_rng(1).normal(size=len(points))
    values = 40 + 4 * gaussian(points, 0.5, 0.2) + 2 * noise
    path = table({"Chainage": points[:, 0], "Elevation": points[:, 1], "k (m/day)": values})
    names = {"regions": "clay", "quantity": "permeability"}
    result = sfem.fit(path, "k", distribution=distribution, **names, **options)
    text = SERIES.replace("[region.clay]\npermeability = 1\n", result.study)

    checks = sfem.RandomField.__post_init__
    with patch.object(sfem.RandomField, "__post_init__", autospec=True, side_effect=checks) as made:
        sfem.read_study(write(tmp_path, text))
    (field,) = made.call_args_list[0].args
    scales = result.scale_of_fluctuation
    to_si = 1 / 86400 if "to" in options else 1

    fitted = [scales.horizontal.value, scales.vertical.value]
    assert np.multiply(field.kernel.length, field.kernel.integral()) == pytest.approx(fitted, 1e-3)
    assert field.measurements.values == pytest.approx(values / 86400)
    if distribution == "lognormal":
        elevations = np.array([0.1, 0.5, 0.9])
        rises = result.trend.gradient.value * (elevations - result.trend.elevation)
        means = to_si * (result.mean.value + rises)
        assert field.mean(np.array([elevations, elevations])) == pytest.approx(means, 1e-3)
        assert (type(field.kernel), field.correlation_of) == (sfem.Exponential, "log")
        assert field.distribution.cov == pytest.approx(result.cov.value, 1e-3)
        assert field.measurements.error_cov == pytest.approx(result.noise.value, 1e-3)
    else:
        stated = (field.distribution.mean, field.distribution.sd, field.measurements.error)
        found = (result.mean, result.standard_deviation, result.noise)
        assert type(field.kernel) is sfem.Matern
        assert stated == pytest.approx([each.value for each in found], 1e-3)


def test_the_readers_remedies_name_options(capsys):
    path = table({"x": ALONG, "y": UP, "su": VALUES, "fs": VALUES})

    assert command(["fit", path]) == 2
    assert 'Name one with --column "fs"' in capsys.readouterr().err
