"""Readings in a text table or a workbook: the search for the headings, and the rows below them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import dropwhile

from sfem.core.errors import InputError, unknown_name
from sfem.inputs.fields.measurements import MOST_MEASUREMENTS
from sfem.io.measurements.names import columns_named
from sfem.io.measurements.request import AXES, Request
from sfem.io.measurements.sheet import Sheet
from sfem.io.tables.grid import HEADER_SEARCH_ROWS, Grid, Row
from sfem.io.tables.headings import BRACKETS, Heading, groupings_of, heading_texts, known_unit
from sfem.io.tables.marks import MISSING, is_comment, is_rule
from sfem.io.tables.numbers import Cell, is_number
from sfem.io.tables.text import split_beginning, split_rows
from sfem.io.tables.workbook import open_workbook

MOST_COLUMNS = 1000


@dataclass(frozen=True, order=True)
class _Header:
    """A row that may hold the headings. The greater of two is the likelier."""

    matches: int  # of the names that are looked for
    headed: int  # the columns with text above a number
    grid: Grid = field(compare=False)
    index: int = field(compare=False)
    start: int = field(compare=False)  # the index of the first row below it and its units
    headings: list[Heading] = field(compare=False)

    def sheet(self, rows: Iterable[Row]) -> Sheet:
        grid, last = self.grid, self.grid.rows[self.start - 1].number
        return Sheet(
            grid.source,
            self.headings,
            grid.rows[self.start :],
            dropwhile(lambda row: row.number <= last, rows),
            grid.rows[self.index].number,
            grid.separator,
            grid.rows[: self.index],
        )


def text_sheet(text: str, source: str, request: Request) -> Sheet:
    """Splits the text by the separator under which it best shows the headings asked for."""
    # Whole lines, so that a long file is not copied for each separator.
    beginning = text[: text.find("\n", 2_000_000) + 1 or None]
    found = [_header(grid, request) for grid in split_beginning(beginning, source)]
    if (header := max(filter(None, found), default=None)) is None:
        raise _no_header(source)
    return header.sheet(split_rows(text, source, header.grid.separator or ","))


def workbook_sheets(content: bytes, source: str, request: Request) -> Iterator[Sheet]:
    """The sheets that are named, or else the only one that has the headings."""
    with open_workbook(content, source) as workbook:
        names = workbook.sheets
        if request.sheet is not None:
            pattern = request.sheet.strip().casefold()
            names = [name for name in names if fnmatchcase(name.strip().casefold(), pattern)]
            if not names:
                raise unknown_name("sheet", request.sheet, workbook.sheets, source)
        grids = {name: workbook.grid(name, HEADER_SEARCH_ROWS + 1) for name in names}
        headers = {name: found for name in names if (found := _header(grids[name], request))}
        if not headers:
            raise _no_header(source)
        best = max(headers.values())
        names = [name for name, header in headers.items() if header.matches == best.matches]
        if len(names) > 1 and request.sheet is None:
            listing = ", ".join(f'"{name}"' for name in names)
            raise InputError(
                f"{source} has readings in each of the sheets {listing}. Choose one with "
                f'sheet = "{names[0]}", or take all with sheet = "*".'
            )
    for name in names:
        yield headers[name].sheet(workbook.rows(name, MOST_MEASUREMENTS + 2 * HEADER_SEARCH_ROWS))


def _no_header(source: str) -> InputError:
    return InputError(
        f"{source} has no row of headings with numbers below it in its first "
        f"{HEADER_SEARCH_ROWS} rows. Give each column a heading, such as x, y and k."
    )


def _header(grid: Grid, request: Request) -> _Header | None:
    names = [request.value, *request.places.values(), *(() if "x" in request.places else AXES)]
    names += [
        a or b for a, b in re.findall(r"['\"`](.+?)['\"`]|([^\W\d]\w*)", request.formula or "")
    ]
    sought = {name for name in names if isinstance(name, str)}
    counts = [sum(map(is_number, row.cells[:MOST_COLUMNS])) for row in grid.rows]
    found = [
        _candidate(grid, index, counts, sought)
        for index, row in enumerate(grid.rows[:-1])
        if len(row.cells) <= MOST_COLUMNS
        and not is_rule(row)
        and sum(cell != "" for cell in row.cells) > counts[index]
    ]
    return max(filter(None, found), default=None)


def _candidate(grid: Grid, index: int, counts: list[int], sought: set[str]) -> _Header | None:
    rows, start = grid.rows, index + 1
    units: list[str] = []
    if not counts[start] and _are_units(rows[start]):
        units, start = heading_texts(rows[start]), start + 1
    first = next((k for k in range(start, len(rows)) if counts[k] or not _is_idle(rows[k])), None)
    if first is None or not any(counts[first : first + 2]):
        return None
    texts, below = heading_texts(rows[index]), rows[first : first + 5]
    if grid.separator == " ":
        fitting = (each for each in groupings_of(texts) if len(each) == len(below[0].cells))
        texts = next(fitting, texts)
    headed = sum(
        _is_text(text) and any(is_number(row.at(k)) for row in below)
        for k, text in enumerate(texts)
    )
    if not headed:
        return None
    headings = [Heading(text, "".join(units[k : k + 1])) for k, text in enumerate(texts)]
    matches = sum(bool(columns_named(headings, name)) for name in sought)
    # A title may repeat the headings, but no numbers follow it at once.
    return _Header(matches, headed * bool(counts[first]), grid, index, start, headings)


def _is_text(cell: Cell) -> bool:
    return not (is_number(cell) or MISSING.fullmatch(str(cell)))


def _is_idle(row: Row) -> bool:
    return is_rule(row) or is_comment(row) or not any(map(_is_text, row.cells))


def _are_units(row: Row) -> bool:
    texts = [text for text in heading_texts(row) if _is_text(text)]
    units = [text for text in texts if BRACKETS.fullmatch(text) or known_unit(text)]
    # Beside plain units, an unknown one must not turn the row into a note.
    return bool(units) and (2 * len(units) > len(texts) or "m" in units) and not is_rule(row)
