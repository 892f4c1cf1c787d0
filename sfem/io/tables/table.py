"""Columns of samples from a CSV, TSV or xlsx file, as people and programs save them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.core.sources import note_source
from sfem.io.tables.checks import doubts, require_aligned, require_no_summary
from sfem.io.tables.grid import Grid, Row, columns_headed
from sfem.io.tables.numbers import (
    DECIMAL_MARKS,
    Cell,
    ambiguous_cells,
    groups_thousands,
    proven_marks,
    read_numbers,
)
from sfem.io.tables.text import read_text
from sfem.io.tables.workbook import read_workbook

LARGEST_MEGABYTES = 50
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Table:
    columns: list[Array]  # one for each heading asked for, all of one length
    warnings: list[str]
    header: list[Cell]


def read_table(
    path: Path,
    headings: Sequence[str],
    *,
    sheet: str | None = None,
    rows: range | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Table:
    """The numbers under these headings. No row is left out, unless it is blank or not in `rows`.

    Args:
        sheet: needed if several sheets of a workbook have the headings.
        rows: the rows that hold samples, numbered as a spreadsheet shows them.
        decimal: "point" or "comma", needed if the cells leave it open.
        encoding: needed for headings beyond ASCII in a code page other than Windows-1252.

    Raises:
        InputError: with the place, the cause and the remedy.
    """
    grid = read_grid(path, headings, sheet, encoding)
    start = grid.find_header(headings)
    assert start is not None
    header = grid.rows[start]
    body = [row for row in grid.rows[start + 1 :] if rows is None or row.number in rows]
    if not body:
        among = "" if rows is None else " among the chosen --rows"
        raise InputError(f"{grid.source} has no samples below row {header.number}{among}.")
    require_aligned(grid, header, body)
    if rows is None:
        require_no_summary(grid, body)

    positions = [_position(grid, header, heading) for heading in headings]
    if len(set(positions)) < len(positions):
        raise InputError(f'{grid.source}: column "{headings[-1]}" is asked for twice.')
    read = [_read_column(grid, header, body, position, decimal) for position in positions]
    columns = [column for column, _ in read]
    remarks = dict.fromkeys(remark for _, remark in read if remark)
    return Table(columns, [*remarks, *doubts(grid, header, body, columns[0])], header.cells)


def read_grid(path: Path, headings: Sequence[str], sheet: str | None, encoding: str | None) -> Grid:
    content = read_content(path)
    if is_workbook(content):
        return read_workbook(content, str(path), headings, sheet)
    if sheet is not None:
        raise InputError(f'{path} is a text file, so it has no sheet "{sheet}".')
    return read_text(content, str(path), headings, encoding)


def read_content(path: Path, megabytes: int | None = None) -> bytes:
    """The bytes of a text file or an xlsx workbook, which is noted as a source of the run."""
    note_source(path)
    megabytes = megabytes or LARGEST_MEGABYTES
    limit = megabytes * 10**6
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {str(error.strerror).lower()}.") from None
    if len(content) > limit:
        raise InputError(
            f"{path} is larger than the limit of {megabytes} MB. Save only the columns "
            "you need, or pass the arrays to the estimators package from Python."
        )
    if content.startswith(_OLD_OFFICE):
        raise InputError(
            f"{path} is an old xls workbook, or has a password. Save it as plain xlsx or CSV."
        )
    return content


def is_workbook(content: bytes) -> bool:
    return content.startswith(_ZIP)


def _position(grid: Grid, header: Row, heading: str) -> int:
    first, *others = columns_headed(header, heading)
    if others:
        raise InputError(
            f'{grid.source}, row {header.number} has the heading "{heading}" in columns '
            f"{first + 1} and {others[0] + 1}. Rename one of them."
        )
    return first


def _read_column(
    grid: Grid, header: Row, body: Sequence[Row], position: int, decimal: str | None
) -> tuple[Array, str | None]:
    """The column's numbers, and a warning if their decimal mark had to be presumed."""
    cells = [row.at(position) for row in body]
    heading = " ".join(str(header.at(position)).split())

    def place(index: int) -> str:
        return f'{grid.source}, row {body[index].number}, column "{heading}"'

    if decimal is not None:
        return read_numbers(cells, DECIMAL_MARKS[decimal], place), None
    mark, remark = decimal_mark(grid, body, cells, place)
    return read_numbers(cells, mark, place), remark


def decimal_mark(
    grid: Grid, body: Sequence[Row], cells: Sequence[Cell], place: Callable[[int], str]
) -> tuple[str, str | None]:
    """The mark that the column proves, or else the table, or else its separator suggests."""
    proven, ambiguous = proven_marks(cells), ambiguous_cells(cells)
    if len(proven) > 1:
        # Side with most cells, so that the error names an odd one.
        return max(".,", key=lambda mark: sum(mark in str(cell) for cell in cells)), None
    if not ambiguous:
        return next(iter(proven), "."), None

    proven = proven or proven_marks(cell for row in body for cell in row.cells)
    remark = None
    if len(proven) == 1:
        (mark,) = proven
    elif grid.separator == ";":
        mark = ","
        remark = (
            f"The commas in {grid.source} were read as decimal commas, as is usual between "
            "semicolons: if they separate thousands, give --decimal point."
        )
    else:
        mark = "."
    unsettled = [index for index in ambiguous if mark not in str(cells[index])]
    if unsettled and not groups_thousands(cells, mark):
        text = str(cells[unsettled[0]])
        raise InputError(
            f'{place(unsettled[0])} holds "{text}", which could be a number with three decimals '
            "or one with a thousands separator. Say which mark is the decimal one with "
            "--decimal point or --decimal comma."
        )
    return mark, remark
