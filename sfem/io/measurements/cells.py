"""The numbers in some of a sheet's columns, with NaN where a value is marked as missing."""

import warnings
from array import array
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import batched

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.core.errors import InputError
from sfem.inputs.fields.measurements import MOST_MEASUREMENTS
from sfem.io.measurements.names import columns_named
from sfem.io.measurements.request import Request
from sfem.io.measurements.sheet import Sheet
from sfem.io.tables.checks import doubts, require_aligned, require_no_summary
from sfem.io.tables.grid import Grid, Row, plain_heading
from sfem.io.tables.headings import Heading, heading_texts
from sfem.io.tables.marks import MISSING, gap_codes, is_comment, is_rule
from sfem.io.tables.numbers import DECIMAL_MARKS, Cell, is_number, read_number, read_numbers
from sfem.io.tables.table import decimal_mark

ROWS_AT_ONCE = 2_000
# A smaller mark, such as 0 or -1, may well be a coordinate, and so applies only to the values.
LEAST_MARK_OF_A_PLACE = 99


@dataclass(frozen=True)
class Numbers:
    rows: Indices  # as a spreadsheet numbers them
    columns: dict[int, Array]


def read_columns(
    sheet: Sheet, values: Sequence[int], places: Sequence[int], request: Request, most: int
) -> Numbers:
    """Reads up to `most` rows. Each distinct cell is kept and converted once, as most repeat."""
    distinct: dict[int, dict[Cell, int]] = {column: {} for column in (*values, *places)}
    codes, numbers = {column: array("i") for column in distinct}, array("i")
    grid = Grid(sheet.source, sheet.first_rows, sheet.separator)
    header = Row(sheet.header_row, [each.text for each in sheet.headings])
    notable: list[Row] = []
    last: deque[Row] = deque(maxlen=20)
    for batch in batched(_readings(sheet, next(iter(distinct))), ROWS_AT_ONCE):
        if len(numbers) + len(batch) > most:
            raise InputError(
                f"{sheet.source} brings the readings over the limit of {MOST_MEASUREMENTS:,}. "
                "Leave out the soundings that are far from the model."
            )
        require_aligned(grid, header, batch)
        for column, seen in distinct.items():
            codes[column].extend([seen.setdefault(row.at(column), len(seen)) for row in batch])
        numbers.extend([row.number for row in batch])
        notable = notable or [batch[0]]
        notable[1:] = notable[1:] or [row for row in batch if row.quotes_lines][:1]
        last.extend(batch)
    if not numbers:
        raise InputError(f"{sheet.source} has headings, but no readings. Leave it out.")
    require_no_summary(grid, [notable[0], *last])

    rows, columns = np.array(numbers, dtype=np.intp), {}
    evidence = [*sheet.first_rows, *(Row(0, list(seen)) for seen in distinct.values())]
    for column, seen in distinct.items():
        own = np.array(codes[column])
        first_rows = rows[np.unique(own, return_index=True)[1]]
        found = _numbers(sheet, column, list(seen), first_rows, evidence, request)
        columns[column] = _unmarked(sheet, column, found, first_rows, request, column in values)[
            own
        ]
    first = next(iter(columns.values()))
    if len(header.cells) > 1 and not sheet.places and np.isfinite(first).any():
        for doubt in doubts(grid, header, [*notable, last[-1]], first[np.isfinite(first)]):
            warnings.warn(doubt, stacklevel=2)
    return Numbers(rows, columns)


def _readings(sheet: Sheet, column: int) -> Iterator[Row]:
    """The rows, without comments, notes and repeats of the headings, which hold no numbers."""
    notes: list[int] = []
    for row in sheet.rows:
        cell = row.at(column)
        is_plain = sheet.places or not isinstance(cell, str) or (column and cell[-1:].isdigit())
        # A comment may hold a number, and a hole may be named #1.
        if is_plain or sum(map(is_number, row.cells)) > is_comment(row):
            yield row
        elif is_comment(row) or is_rule(row) or _repeats_header(sheet, row):
            continue
        elif not any(row.cells[1:]) and not MISSING.fullmatch(str(row.cells[0])):
            notes.append(row.number)
        else:
            yield row
    if notes:
        warnings.warn(
            f"{sheet.source} has rows of text, which were skipped: {len(notes):,}, the first in "
            f"row {notes[0]}. Check that they change nothing in the rows below them.",
            stacklevel=2,
        )


def _repeats_header(sheet: Sheet, row: Row) -> bool:
    """Refuses the headings of another table, whose rows would pass for this one's."""
    texts = heading_texts(row)
    names, units = ([getattr(each, part) for each in sheet.headings] for part in ("text", "below"))
    if plain_heading(" ".join(texts)) in (plain_heading(" ".join(x)) for x in (names, units)):
        return True
    others = [Heading(text) for text in texts]
    if any(texts[1:]) and any(columns_named(others, each.name) for each in sheet.headings):
        raise InputError(
            f"{sheet.source}, row {row.number} has other headings than row {sheet.header_row}. "
            "Put each table in a file of its own, and give a list of the files."
        )
    return False


def _numbers(
    sheet: Sheet,
    column: int,
    cells: list[Cell],
    rows: Indices,
    evidence: list[Row],
    request: Request,
) -> Array:
    marks = {mark.strip().casefold() for mark in request.marks if isinstance(mark, str)}
    filled = [
        index
        for index, cell in enumerate(cells)
        if not (isinstance(cell, str) and (MISSING.fullmatch(cell) or cell.casefold() in marks))
    ]
    cells = [cells[index] for index in filled]

    def place(index: int) -> str:
        return sheet.place(column, int(rows[filled[index]]))

    if request.decimal is not None:
        mark = DECIMAL_MARKS[request.decimal]
    elif sheet.has_decimal_points and "," not in "".join(map(str, cells)):
        mark = "."
    else:
        grid = Grid(sheet.source, [], sheet.separator)
        mark, remark = decimal_mark(grid, evidence, cells, place)
        if remark:
            warnings.warn(remark, stacklevel=2)
    numbers = np.full(len(rows), np.nan)
    numbers[filled] = read_numbers(cells, mark, place)
    return numbers


def _unmarked(
    sheet: Sheet, column: int, numbers: Array, rows: Indices, request: Request, is_value: bool
) -> Array:
    """Puts NaN for the numbers that mark a missing value, and refuses one that only seems to."""
    given = [number for mark in request.marks if (number := read_number(mark, ".")) is not None]
    marks = [mark for mark in given if is_value or abs(mark) >= LEAST_MARK_OF_A_PLACE]
    numbers[np.isin(numbers, [*marks, sheet.voids.get(column, np.nan)])] = np.nan
    for index in gap_codes(numbers).tolist() if request.missing is None or request.marks else ():
        listing = ", ".join(f"{mark:.10g}" for mark in (*given, numbers[index]))
        raise InputError(
            f"{sheet.place(column, int(rows[index]))} holds {numbers[index]:.10g}, which seems to "
            f"mark a missing value. Add missing = [{listing}], or missing = [] if it is a reading."
        )
    return np.abs(numbers) if column in sheet.signless else numbers
