"""Records in time, from tables and PEER files, against values worked out by hand."""

import datetime
import re
import subprocess
import sys

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sfem
from sfem.core.sources import noting_sources

G, FOOT, HOUR, DAY = 9.80665, 0.3048, 3600, 86_400
PEER = """PEER NGA STRONG MOTION DATABASE RECORD
Made-up Valley, 1/2/2000, Station 9, 180
ACCELERATION TIME SERIES IN UNITS OF G
NPTS=      6, DT=   .0100 SEC
   .1000E-02  -.2000E-02-.3000E-01   .4000E+00  -.5000D-01
   .6000E-03
"""
PEER_VALUES = np.array([0.001, -0.002, -0.03, 0.4, -0.05, 0.0006])


@pytest.fixture
def read(tmp_path):
    def read(text, name="a.csv", **options):
        (tmp_path / name).write_bytes(text.encode())
        return sfem.read_history(tmp_path / name, **options)

    return read


def assert_holds(history, times, values):
    np.testing.assert_allclose(history.times, times, rtol=1e-12)
    np.testing.assert_allclose(history.values, values, rtol=1e-12)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "text",
    [
        "time (h),level (ft)\n0,1.5\n2,120.25\n",
        "LEVEL [FT];TIME [H]\r\n1,5;0\r\n\r\n120,25;2\r\n",
        "Flood of 2024\nStation,1234\n\ntime,level\nh,ft\n0,1.5\n2,120.25\nEnd of record\n",
        "time\tlevel\n(h)\t(ft)\n0\t1.5\n# gauge cleaned, 2 times\n2\t120.25\n",
        "# 2 0.5\n# time (h) level (ft)\n0 1.5\n2 120.25\n",
        "Time (h)   Water level (ft)\n 0,0   1,5\n 2,0   120,25\n",
        "time in h water level in ft\n0 1.5\n2 120.25\n",
        "time level\n[h] [ft]\n0 1.5\n2 120.25\n",
        "100 year flood\ntime_h level_ft\n------ ------\n0 1.5\n2 120.25\n",
        "hours, level_ft\n0, 1.5\n2, 120.25\n",
        ",t/h,h/ft\n0,0,1.5\n1,2,120.25\n",
        "gauge,t (hrs),stage (ft NAVD88),T (°C),note\nA,0,1.5,9,\nA,2,120.25,8,wet\n",
        "Date,Time,Level (feet)\n2024-02-29,23:00,1.5\n2024-03-01,01:00,120.25\n",
        "date level_ft\n2024-02-29 23:00 1.5\n2024-03-01 01:00 120.25\n",
        "time (hh:mm),level (ft)\n10:30,1.5\n12:30,120.25\n",
    ],
)
def test_each_layout_gives_the_same_flood(read, text):
    assert_holds(read(text, to="m"), [0, 2 * HOUR], [1.5 * FOOT, 120.25 * FOOT])


@pytest.mark.parametrize(
    ("heading", "to", "expected"),
    [
        *[(h, "m/s2", 2 * G) for h in ("acc (g)", "accel_g", "g", "ACC [G]", "a in g", "a/g")],
        *[(h, "m/s2", 0.02) for h in ("Acceleration [cm/s/s]", "gal", "acc_cm_s2", "a (CM/SEC2)")],
        *[(h, "m/s2", 2) for h in ("a (m/s²)", "a (ms-2)", "acc_m_per_s2", "acc (NS) (m s^-2)")],
        *[(h, "K", 275.15) for h in ("°C", "T (°C)", "temp_degC", "T (deg c)", "temp_C")],
        *[(h, "Pa", 2e3) for h in ("p (kPa)", "P (KPA)", "p_kpa", "p [kN/m2]")],
        *[(h, "m", 2) for h in ("h", "H", "water_level", "level (m AOD)", "gauge_N", "level_1")],
        ("acc (mg)", "m/s2", 2e-3 * G),
        ("acc (m/s2)", "g", 2 / G),
        ("load (kN/m)", "N/m", 2e3),
        ("q (W/(m2 K))", "W/(m2 K)", 2),
        ("share (%)", "", 0.02),
        ("T", "K", 2),
        ("level (mm)", "m", 0.002),
        *[(h, None, 2) for h in ("h", "T", "level", "mass (kg)", "flow_in")],
        ("acc_N_g", "m/s2", 2 * G),
        ("acc_N_cm_s2", None, 0.02),
        ("level_ft_upstream", "m", 2 * FOOT),
        ("level_d", None, 2),
        ("temp_C", None, 275.15),
        ("q m3/s", None, 2),
        ("v_cm_s", None, 0.02),
        ("acc（g）", None, 2 * G),
        ("acc (g)", None, 2 * G),
        ("mass (g)", None, 0.002),
        ("level_ft", None, 2 * FOOT),
        ("level in ft", None, 2 * FOOT),
    ],
)
def test_a_heading_gives_the_unit(read, heading, to, expected):
    assert_holds(read(f"t,{heading}\n0,2\n1,2\n", to=to), [0, 1], [expected] * 2)


@pytest.mark.parametrize(
    ("first", "second", "seconds"),
    [
        ("2024-02-28", "2024-03-01", 2 * DAY),
        ("20240228", "20240301", 2 * DAY),
        ("2024-03-31T00:30:00+01:00", "2024-03-31T03:30:00.25+02:00", 2 * HOUR + 0.25),
        ("2024-01-01T00:00Z", "2024-01-01T00:00-03:30", 3.5 * HOUR),
        ("01/02/2024", "13/02/2024", 12 * DAY),
        ("01/02/2024", "01/13/2024", 11 * DAY),
        ("01/02/2024 12:30 AM", "01/02/2024 12:30 PM", 12 * HOUR),
        ("01.02.2024", "02.02.2024 24:00", 2 * DAY),
        ("31-Dec-99", "1 January 2000", DAY),
        ("0:00:30", "25:00:00", 25 * HOUR - 30),
    ],
)
def test_dates_count_from_the_first_row(read, first, second, seconds):
    assert_holds(read(f"date,level\n{first},1\n{second},2\n"), [0, seconds], [1, 2])


def test_arguments_state_what_the_file_does_not(read):
    history = read("0 9 0.1\n2 9 0.2\n", column=3, unit="g", time_unit="min", factor="scale")

    assert_holds(history, [0, 120], [0.1 * G, 0.2 * G])
    assert history.factor == "scale"


def test_columns_are_named_with_or_without_their_units(read):
    text = "x,age (d),up (ft),down_cm\n5,0,1,2\n4,1,3,4\n"

    assert_holds(read(text, column="UP", time_column="age"), [0, DAY], [FOOT, 3 * FOOT])
    assert_holds(read(text, column="down"), [0, DAY], [0.02, 0.04])


@pytest.mark.parametrize("text", ["0.5\n-0.25\n1\n", "Run 2\nwater level\n0,5\n-0,25\n1\n\n"])
def test_values_alone_take_a_step(read, text):
    assert_holds(read(text, step=0.5), [0, 0.5, 1], [0.5, -0.25, 1])


@pytest.mark.parametrize("text", ["1.5\n\n2.5\n3.5\n", "level\n\n1.5\n2.5\n3.5\n"])
def test_a_blank_row_among_values_alone_draws_a_warning(read, text):
    with pytest.warns(UserWarning, match="row 2 is empty"):
        assert_holds(read(text, step=1), [0, 1, 2], [1.5, 2.5, 3.5])


def test_a_time_listed_twice_is_a_jump(read):
    assert_holds(read("0,0\n1,0\n1,-9999\n2,8000\n"), [0, 1, 1, 2], [0, 0, -9999, 8000])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("t,a\n0,1\n1,2\n", {"to": "m/s2"}, 'units are unknown.*unit = "g" or unit = "m/s2"'),
        ("t,acc\n0,1\n1,2\n", {}, "units are unknown"),
        ("t,a (g)\n0,1\n1,2\n", {"unit": "m/s2"}, 'unit "g", but also unit = "m/s2"'),
        ("t (h),a\n0,1\n1,2\n", {"time_unit": "s"}, 'unit "h", but also time_unit = "s"'),
        ("t,a (ft)\ns,m\n0,1\n1,2\n", {}, 'unit "ft", but also the unit "m"'),
        ("t,a (cubits)\n0,1\n1,2\n", {}, 'unknown unit "cubits"'),
        ("t,a\ns,cubits\n0,1\n1,2\n", {}, 'unknown unit "cubits"'),
        ("t (moons),a\n0,1\n1,2\n", {}, 'unknown unit "moons"'),
        ("t,p (mPa)\n0,1\n1,2\n", {}, 'unknown unit "mPa"'),
        ("t,load x1000 (N)\n0,1\n1,2\n", {}, "scales its unit"),
        ("t,a (kPa)\n0,1\n1,2\n", {"to": "m"}, '"kPa" cannot be converted to m'),
        ("t,a_kPa\n0,1\n1,2\n", {"to": "m"}, '"kPa" cannot be converted to m'),
        ("Levels in ft\n0,1\n1,2\n", {"to": "m"}, 'row 1 mentions "ft"'),
        ("# times in hours\nt,a\n0,1\n1,2\n", {}, 'time_unit = "hours"'),
        ("t,a\n0,1\n\n2,2\n1,3\n", {}, "row 5.*1 follows 2"),
        ("0,1\n1,2\n1,3\n1,4\n", {}, "row 4.*third time"),
        ("t,a\n0,1\n1,\n2,3\n", {}, 'row 3, column "a" is empty. Correct it, or delete'),
        ("0,n/a\n1,2\n2,3\n", {}, 'row 1, column 2 holds "n/a"'),
        ("t,a\n#N/A,1\n1,2\n2,3\n", {}, 'row 2, column "t" holds "#N/A"'),
        ("0 1\n1 2\n2\n", {}, "row 3 has 1 cells"),
        ("t,a\n0,1\n1,-9999\n2,3\n", {}, "row 3.*missing value"),
        ("NaN\n1.5\n2.5\n", {"step": 1}, "row 1.*not a finite number"),
        ("t,a_furlongs\n0,1\n1,2\n", {}, 'unknown unit "furlongs"'),
        ("t,q_kN/m\n0,1\n1,2\n", {"to": "m"}, '"kN/m" cannot be converted'),
        ("t,a (ft) (m)\n0,1\n1,2\n", {}, 'but also the unit "ft"'),
        ("t,a\ns,ft\nSmp,Avg\n0,1\n1,2\n", {"to": "m"}, 'row 2 mentions "ft"'),
        ("day,hour,a\n1,0,3\n1,12,4\n", {}, 'times in the columns "day", "hour"'),
        ("ca. 0.0,1\n1,2\n2,3\n", {}, 'row 1, column 1 holds "ca. 0.0"'),
        ("a (g)\nca. 0.5\n1\n2\n", {"step": 1}, 'row 2.*holds "ca. 0.5"'),
        ("t,a\n0,1 m\n1,2 m\n", {}, "row 2.*A unit belongs in the heading"),
        ("time,a\n45296.25,1\n45297,2\n", {}, "row 2.*number for a date"),
        ("t,a\n0,1,5\n1,2,5\n", {}, "row 2 has 3 cells"),
        ("t\ta\n0\t1,234\n1\t2,345\n", {}, "row 2.*thousands separator"),
        ("01/02/2024,1\n02/02/2024,2\n", {}, "row 2.*which number is the day"),
        ("2023-02-28,1\n2023-02-29,2\n", {}, "row 2.*no date"),
        ("2024-01-01T00:00Z,1\n2024-01-01T01:00,2\n", {}, "row 2.*time zone"),
        ("10:30,1\n11:30,2\n", {}, 'time_unit = "h" or time_unit = "min"'),
        ("date,a\n1,1\n2,2\n", {}, 'time_unit = "day"'),
        ("1.5\n2.5\n", {}, "no column of times.*step"),
        ("t,a\n0,1.5\n1,2.5\n", {"step": 1}, "leave out step"),
        ("0,12\n1,15\n", {"step": 1}, "a time and a value, or one number"),
        ("t,up,down\n0,1,2\n1,2,3\n", {}, 'several columns.*column = "up"'),
        ("t,up,down\n0,1,2\n1,2,3\n", {"column": "dwn"}, 'Did you mean "down"'),
        ("x,up,down\n0,1,2\n1,2,3\n", {"column": "up"}, "time_column"),
        ("t,a\n", {}, "no numbers"),
        ("t,a\n0,1\n", {}, "only one row"),
        pytest.param("0,1\n" * 200_001, {}, "limit of 200,000", id="just too long"),
        pytest.param("0,1\n" * 2_000_000, {}, "limit of 200,000", id="far too long"),
        (PEER.replace("  6,", "  7,"), {}, "6 values, but its NPTS is 7"),
        (PEER.replace("  6,", "200001,"), {}, "limit of 200,000"),
        (PEER.replace(".4000E+00", "*********"), {}, r"row 5 holds"),
        (PEER[:-5], {}, "row 6.*cut short"),
        (PEER.replace("OF G", "OF COUNTS"), {}, 'unknown unit "counts"'),
        (PEER, {"unit": "gal"}, 'unit "G", but also unit = "gal"'),
        (PEER, {"step": 0.02}, "DT = 0.01 s"),
    ],
    ids=lambda each: each[:30] if isinstance(each, str) else "",
)
def test_a_refusal_names_the_file_and_the_cause(read, text, options, message):
    with pytest.raises(sfem.InputError, match=rf"a\.csv.*{message}"):
        read(text, **options)


@pytest.mark.parametrize(
    "options",
    [{"step": 0}, {"step": "1"}, {"column": 1.5}, {"unit": 1}, {"step": 1, "time_unit": "h"}],
)
def test_a_bad_argument_is_refused_by_name(read, options):
    with pytest.raises(sfem.InputError, match=next(iter(options))):
        read("1.5\n2.5\n", **options)


def test_an_oversize_file_is_refused(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(51 * 10**6)

    with pytest.raises(sfem.InputError, match=re.escape("50 MB. Save only the columns you need.")):
        sfem.read_history(tmp_path / "a.csv")


def test_an_implausible_acceleration_draws_a_warning(read):
    with pytest.warns(UserWarning, match='peaks at 310 g.*unit is "g"'):
        read("0,1\n1,-310\n", unit="g")


@pytest.mark.parametrize("name", ["a.AT2", "a.at2", "a.txt"])
@pytest.mark.parametrize("sizes", ["NPTS=      6, DT=   .0100 SEC", "   6   .0100   NPTS, DT"])
def test_both_peer_headers_are_read(read, name, sizes):
    text = re.sub("NPTS.*", sizes, PEER).replace("OF G", "OF G. FILTER POINTS: HP=0.1 Hz")

    assert_holds(read(text, name, to="m/s2"), np.arange(6) / 100, G * PEER_VALUES)


@pytest.mark.parametrize(
    ("name", "kind", "unit"), [("a.VT2", "velocity", "CM/SEC"), ("a.AT2", "displacement", "CM")]
)
def test_a_velocity_or_a_displacement_is_no_acceleration(read, name, kind, unit):
    text = PEER.replace("ACCELERATION", kind.upper()).replace("OF G", f"OF {unit}")

    assert_holds(read(text, name), np.arange(6) / 100, PEER_VALUES / 100)
    with pytest.raises(sfem.InputError, match=f"is a {kind} record"):
        read(text, name, to="m/s2")


def test_a_workbook_has_dates_and_one_sheet_of_numbers(tmp_path):
    day, late = datetime.date(2024, 2, 28), datetime.time(6)
    rows = [["Flood"], [], [None, "date", "time", "level"], [None, None, None, "cm"]]
    rows += [[None, day, datetime.time(0), 150], [None, day.replace(month=3, day=1), late, 0]]
    path = workbook(tmp_path / "a.xlsx", notes=[["Gauge", 12]], data=rows)

    assert_holds(sfem.read_history(path), [0, 2 * DAY + 6 * HOUR], [1.5, 0])


def test_a_column_chooses_among_sheets(tmp_path):
    up, down = [["t", "up"], [0, 1], [1, 2]], [["t", "down"], [0, 3], [1, 4]]
    path = workbook(tmp_path / "a.xlsx", a=up, b=down)

    assert_holds(sfem.read_history(path, column="down"), [0, 1], [3, 4])
    with pytest.raises(sfem.InputError, match='sheets "a", "b"'):
        sfem.read_history(path)


def test_the_file_is_noted_as_a_source(read, tmp_path):
    with noting_sources(files := []):
        read(PEER, "a.AT2")

    assert files == [tmp_path / "a.AT2"]


def test_common_records_do_not_wait_for_pint(tmp_path):
    (tmp_path / "a.AT2").write_text(PEER)
    (tmp_path / "a.csv").write_text("time (s),acc (g)\n0,1\n1,2\n")
    (tmp_path / "b.csv").write_text("0,1\n1,2\n")
    code = "import sfem, sys; [*map(sfem.read_history, sys.argv[1:])]; print('pint' in sys.modules)"
    command = [sys.executable, "-c", code, *tmp_path.iterdir()]

    assert subprocess.check_output(command, text=True).strip() == "False"


@settings(max_examples=200, derandomize=True, database=None, deadline=None)
@given(
    values=st.lists(st.integers(-40_000, 40_000), min_size=2, max_size=12),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    time=st.sampled_from([("s", 1), ("min", 60), ("h", HOUR), ("days", DAY)]),
    value=st.sampled_from(
        [("g", "m/s2", G), ("cm/s²", "m/s2", 0.01), ("ft", "m", FOOT), ("kN/m", "N/m", 1e3)]
    ),
    header=st.sampled_from(["t ({0})|y ({1})", "t_{0}|y_{1}", "Essai n°2\nt|y\n{0}|{1}", ""]),
    case=st.sampled_from([str, str.upper, str.lower]),
)
def test_a_written_record_is_read_back(
    tmp_path_factory, values, marks, encoding, newline, time, value, header, case
):
    (separator, mark), (unit, to, size) = marks, value
    rows = [f"{k / 4:.2f}|{each / 1e4:.4f}".replace(".", mark) for k, each in enumerate(values)]
    text = "\n".join([case(header.format(time[0], unit)), *rows])
    path = tmp_path_factory.getbasetemp() / "record.txt"
    path.write_bytes(text.replace("|", separator).replace("\n", newline).encode(encoding))
    units = {} if header else {"unit": unit, "time_unit": time[0]}

    history = sfem.read_history(path, to=to, **units)

    assert_holds(history, np.arange(len(values)) / 4 * time[1], np.array(values) / 1e4 * size)
