"""Excel workbooks: the choice of a sheet, and its cells."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from typing import Any

from sfem.core.errors import InputError, unknown_name
from sfem.io.tables.grid import HEADER_SEARCH_ROWS, Grid, Row, missing_headings
from sfem.io.tables.numbers import Cell, UnsavedFormula

LARGEST_UNPACKED_MEGABYTES = 200


def read_workbook(content: bytes, source: str, headings: Sequence[str], sheet: str | None) -> Grid:
    """The cells of the named sheet, or else of the only one that has these headings."""
    with open_workbook(content, source) as workbook:
        return workbook.grid(_choose_sheet(workbook, headings, sheet))


@contextmanager
def open_workbook(content: bytes, source: str) -> Iterator["Workbook"]:
    """Opens a workbook, and reports any damage that reading it meets as an InputError."""
    with _reading(source):
        yield Workbook(content, source)


@contextmanager
def _reading(source: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # openpyxl remarks on styles and extensions, which have no bearing on the numbers.
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise InputError(
            f"{source} is damaged, or is not an xlsx workbook. Save it again as xlsx or CSV."
        ) from error


class Workbook:
    def __init__(self, content: bytes, source: str) -> None:
        self.content, self.source = content, source
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(part.file_size for part in archive.infolist())
            if unpacked > LARGEST_UNPACKED_MEGABYTES * 1e6:
                raise InputError(
                    f"{source} unpacks to more than the limit of {LARGEST_UNPACKED_MEGABYTES} MB. "
                    "Save only the columns you need, as CSV."
                )
            self.never_calculated = any(
                b'fullCalcOnLoad="1"' in archive.read(name)
                for name in archive.namelist()
                if name.endswith("workbook.xml")
            )
        self.formulas = self._open(data_only=False)
        self.sheets: list[str] = [each.title for each in self.formulas.worksheets]

    @cached_property
    def results(self) -> Any:
        return self._open(data_only=True)

    def _open(self, data_only: bool) -> Any:
        import openpyxl

        return openpyxl.load_workbook(io.BytesIO(self.content), read_only=True, data_only=data_only)

    def grid(self, name: str, most_rows: int | None = None) -> Grid:
        rows, formulas = [], {}
        for number, cells in islice(_filled_rows(self.formulas[name]), most_rows):
            rows.append(row := Row(number, [_content(cell.value) for cell in cells]))
            if columns := [column for column, cell in enumerate(cells) if cell.data_type == "f"]:
                formulas[number] = row, columns
        if formulas:
            self._fill_in_results(name, formulas)
        filled = [row for row in rows if any(cell != "" for cell in row.cells)]
        return Grid(f'{self.source}, sheet "{name}"', filled)

    def rows(self, name: str, most_rows: int) -> list[Row]:
        """A sheet's rows, for a caller that has left `open_workbook`."""
        with _reading(self.source):
            return self.grid(name, most_rows).rows

    def _fill_in_results(self, name: str, formulas: dict[int, tuple[Row, list[int]]]) -> None:
        sheet = self.results[name]
        sheet.reset_dimensions()
        saved = [
            (formulas[number][0], column, cells[column])
            for number, cells in enumerate(sheet.iter_rows(max_row=max(formulas)), start=1)
            if number in formulas
            for column in formulas[number][1]
        ]
        # Some libraries save 0 for every formula, and leave the arithmetic to the spreadsheet.
        placeholders = self.never_calculated and all(cell.value == 0 for _, _, cell in saved)
        for row, column, cell in saved:
            unsaved = placeholders or (cell.value is None and cell.data_type != "str")
            row.cells[column] = UnsavedFormula("=") if unsaved else _content(cell.value)


def _choose_sheet(workbook: Workbook, headings: Sequence[str], sheet: str | None) -> str:
    names = workbook.sheets
    if sheet is not None:
        named = [name for name in names if name.strip().casefold() == sheet.strip().casefold()]
        if not named:
            raise unknown_name("sheet", sheet, names, workbook.source)
        names = named
    grids = {name: workbook.grid(name, HEADER_SEARCH_ROWS + 1) for name in names}
    headers = {name: grid.find_header(headings) for name, grid in grids.items()}
    headed = {name: header for name, header in headers.items() if header is not None}
    if not headed:
        present = dict.fromkeys(each for grid in grids.values() for each in grid.likely_headings())
        raise missing_headings(workbook.source, headings, list(present))
    if len(headed) > 1:
        listing = ", ".join(f'"{name}"' for name in headed)
        raise InputError(
            f'{workbook.source} has a column "{headings[0]}" in each of the sheets {listing}. '
            "Choose one with --sheet."
        )
    return next(iter(headed))


def _filled_rows(sheet: Any) -> Iterator[tuple[int, Any]]:
    # Some programs state a sheet's size wrongly, which would cut the samples short.
    sheet.reset_dimensions()
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        if filled := [column for column, cell in enumerate(cells) if cell.value is not None]:
            yield number, cells[: filled[-1] + 1]


def _content(value: object) -> Cell:
    """Converts a cell. Dates and truth values become text, so that they are not read as numbers."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()
