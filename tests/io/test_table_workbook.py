import datetime
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sfem.core.errors import InputError
from sfem.io.tables import workbook as table_workbook
from sfem.io.tables.table import read_table

SAMPLES = [["run", "flow"], [1, 1.5], [2, 2.5]]


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    path = tmp_path_factory.mktemp("workbooks") / "samples.xlsx"

    def save(**sheets):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
        workbook.save(path)
        return path

    return save


def edited(path, old, new):
    """With a change to its XML, as other programs would have written it."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(old, new))
    return path


def flow(path, **options):
    return read_table(path, ["flow"], **options).columns[0].tolist()


@settings(derandomize=True, database=None, deadline=None, max_examples=25)
@given(st.lists(st.floats(-1e300, 1e300), min_size=1), st.integers(0, 3), st.integers(0, 3))
def test_written_numbers_come_back_wherever_the_table_stands(save, numbers, down, across):
    table = [[None] * across + [cell] for cell in [" Flow ", *numbers]]

    path = save(notes=[["about"]], data=[["Study 7"], *[[]] * down, *table])

    assert flow(path) == pytest.approx(numbers, rel=1e-15, abs=0)


def test_numbers_stored_as_text_are_read(save):
    assert flow(save(data=[["flow"], ["1,5"], [2.5]])) == [1.5, 2.5]


def test_a_wrongly_stated_sheet_size_loses_no_samples(save):
    assert flow(edited(save(data=SAMPLES), b'ref="A1:B3"', b'ref="A1:B2"')) == [1.5, 2.5]


def test_several_sheets_with_the_column_need_a_choice(save):
    path = save(first=SAMPLES, second=[["flow"], [9]])

    with pytest.raises(InputError, match=r'"first", "second".*--sheet'):
        flow(path)
    with pytest.raises(InputError, match='Did you mean "second"'):
        flow(path, sheet="secnd")
    assert flow(path, sheet="Second") == [9]


def test_a_formula_counts_only_with_its_saved_result(save):
    def with_result(result):
        path = save(data=[*SAMPLES, [None, "=B2+B3"]])
        return edited(path, b"B2+B3</f>", b"B2+B3</f>" + result)

    assert flow(with_result(b"<v>4</v>")) == [1.5, 2.5, 4]
    for placeholder in (b"", b"<v>0</v>"):
        with pytest.raises(InputError, match='row 4, column "flow" is a formula with no saved'):
            flow(with_result(placeholder))


@pytest.mark.parametrize("cell", [None, True, "#DIV/0!", datetime.date(2024, 5, 1)], ids=str)
def test_a_cell_that_is_no_number_is_named(save, cell):
    with pytest.raises(InputError, match='sheet "data", row 5, column "flow"'):
        flow(save(data=[*SAMPLES, [], [3, cell]]))


def test_a_misspelt_column_is_met_with_the_closest(save):
    with pytest.raises(InputError, match='Did you mean "flow"'):
        read_table(save(data=SAMPLES), ["flwo"])


def test_a_damaged_or_oversized_workbook_is_refused(save, monkeypatch):
    path = save(data=SAMPLES)
    monkeypatch.setattr(table_workbook, "LARGEST_UNPACKED_MEGABYTES", 0.001)
    with pytest.raises(InputError, match="limit"):
        flow(path)

    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="damaged"):
        flow(path)
