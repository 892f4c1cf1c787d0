import math
import warnings
from contextlib import suppress

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from posterior_cases import COLUMN, LINE
from slope_cases import write_study
from study_files import SERIES, nominal, refusal, study

import sfem
from sfem.io.measurements import reader

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
FOOT, CLAY = 0.3048, "region.clay.permeability"
FIELD = {"distribution": "lognormal", "mean": 1, "cov": 0.5, "kernel": "matern", "length": 2}
SOUNDINGS = """Hole,Easting,Northing,Ground level (m),Depth (ft),Cone resistance (MPa)
A,103,204,2,10,1.5
B,102,211,1,5,3
C,130,190,0,5,4
"""


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")

    def write(text, name="site.csv"):
        (folder / name).write_text(text)
        return folder / name

    return write


def rows(measurements):
    return np.column_stack([measurements.points, measurements.values])


@pytest.mark.parametrize(
    ("heading", "value", "unit"),
    [
        *((heading, 2e3, "Pa") for heading in ("su (kPa)", "su_kPa", "su [kN/m²]", "Su (K Pa)")),
        *((heading, 2, "") for heading in ("k_h", "k_ms", "ks", "Gs", "ft", "N60")),
        ("k in m/day", 2 / 86400, "m/s"),
        ("density (Mg/m3)", 2000, "kg/m3"),
        ("qc (kg/cm2)", 196133, "Pa"),
        ("w (%)", 0.02, ""),
        ("phi (°)", 2, "deg"),
    ],
)
def test_values_come_in_si_and_a_symbol_is_no_unit(write, heading, value, unit):
    found = sfem.read_measurements(write(f"x (ft),{heading}\n10,2\n"))

    assert (rows(found)[0].tolist(), found.unit) == (pytest.approx([10 * FOOT, value]), unit)


@pytest.mark.parametrize(
    "text",
    [
        "x y k\nm ft cm/s\n1 10 3\n2 20 4\n",
        "# x (m)  y (ft)  k (cm/s)\n1 10 3\n2 20 4\n",
        "Site;North\n\nx_m;y_ft;k_cm_s\n1;10,0;3\nx_m;y_ft;k_cm_s\n# hole 2\n2;20,0;4\n",
        "hole,x,y (ft OD),k (cm/s)\n#1,1,10,3\n#2,2,20,4\n",
    ],
)
def test_tables_are_read_in_their_usual_layouts(write, text):
    found = sfem.read_measurements(write(text), to="mm/s")

    assert rows(found) == pytest.approx(np.array([[1, 10 * FOOT, 30], [2, 20 * FOOT, 40]]))


def test_soundings_are_projected_on_a_section_and_the_far_ones_counted(write):
    options = {"surface": "ground level", "section": [[100, 200], [130, 240]], "within": 6}
    with pytest.warns(UserWarning, match=r"within = 6 m .* 1 of 3, such as .*site.csv, row 4"):
        found = sfem.read_measurements(write(SOUNDINGS), **options)

    assert rows(found) == pytest.approx(
        np.array([[5, 2 - 10 * FOOT, 1.5e6], [10, 1 - 5 * FOOT, 3e6]])
    )


def test_with_no_section_the_points_are_3d(write):
    options = {"easting": "Easting", "northing": "Northing", "depth": "Depth", "surface": 0}
    found = sfem.read_measurements(write(SOUNDINGS), "cone resistance", **options)

    assert found.points[0] == pytest.approx([103, 204, -10 * FOOT])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"formula": "(Cone resistance - 18e3*depth) / 15"}, (1.5e6 - 18e3 * 10 * FOOT) / 15),
        ({"formula": "'Cone resistance (MPa)' / 10", "to": "kPa"}, 150),
        ({"formula": "-elevation", "unit": "kPa"}, 1e3 * (10 * FOOT - 2)),
        ({"formula": "30 + Ground_level", "to": "deg"}, 32),
        ({"formula": "atan(surface / 2)", "to": "deg"}, 45),
    ],
)
@pytest.mark.filterwarnings("ignore:.*seems to be in m")
def test_a_formula_takes_its_columns_in_si(write, options, expected):
    found = sfem.read_measurements(write(SOUNDINGS), x=0, surface="Ground level", **options)

    assert found.values[0] == pytest.approx(expected)


def test_missing_values_are_counted_and_a_small_mark_spares_the_places(write):
    text = "x,y,k\n0,1,2\n0,2,\n0,3,#N/A\n0,4,nd\n0,-999,1\n0,6,0\n0,7,-1\n"
    with pytest.warns(UserWarning, match="left out") as caught:
        found = sfem.read_measurements(write(text), formula="sqrt(k)", missing=["ND", -999, 0])

    assert rows(found).tolist() == [[0, 1, math.sqrt(2)]]
    assert "missing value were left out: 5 of 7, such as" in str(caught[0].message)
    assert "no finite value were left out: 1 of 7" in str(caught[1].message)


def test_a_pattern_takes_its_files_in_order_and_each_has_its_own_place(write):
    for number in (10, 2):
        path = write(f"depth,k\n1,{number}\n", f"hole{number}.txt")

    found = sfem.read_measurements([path.with_name("hole*.txt"), path], x=[5, 7], surface=[3, 4])

    assert rows(found).tolist() == [[5, 2, 2], [7, 3, 10]]


def test_a_workbook_gives_one_sheet_or_all(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "site.xlsx"
    book.active.append(["Notes"])
    for x in (1, 2):
        sheet = book.create_sheet(f"CPT {x}")
        for row in (["x", "y", "su"], ["m", "m", "kPa"], [x, -1, 10 * x]):
            sheet.append(row)
    book.save(path)

    assert rows(sfem.read_measurements(path, sheet="*")).tolist() == [[1, -1, 1e4], [2, -1, 2e4]]
    with pytest.raises(sfem.InputError, match='Choose one with sheet = "CPT 1"'):
        sfem.read_measurements(path)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x,k\n1,-999\n2,3\n", {}, r'row 2, column "k" .* Add missing = \[-999\]'),
        ("x,y,k\n1,2,3\ny,x,k\n1,2,3\n", {}, "row 3 has other headings"),
        ("x,depth,k\n1,-2,3\n", {"surface": 0}, "negative depths"),
        ("x,depth,GL,k\n1,2,3,4\n", {"depth": "depth"}, 'Add surface = "GL"'),
        ("x,k (1e-6 m/s)\n1,2\n", {"to": "SI"}, "factor in its heading"),
        ("x,k (m/dya)\n1,2\n", {"to": "SI"}, "no known unit"),
        ("x,k (m/s)\n1,2\n", {"unit": "m/day"}, "Correct one of them"),
        ("x,qc (MPa)\n1,2\n", {"to": "m/s"}, "give a formula of this one"),
        ("x (kPa),k\n1,2\n", {}, "no length"),
        ("x,k\n1,2\n", {"formula": "__import__('os')"}, "unknown function"),
        ("x,k\n1,2\n", {"formula": "2 * kk"}, 'unknown column "kk". Did you mean "k"'),
        ("x,k\n1,2\n", {"within": 1}, "give section"),
        ("x,k\n1,2\n", {"x": [1, 2]}, "one for each file"),
        ("x,k\n1,2\n", {"error": 1, "error_cov": 0.1}, "not both"),
        ("x,y,z,k\n1,9,0,2\n", {"section": [[0, 0], [1, 0]], "within": 1}, "nearest is 9 m"),
        ("x,k\n" + "1,2\n" * 21, {}, "over the limit"),
    ],
)
def test_bad_input_is_refused_with_its_remedy(write, monkeypatch, text, options, message):
    monkeypatch.setattr(reader, "MOST_MEASUREMENTS", 20)
    with pytest.raises(sfem.InputError, match=message):
        sfem.read_measurements(write(text), **options)


def test_files_with_and_without_a_unit_are_not_mixed(write):
    with pytest.raises(sfem.InputError, match="no stated unit"):
        sfem.read_measurements([write("x,su\n1,2\n"), write("x,su (kPa)\n1,2\n", "other.csv")])


@pytest.mark.parametrize(
    ("text", "keys", "remedy"),
    [
        ("x,y,z,k\n0.2,0.4,0,2\n", {"x": "x", "y": "y"}, 'x = "x", y = "y" }'),
        (
            "x,depth,k\n0.2,0.6,2\n",
            {"depth": "depth", "surface": "100 cm"},
            'depth = "depth", surface = 0 }',
        ),
        (
            "Hole,Easting,Northing,k\nA,0.2,0.4,2\n",
            {"x": "Easting", "y": "Northing"},
            'x = "Easting", y = "Northing" }',
        ),
    ],
)
def test_a_study_says_which_keys_to_add_and_they_work(write, text, keys, remedy):
    def flow(measurements):
        return nominal(study(SERIES, **{CLAY: FIELD | {"measurements": measurements}}))["leakage"]

    with pytest.raises(sfem.InputError) as fault:
        flow(str(write(text)))

    assert remedy in str(fault.value)
    assert flow({"file": str(write(text))} | keys) == pytest.approx(
        flow(str(write("x,y,k\n0.2,0.4,2\n")))
    )


def test_a_studys_formula_takes_its_variables(write):
    def flow(text, **keys):
        field = FIELD | {"measurements": {"file": [str(write(text))], "error_cov": "10 %"} | keys}
        return nominal(study(SERIES + "[variable]\nNk = 15\n", **{CLAY: field}))["leakage"]

    assert flow("x,y,q\n0.2,0.4,30\n", formula="q/Nk") == pytest.approx(
        flow("x,y,q\n0.2,0.4,2\n", formula="q + 0*Nk")
    )
    pattern = str(write("").with_name("*.none"))
    assert "no file matches" in refusal(SERIES, **{CLAY: FIELD | {"measurements": pattern}})


@seeded
@given(
    table=st.lists(
        st.lists(st.integers(-9000, 9000), min_size=3, max_size=3), min_size=1, max_size=5
    ),
    style=st.sampled_from([(",", "."), (";", ","), ("\t", "."), (" ", ","), ("|", ".")]),
    order=st.permutations(range(3)),
    title=st.sampled_from(["", "Site north\n", "Job,1234\n\n"]),
)
def test_any_table_is_read_back(write, table, style, order, title):
    separator, mark = style
    lines = [
        ["x", "y(cm)", "su(kPa)"],
        *([f"{n / 100:.2f}".replace(".", mark) for n in row] for row in table),
    ]
    text = title + "\n".join(separator.join(line[k] for k in order) for line in lines)

    found = sfem.read_measurements(write(text))

    assert rows(found) == pytest.approx(np.array(table) * [0.01, 1e-4, 10])


@seeded
@given(text=st.text('xyk()m12.,;-e#"\n \t', max_size=30), start=st.sampled_from(["", "x,k\n1,"]))
def test_any_text_is_read_or_refused(write, text, start):
    with suppress(sfem.InputError), warnings.catch_warnings(action="ignore"):
        sfem.read_measurements(write(start + text))


def test_a_plain_call_keeps_a_simple_tables_numbers(write):
    path = write("x,su (kPa)\n1,20\n")

    with pytest.warns(UserWarning, match='not converted. Give to = "SI"'):
        assert rows(sfem.read_measurements(path)).tolist() == [[1, 20]]
    assert rows(sfem.read_measurements(path, to="SI")).tolist() == [[1, 2e4]]


@pytest.mark.filterwarnings("ignore:.*not converted")
@pytest.mark.parametrize("day", [1, 86400])
def test_a_study_with_a_plain_path_may_be_in_its_files_units(tmp_path, day):
    (tmp_path / "k.csv").write_text("x,k (m/day)\n3.2,0.5\n")
    soil = {"measurements": "k.csv", "mean": 0.8 / day}
    settings = {f"region.soil.permeability.{key}": value for key, value in soil.items()}

    model = sfem.read_study(write_study(tmp_path, LINE, COLUMN), **settings)._model

    assert np.isclose(model.inputs.nominal(), 0.5 / day, 1e-6, 0).sum() == 1
