"""The parts of a record's table: its titles, its headings and units, and its rows of data."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from sfem.core.errors import InputError
from sfem.core.time import MOST_ROWS
from sfem.inputs.checks import shown
from sfem.io.records.cells import data_columns, is_data, too_long
from sfem.io.records.dates import is_clock, is_date
from sfem.io.study.units import starts_as_number
from sfem.io.tables.checks import require_aligned
from sfem.io.tables.grid import HEADER_SEARCH_ROWS, Grid, Row
from sfem.io.tables.headings import (
    BRACKETS,
    SECOND,
    Heading,
    groupings_of,
    heading_texts,
    known_unit,
)
from sfem.io.tables.marks import MISSING, is_comment, is_rule
from sfem.io.tables.numbers import Cell, UnsavedFormula


@dataclass(frozen=True)
class Layout:
    grid: Grid
    titles: list[Row]
    headings: list[Heading]  # one for each column, and blank if there is no header
    body: list[Row]

    def cells(self, column: int) -> list[Cell]:
        return [row.at(column) for row in self.body]

    def label(self, column: int) -> str:
        text = self.headings[column].text
        return f'"{text}"' if text else str(column + 1)

    def place(self, column: int, index: int) -> str:
        return f"{self.grid.source}, row {self.body[index].number}, column {self.label(column)}"


def find_layout(grid: Grid) -> Layout:
    grid = replace(grid, rows=[row for row in grid.rows if not is_rule(row)])
    start, columns = _start(grid)
    above = grid.rows[:start]
    body = [row for row in grid.rows[start:] if not is_comment(row)]
    while len(columns) > 1 and not data_columns(body[-1]) and not _is_missing(body[-1].cells[0]):
        body.pop()  # a note below the table
    if len(body) > MOST_ROWS:
        raise too_long(grid.source)
    if swallowing := next((row for row in body if row.quotes_lines), None):
        raise InputError(
            f"{grid.source}, row {swallowing.number} has a quoted cell that runs over several "
            "lines, and may have swallowed rows. Remove the stray quote, or the line break."
        )

    texts = [_texts(row, body[0], grid.separator) for row in above[-2:]]
    if not texts or not _is_header(texts[-1], columns):
        require_aligned(grid, body[0], body, "cells")
        return Layout(grid, above, [Heading()] * max(len(row.cells) for row in body), body)
    has_units = len(texts) == 2 and _is_header(texts[0], columns) and _are_units(*texts)
    names, units = texts if has_units else (texts[-1], [])
    header = Row(above[-1 - has_units].number, list(names))
    require_aligned(grid, header, body)
    width = max(len(names), *(len(row.cells) for row in body))
    headings = [Heading(str(header.at(k)), "".join(units[k : k + 1])) for k in range(width)]
    return Layout(grid, above[: -1 - has_units], headings, body)


def require_plain_numbers(grid: Grid, row: Row) -> None:
    """Refuses a cell such as "1.5 m", which explains why a column of numbers was not found."""
    for cell in row.cells:
        if starts_as_number(str(cell)) and not is_data(cell):
            raise InputError(
                f"{grid.source}, row {row.number} holds {shown(cell)}, which is neither a number "
                "nor a date such as 2024-01-31. A unit belongs in the heading."
            )


def _start(grid: Grid) -> tuple[int, frozenset[int]]:
    """The index of the first row of data, and the columns in which most rows have data."""
    patterns = [data_columns(row) for row in grid.rows[:HEADER_SEARCH_ROWS]]
    counts = Counter(filter(None, patterns))
    if not counts:
        for row in grid.rows[-1:]:
            require_plain_numbers(grid, row)
        raise InputError(
            f"{grid.source} has no numbers in its first {HEADER_SEARCH_ROWS} rows. A record has "
            "a column of times and a column of values."
        )
    # Notes such as "Station, 1234" may outnumber the rows of a short record.
    columns = max(counts, key=lambda each: counts[each] * len(each) ** 3)
    start = next(index for index, pattern in enumerate(patterns) if pattern >= columns)
    # First rows with missing values are data too, and must not pass for titles.
    for index in reversed(range(start)):
        row = grid.rows[index]
        if is_comment(row):
            continue
        cells = [row.at(column) for column in sorted(columns)]
        if not (is_data(cells[0]) or all(map(_stands_for_data, cells))):
            break
        if any(cell != "" for cell in cells):
            start = index
    return start, columns


def _stands_for_data(cell: Cell) -> bool:
    """Whether a cell is data, a mark for missing data, or a number with a word, as in "ca. 1.5"."""
    words = str(cell).split()
    is_remarked = len(words) == 2 and any(re.fullmatch(r"[+-]?\d+[.,]\d+", w) for w in words)
    return is_data(cell) or _is_missing(cell) or (is_remarked and not words[0].endswith((":", "=")))


def _is_missing(cell: Cell) -> bool:
    return isinstance(cell, UnsavedFormula) or MISSING.fullmatch(str(cell)) is not None


def _texts(row: Row, first: Row, separator: str | None) -> list[str]:
    """A row's cells as headings, or none if they cannot be matched to the columns."""
    texts = heading_texts(row)
    if separator != " ":
        return texts
    clocks = [k + 1 for k, cell in enumerate(first.cells) if is_date(cell)]
    clocks = [column for column in clocks if is_clock(first.at(column))]
    for grouped in _groupings(texts):
        if len(grouped) == len(first.cells):
            return grouped
        if clocks and len(grouped) == len(first.cells) - 1:
            return [*grouped[: clocks[0]], "", *grouped[clocks[0] :]]
    return []


def _groupings(words: list[str]) -> list[list[str]]:
    """The ways to join words into headings, of which the first may be a time's."""
    groupings = groupings_of(words)
    for count in (3, 2, 1):
        time = Heading(" ".join(words[:count]))
        if count < len(words) and time.names_time and (count == 1 or _has_time_unit(time)):
            return [*groupings, [time.text, " ".join(words[count:])]]
    return groupings


def _has_time_unit(heading: Heading) -> bool:
    unit = known_unit(heading.text.split()[-1].strip("()[]"))
    return unit is not None and unit.has_dimension_of(SECOND)


def _is_header(texts: list[str], columns: frozenset[int]) -> bool:
    """A title fills only its first cell, while headings reach over the columns."""
    return any(texts[min(columns) + (len(columns) > 1) :])


def _are_units(upper: list[str], lower: list[str]) -> bool:
    """Whether the lower of two rows holds units, and not headings below a title."""
    if any(Heading(text).names_time for text in lower):
        return False
    filled = [text for text in lower if text not in ("", "-")]
    if sum(map(bool, upper)) > 1 and any(Heading(text).names_time for text in upper):
        return True
    return filled not in (["h"], ["H"]) and all(
        BRACKETS.fullmatch(text) or known_unit(text) for text in filled
    )
