"""GEF and AGS4. The files are made up."""

import warnings
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sfem

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
GEF_HEADER = """#GEFID= 1, 1, 0
#REPORTCODE= GEF-CPT-Report, 1, 1, 2
#COLUMN= 4
#COLUMNINFO= 1, m, sondeerlengte, 1
#COLUMNINFO= 2, MPa, puntdruk, gemeten, 2
#COLUMNINFO= 3, kPa, wrijving, 3
#COLUMNINFO= 4, m, gecorrigeerde diepte, 11
#COLUMNVOID= 2, 999.999
#XYID= 31000, 155010.25, 463020.50, 0.01, 0.01
#ZID= 31000, -1.25, 0.01
"""
GEF = f"""{GEF_HEADER}#MEASUREMENTVAR= 13, 0.3, m, voorgegraven
#COLUMNSEPARATOR= ;
#RECORDSEPARATOR= !
#LASTSCAN= 4
#EOH=
0.10;0.001;0.1;-0.10;!
0.50;1.125;12.5;-0.49;!
1.00;9.99999e+002;13.5;-0.98;!
1.50;2.250;14.5;-1.47;!
"""
AGS_HEADER = """"GROUP","LOCA"
"HEADING","LOCA_ID","LOCA_NATE","LOCA_NATN","LOCA_GL","LOCA_CNGE","LOCA_REM"
"UNIT","","m","m","m","m",""
"TYPE","ID","2DP","2DP","2DP","2DP","X"
"DATA","A","500.00","700.00","4.50","10.00","by the ""old"" mill, north"
"DATA","B","520.00","710.00","-1.25","30.00",""

"GROUP","IPRG"
"HEADING","LOCA_ID","IPRG_TOP","IPRG_BASE","IPRG_IPRM"
"UNIT","","m","m","m/s"
"DATA","B","2.00","3.00","4.0E-6"

"GROUP","SCPT"
"HEADING","LOCA_ID","SCPG_TESN","SCPT_DPTH","SCPT_RES"
"UNIT","","","m","MN/m2"
"TYPE","ID","X","2DP","3DP"
"""
AGS = AGS_HEADER + '"DATA","A","1","0.50","1.125"\n"DATA","B","1","1.00","12.375"\n'


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("site") / "sounding.txt"

    def read(text, value="qc", **options):
        path.write_bytes(text.encode())
        found = sfem.read_measurements(path, value, **options)
        return np.column_stack([found.points, found.values])

    return read


def test_a_gef_file_gives_its_place_and_its_corrected_depths(read):
    with pytest.warns(UserWarning, match="left out") as caught:
        found = read(GEF, None, formula="qc + fs")

    expected = [[155010.25, 463020.5, -1.74, 1_137_500], [155010.25, 463020.5, -2.72, 2_264_500]]
    assert found == pytest.approx(np.array(expected), rel=1e-12)
    assert "missing value were left out: 1 of 4" in str(caught[0].message)
    assert "pre-excavated depth were left out: 1 of 4" in str(caught[1].message)


@pytest.mark.filterwarnings("ignore:Readings")
def test_a_gef_file_that_was_cut_short_draws_a_warning(read):
    with pytest.warns(UserWarning, match="cut short"):
        assert read(GEF.rsplit("1.50", 1)[0], x=7, surface=0).tolist() == [[7, -0.49, 1.125e6]]


def test_an_ags_file_gives_the_group_with_the_heading_at_the_places_of_its_holes(read):
    assert read(AGS).tolist() == [[500, 700, 4, 1.125e6], [520, 710, -2.25, 12.375e6]]
    assert read(AGS, "IPRG_IPRM", x="LOCA_CNGE").tolist() == [[30, -3.75, 4e-6]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GEF.replace("#EOH=", ""), "no #EOH"),
        (GEF.replace("GEF-CPT", "GEF-BORE"), "GEF-BORE report"),
        (GEF.replace("#ZID", "#COMMENT"), "Add surface = 0"),
        (GEF.replace("-1.25, 0.01", "-1,25, 0,01"), "row 10 .* decimal point"),
        (GEF.replace("1.125;", ""), "row 17 does not have one value for each"),
        (GEF.replace("#COLUMN= 4", "#COLUMN= 5"), "one #COLUMNINFO for each"),
        (AGS.split("\n\n")[0], "AGS4 file with no readings"),
        (AGS.replace('"B","1"', '"C","1"'), 'row 18 is of the hole "C"'),
        (AGS.replace('"B","1"', '"B"'), "row 18 does not have one value for each"),
        (AGS.replace('"B","520', '"A","520'), 'second hole "A"'),
        (AGS + AGS, "begins the group LOCA again"),
        ('"**PROJ"\n"*PROJ_ID"\n"1"\n', "AGS3"),
    ],
    ids=lambda each: "file" if "\n" in each else each,
)
def test_a_faulty_file_is_refused_with_the_place(read, text, message):
    with pytest.raises(sfem.InputError, match=message):
        read(text)


@seeded
@given(
    table=st.lists(st.tuples(st.integers(1, 6000), st.integers(1, 90_000)), min_size=1, max_size=5),
    between=st.sampled_from(["", ";", ","]),
    ending=st.sampled_from(["\n", "\r\n"]),
)
def test_any_sounding_is_read_back_from_both_formats(read, table, between, ending):
    texts = [(f"{depth / 100:.2f}", f"{cone / 1000:.3f}") for depth, cone in table]
    gef = GEF_HEADER + f"#COLUMNSEPARATOR= {between}\n#EOH=\n"
    gef += "".join((between or "  ").join([d, q, "0", d]) + "\n" for d, q in texts)
    ags = AGS_HEADER + "".join(f'"DATA","B","1","{d}","{q}"\n' for d, q in texts)
    expected = np.array([(-1.25 - depth / 100, 1000 * cone) for depth, cone in table])

    for text in (gef, ags):
        assert read(text.replace("\n", ending))[:, 2:] == pytest.approx(expected)


@settings(seeded, max_examples=200)
@given(
    text=st.sampled_from([GEF, AGS]),
    start=st.integers(0, len(AGS)),
    length=st.integers(0, 40),
    patch=st.text('01.,;!#="-eA\n ', max_size=4),
)
def test_a_damaged_file_is_read_or_refused(read, text, start, length, patch):
    with suppress(sfem.InputError), warnings.catch_warnings(action="ignore"):
        read(text[:start] + patch + text[start + length :])
