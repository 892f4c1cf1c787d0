"""Study files as people write them, and as they miswrite them."""

import json
import re
import tomllib
from contextlib import suppress
from unicodedata import normalize

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapes import RECTANGLE
from study_files import SERIES, nominal, refusal, study

import sfem
from sfem.io.study.document import setting_value
from sfem.io.study.text import LARGEST_BYTES

seeded = settings(derandomize=True, database=None, deadline=None)
LOGNORMAL = {"distribution": "lognormal", "mean": 1, "cov": 0.5}
FIELD = LOGNORMAL | {"kernel": "exponential", "length": 2}
BY_DEPTH = {key: FIELD[key] for key in FIELD if key != "mean"} | {
    "mean_by_elevation": [[1, 1], [5, 2]]
}
CLAY = "region.clay.permeability"


@settings(seeded, max_examples=20)
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
)
def test_encoding_line_ends_and_letter_case_change_nothing(encoding, ending, case):
    text = re.sub("(?i)shape.geo", "shape.geo", case(f"\xa0# Étude\n{SERIES}"))

    (flow,) = nominal(study(text.replace("\n", ending).encode(encoding))).values()

    assert flow == pytest.approx(4)


def test_groups_may_have_spaces_accents_and_dots_or_only_a_number():
    geometry = RECTANGLE.replace('"clay"', '"argile à 2.5 m"').replace('"right"', "77")
    text = SERIES.replace("clay", normalize("NFD", '"argile à 2.5 m"'))
    text = text.replace('"right"', "77").replace("right", "77")

    problem = study(text, geometry, **{"region.argile à 2.5 m.permeability": 2})

    assert nominal(problem)["leakage"] == pytest.approx(6)


def test_z_is_the_second_axis_of_a_section_drawn_in_the_x_z_plane():
    upright = RECTANGLE.replace("2, 1, 0}", "2, 0, 1}")
    vertical = {"region.clay.permeability_z": 50, "region.sand.permeability_z": 50}

    assert nominal(study(SERIES, upright, **vertical))["leakage"] == pytest.approx(4)
    assert "the mesh has no axis z" in refusal(SERIES, **vertical)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("physics", "phisics", 'unknown key "phisics". Did you mean "physics"?'),
        ("seepage", "sepage", 'Did you mean "seepage"?'),
        ("permeability = 1", "permeabilty = 1", 'in region.clay. Did you mean "permeability"?'),
        ("boundary.left", "boundary.lefft", 'in shape.geo. Did you mean "left"?'),
        ("boundary.left", "boundary.clay", "That name is a region."),
        ('"right"', '"rigt"', 'response.leakage.boundary: unknown boundary "rigt"'),
        ('"flow"', '"flw"', 'Did you mean "flow"?'),
        ("kind", "knid", 'Did you mean "kind"?'),
        ("= 1\n", "= -1\n", "region.clay.permeability must be positive, not -1."),
        ("= 1\n", '= "1e-5"\n', "region.clay.permeability = '1e-5': it has no unit"),
        ("= 1\n", "= 1e-5 m/s\n", "Put a number and its unit in quotes"),
        ("= 1\n", "= nan\n", "not nan."),
        ("= 1\n", "= true\n", "not True."),
        ("= 1\n", "= 1\nPermeability = 2\n", "region.clay.permeability is given twice"),
        ("= 1\n", "= 1,5\n", "Write a decimal point"),
        ("permeability = 1", "permeability_x = 1", "or each of permeability_x, permeability_y"),
        ("region.clay", "region.soft clay", "Quote a name with spaces"),
        ('"shape.geo"', '"maps\\shape.geo"', "Write a path with /"),
        ('"shape.geo"', '"lost.msh"', "mesh.file: there is no file"),
        ("[region.clay]", "[region]", "as in [region.NAME]"),
        ("[region.sand]\npermeability = 2", "", 'region "sand" of shape.geo has no material'),
        ("head = 3", "head = 3\nflux = 1", 'boundary "left" has both head and flux'),
        ("head = ", "flux = ", 'nothing holds regions "clay", "sand" in place'),
        ('"right"', '"top"', '"top" has neither'),
        ("boundary.left", "boundary.edge", '"right" and "edge" overlap'),
        ("head = 0", "head = 0\n[boundary.edge]\nflux = 1", '"right" and "edge" overlap'),
        ("head = 0", "flux = 1\n[boundary.edge]\nflux = 1", '"right" and "edge" overlap'),
    ],
)
def test_a_mistake_in_the_text_is_named(old, new, expected):
    assert expected in refusal(SERIES.replace(old, new))


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        (CLAY, LOGNORMAL | {"distribution": "lognromal"}, 'Did you mean "lognormal"?'),
        (CLAY, LOGNORMAL | {"cov": -1}, f"{CLAY}.cov must be zero or positive, not -1"),
        (CLAY, LOGNORMAL | {"sd": 1}, "needs sd or cov, not both"),
        (CLAY, LOGNORMAL | {"length": 2}, f"{CLAY}.kernel is missing"),
        (CLAY, LOGNORMAL | {"average": True}, "kernel is missing, and average needs one"),
        (CLAY, FIELD | {"kernel": "exponentail"}, 'Did you mean "exponential"?'),
        (CLAY, FIELD | {"keep": 95}, "keep must be above 0 and at most 1, not 95"),
        (CLAY, {"distribution": "poisson", "mu": 2}, 'unknown distribution "poisson"'),
        (CLAY, {"distribution": "normal", "mean": -1, "sd": 1}, "but its median is -1"),
        (f"{CLAY}.cov", 0.5, "permeability is 1, which has no keys"),
        (CLAY, {"mean": 1, "cov": 0.5}, "distribution is missing. Choose from: normal, lognormal"),
        (CLAY, LOGNORMAL | {"distribution": "truncated normal"}, "add low or high"),
        (CLAY, BY_DEPTH, "mean_by_elevation must be at elevations (not depths)"),
        ("response.h", {"kind": "point", "at": [0.5, -1]}, "h.at must be a point in shape.geo"),
        ("response.h", {"kind": "uplift", "boundary": "interface"}, "needs an outer one"),
        ("boundary.left.head", FIELD, "boundary.left.head cannot be a field"),
        ("mesh.degree", 2.5, "mesh.degree must be a whole number from 1 to 4, not 2.5"),
        ("run.tolerance", 5, "run: tolerance must lie between 0 and 1"),
        ("run.sample", 50, 'Did you mean "samples"?'),
        ("widht", 2, 'Did you mean "width"?'),
        ("width", "2; Exit", "mesh.set.width = '2; Exit': '; Exit' is not a unit"),
        ("width", "2 kPa", "mesh.set.width = '2 kPa': kPa cannot be converted to m"),
        ("width", "Exit", "mesh.set.width must be a .geo's parameter and a finite number"),
        ("correlation.a", {"between": [CLAY, "x"], "coefficient": 0.5}, "unknown random value"),
    ],
)
def test_a_wrong_value_is_named(key, value, expected):
    assert expected in refusal(SERIES, **{key: value})


@pytest.mark.parametrize(
    ("table", "remedy"),
    [
        ("x,y,k,n\n0.2,0.4,1,4\n", 'Name one with column = "n"'),
        ("Chainage,Level (m),k\n0.2,0.4,1\n", 'logs.csv", x = "Chainage", y = "Level (m)" }'),
        ('x,y,k\n0,1,"2,500"\n', 'decimal = "comma". Such keys go in a table: measurements = {'),
    ],
)
def test_a_fault_in_the_measurements_has_a_remedy_that_a_study_can_follow(tmp_path, table, remedy):
    (tmp_path / "logs.csv").write_text(table)

    assert remedy in refusal(SERIES, **{CLAY: FIELD | {"measurements": tmp_path / "logs.csv"}})


def test_a_cell_in_two_regions_or_in_none_is_named():
    twice = RECTANGLE + 'Physical Surface("clay") += {2};\n'
    never = RECTANGLE.replace('Physical Surface("sand") = {2};', "Mesh.SaveAll = 1;")
    only_clay = SERIES.replace("[region.sand]\npermeability = 2", "")

    assert 'lies in the regions "clay" and "sand"' in refusal(SERIES, twice)
    assert re.search("cell at .* no (region|physical group)", refusal(only_clay, never))


def test_a_detached_piece_with_no_head_is_named():
    geometry = """SetFactory("OpenCASCADE");
    Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {2, 0, 0, 1, 1};
    Physical Surface("clay") = {1}; Physical Surface("sand") = {2};
    Physical Curve("left") = {4}; Physical Curve("right") = {2};
    """

    assert 'nothing holds the detached piece of region "sand"' in refusal(SERIES, geometry)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("#" * (LARGEST_BYTES + 1), "at most 250,000 bytes"),
        ("a = " + "[" * 100_000, "nested too deeply"),
        ("a." * 100_000 + "a = 1", "line 1 has over 200 dots"),
        (b"PK\3\4\0\0\1\2\3\4\5\6", "is not text"),
    ],
    ids=["size", "depth", "dots", "binary"],
)
def test_a_file_beyond_the_limits_is_refused(content, expected):
    assert expected in refusal(content)


WORDS = st.sampled_from([*FIELD, "normal", "matern", "beta", "triang", "low", "sd", "angle", "c"])
WORDS |= st.sampled_from(["value", "leakage", "2 m", "3 %", "-4 °C"])
VALUES = st.recursive(
    st.one_of(WORDS, st.floats(), st.integers(), st.booleans(), st.text(max_size=5)),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=5,
)
KEYS = st.sampled_from(
    [
        *tomllib.loads(SERIES),
        *("run", "run.samples", "run.weight", "run.method", "correlation", "correlation.a.between"),
        *("mesh.file", "mesh.set", "mesh.degree", "region.clay", CLAY, "boundary.left.head"),
        *("response.leakage.kind", "response.leakage.boundary", "response.leakage.unit"),
        *("variable", "variable.a", "variable.a.value", "variable.a.mean", "response.f.formula"),
        *("response.leakage.convert_to", f"{CLAY}.measurements.error"),
        *(f"{CLAY}.{key}" for key in (*FIELD, "low", "angle", "keep", "measurements", "column")),
    ]
)


@settings(seeded, max_examples=200)
@given(key=KEYS, value=VALUES)
def test_any_value_under_any_key_gives_a_problem_or_an_input_error(key, value):
    with suppress(sfem.InputError):
        study(SERIES, **({CLAY: FIELD} | {key: value}))


@settings(seeded, max_examples=150)
@given(at=st.integers(0, len(SERIES)), cut=st.integers(0, 8), noise=st.binary(max_size=4))
def test_any_damage_to_the_bytes_gives_a_problem_or_an_input_error(at, cut, noise):
    with suppress(sfem.InputError):
        study(SERIES.encode()[:at] + noise + SERIES.encode()[at + cut :])


def test_a_setting_lists_values_with_units_and_splits_no_number():
    assert setting_value("[30 m, 3]") == ["30 m", 3]
    assert setting_value("[1,5 m]") == ["1,5 m"]


@seeded
@given(st.recursive(st.floats(allow_nan=False, allow_infinity=False) | st.booleans(), st.lists))
def test_a_setting_reads_back_as_it_was_written(value):
    assert setting_value(json.dumps(value)) == value
