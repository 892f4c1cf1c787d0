"""A record's cells: the separator or the sheet that holds them, with no headings to go by."""

import re
from itertools import islice, pairwise

from sfem.core.errors import InputError
from sfem.core.time import MOST_ROWS
from sfem.io.records.dates import is_clock, is_date
from sfem.io.tables.grid import HEADER_SEARCH_ROWS, Grid, Row
from sfem.io.tables.marks import COMMENT, is_comment
from sfem.io.tables.numbers import Cell, is_number
from sfem.io.tables.text import split_beginning, split_rows
from sfem.io.tables.workbook import open_workbook

MOST_COLUMNS = 1000
_MOST_READ = MOST_ROWS + HEADER_SEARCH_ROWS + 1


def too_long(source: str) -> InputError:
    return InputError(
        f"{source} is longer than the limit of {MOST_ROWS:,} times. Keep only the part you need."
    )


def is_data(cell: Cell) -> bool:
    return is_number(cell) or is_date(cell) or is_clock(cell)


def data_columns(row: Row) -> frozenset[int]:
    cells = [] if is_comment(row) else row.cells[:MOST_COLUMNS]
    return frozenset(column for column, cell in enumerate(cells) if is_data(cell))


def text_cells(text: str, source: str, has_step: bool) -> Grid:
    # Splitting at spaces drops a leading #, so all comments get a mark that stays.
    text = re.sub(rf"(?m)^ *{COMMENT.pattern}", "%", re.sub(r"\r\n?", "\n", text))
    separator = _separator(split_beginning(text, source), has_step)
    rows = list(islice(split_rows(text, source, separator), _MOST_READ))
    return _bounded(Grid(source, rows, separator))


def workbook_cells(content: bytes, source: str, column: str | int | None) -> Grid:
    """The only sheet with rows of numbers, or the only such sheet that mentions the column."""
    with open_workbook(content, source) as workbook:
        grids = {name: workbook.grid(name, HEADER_SEARCH_ROWS) for name in workbook.sheets}
        names = [name for name, grid in grids.items() if _count(grid, 2) > 1]
        names = names or [name for name, grid in grids.items() if _count(grid, 1)]
        if len(names) > 1 and isinstance(column, str):
            names = [name for name in names if _mentions(grids[name], column)] or names
        if len(names) > 1:
            listing = ", ".join(f'"{name}"' for name in names)
            raise InputError(
                f"{source} has numbers in each of the sheets {listing}. Name a column that only "
                "one of them has, or save the right one as a file of its own."
            )
        return _bounded(workbook.grid((names or workbook.sheets)[0], _MOST_READ))


def _bounded(grid: Grid) -> Grid:
    if len(grid.rows) == _MOST_READ:
        raise too_long(grid.source)
    if any(any(row.cells[MOST_COLUMNS:]) for row in grid.rows):
        raise InputError(
            f"{grid.source} has over {MOST_COLUMNS:,} columns. Give each time a row of its own."
        )
    return grid


def _mentions(grid: Grid, column: str) -> bool:
    cells = (str(cell).casefold() for row in grid.rows for cell in row.cells)
    return any(cell.startswith(column.casefold()) for cell in cells)


def _count(grid: Grid, least: int) -> int:
    """The number of rows with at least so many numbers or dates."""
    return sum(len(data_columns(row)) >= least for row in grid.rows)


def _separator(grids: list[Grid], has_step: bool) -> str:
    """The most trusted separator that splits most rows into numbers. A tab leaves one column."""
    tabs, *_, commas, spaces = grids
    counts = [_count(grid, 2) for grid in grids]
    best = next(g for g, count in zip(grids, counts, strict=True) if 2 * count >= max(counts))
    whole = [row for row in tabs.rows if data_columns(row)]
    if best is commas and 2 * len(whole) >= max(counts) and has_step:
        _require_decimal_commas(commas)
        return "\t"
    if best is commas and _has_decimal_commas(spaces) and counts[-1] >= counts[-2]:
        return " "
    if not max(counts) or (best is spaces and len(whole) > 2 * max(counts)):
        # A separator may still show in rows whose values are missing, or follow each value.
        return max(grids[:-1], key=lambda grid: _count(grid, 1)).separator or "\t"
    return best.separator or "\t"


def _has_decimal_commas(spaces: Grid) -> bool:
    """Whether the commas lie within numbers, as in "0,5 120,5", and not as in "0, 120"."""
    rows = [row for row in spaces.rows if len(data_columns(row)) == len(row.cells) > 1]
    cells = [str(cell) for row in rows for cell in row.cells]
    return bool(rows) and not any(cell[0] == "," or cell[-1] == "," for cell in cells)


def _require_decimal_commas(commas: Grid) -> None:
    """Refuses rows such as 0,12 and 1,15 if they could be times and values, and not one number."""
    rows = [row for row in commas.rows if len(data_columns(row)) > 1]
    firsts = [int(cell) for row in rows if (cell := str(row.cells[0])).isdecimal()]
    above = [row for row in commas.rows if row.number < rows[0].number]
    rises = len(firsts) == len(rows) and all(a < b for a, b in pairwise(firsts))
    if rises and not (above and len(above[-1].cells) == 1):
        raise InputError(
            f"{commas.source}, row {rows[0].number} could hold a time and a value, or one number "
            "with a decimal comma. Leave out step, or write the numbers with a decimal point."
        )
