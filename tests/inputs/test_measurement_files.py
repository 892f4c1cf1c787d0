import openpyxl
import pytest

import sfem

SECTION = "borehole,X,Z,Permeability\r\nB1,2.5,-1,4e-6\r\nB2,10,-3.5,7.5e-6\r\n"
POINTS, VALUES = [[2.5, -1], [10, -3.5]], [4e-6, 7.5e-6]


def read(folder, text, encoding="utf-8", **options):
    path = folder / "boreholes.csv"
    path.write_bytes(text.encode(encoding))
    return sfem.read_measurements(path, **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (SECTION, {}),
        (SECTION, {"encoding": "utf-16"}),
        (SECTION, {"encoding": "utf-8-sig", "value": "permeability"}),
        ("Site A\n\n" + SECTION.replace(",", ";").replace(".", ","), {}),
        ("k,y,x,n\n4e-6,-1,2.5,1\n7.5e-6,-3.5,10,2\n", {"value": "k"}),
        ("x,y,z,k\n2.5,0,-1,4e-6\n10,0,-3.5,7.5e-6", {"coordinates": ["x", "z"], "value": "k"}),
        ("east,level,k\n2.5,-1,4e-6\n10,-3.5,7.5e-6\n", {"coordinates": ["east", "level"]}),
    ],
)
def test_a_table_gives_its_points_and_values(tmp_path, text, options):
    measurements = read(tmp_path, text, **options)

    assert (measurements.points.tolist(), measurements.values.tolist()) == (POINTS, VALUES)


def test_a_workbook_gives_its_points_and_values(tmp_path):
    book = openpyxl.Workbook()
    for row in [["z", "k"], [-1, 4e-6], [-3.5, 7.5e-6]]:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")

    measurements = sfem.read_measurements(tmp_path / "log.xlsx", error=1e-7)

    assert (measurements.points.tolist(), measurements.values.tolist()) == ([[-1], [-3.5]], VALUES)
    assert measurements.error == 1e-7


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x,y,k,n\n1,2,3,4\n", {}, "several: k, n. Name one as value"),
        ("x,y\n1,2\n", {}, "has none"),
        ("east,k\n1,2\n", {"value": "k"}, "no heading x, y or z"),
        (SECTION, {"value": "permeabilty"}, 'Did you mean "Permeability"'),
        ("x,k\n1,2\n2,dry\n", {}, 'row 3, column "k"'),
        ('x,k\n1,"2,500"\n', {}, 'decimal = "point" or decimal = "comma"'),
        (SECTION, {"decimal": "."}, 'decimal must be "point" or "comma"'),
        (SECTION, {"coordinates": "xz"}, "coordinates must be headings"),
    ],
)
def test_a_table_that_is_not_clear_is_refused(tmp_path, text, options, message):
    with pytest.raises(sfem.InputError, match=message):
        read(tmp_path, text, **options)
