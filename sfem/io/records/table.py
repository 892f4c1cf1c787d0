"""The times and the values in a record's columns."""

import re
import warnings
from functools import partial

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.io.records.dates import is_clock, is_date, read_clocks, read_dates
from sfem.io.records.layout import Layout
from sfem.io.study.unit_names import Unit
from sfem.io.tables.conversion import convert, require_no_unit_in, settle_unit
from sfem.io.tables.headings import SECOND, Stated
from sfem.io.tables.marks import gap_codes
from sfem.io.tables.numbers import is_number, read_numbers
from sfem.io.tables.table import decimal_mark

_SERIAL_DATES = (18_000, 55_000)  # 1949 to 2050, in days from 1900


def named_units(layout: Layout, column: int, wanted: Unit | None) -> list[Stated]:
    try:
        return layout.headings[column].units(wanted)
    except InputError as fault:
        raise InputError(
            f"{layout.grid.source}, column {layout.label(column)}: {fault} Correct the heading, "
            "and keep its brackets for the unit."
        ) from None


def read_values(layout: Layout, column: int) -> Array:
    values = _numbers(layout, column)
    for index in gap_codes(values).tolist():
        raise InputError(
            f"{layout.place(column, index)} holds {values[index]:g}, which seems to mark a "
            "missing value. Correct it, or delete the row."
        )
    return values


def stepped_times(layout: Layout, step: float) -> Array:
    """Times at equal steps., with a warning if a blank row breaks the run of values."""
    numbers = np.array([row.number for row in layout.grid.rows[len(layout.titles) :]])
    gaps = np.diff(numbers)
    for index in np.flatnonzero(gaps > gaps.min())[:1]:
        warnings.warn(
            f"{layout.grid.source}, row {numbers[index] + 1} is empty, and was skipped: check "
            "that it is not a missing value, which would shift all later times.",
            stacklevel=5,
        )
    return step * np.arange(len(layout.body), dtype=float)


def read_times(layout: Layout, column: int, time_unit: str | None) -> Array:
    """The times in seconds, which must not fall."""
    times = _seconds(layout, column, time_unit)
    for index in (np.flatnonzero(times[1:] < times[:-1]) + 1).tolist():
        earlier, later = (_shown(layout, column, k) for k in (index - 1, index))
        raise InputError(
            f"{layout.place(column, index)}: the times must rise, but {later} follows {earlier}. "
            "Correct it, or sort the rows by time."
        )
    for index in (np.flatnonzero(times[2:] == times[:-2]) + 2).tolist():
        raise InputError(
            f"{layout.place(column, index)} has the time {_shown(layout, column, index)} for a "
            "third time. A time may be listed twice, for a jump. Do the times need more digits?"
        )
    return times


def _seconds(layout: Layout, column: int, time_unit: str | None) -> Array:
    source, heading = layout.grid.source, layout.headings[column]
    where, place = f"{source}, column {layout.label(column)}", partial(layout.place, column)
    first = next((text for text in _texts(layout, column) if text), "")
    # Eight digits, as in 20240131, are a date unless a unit says otherwise.
    if is_date(first) and not (is_number(first) and (time_unit or _has_unit(layout, column))):
        return read_dates(_with_clocks(layout, column), place)
    if is_clock(first):
        form = re.search(r"(?i)(h|mm?|min):[ms]", f"{heading.text} {heading.below}")
        if form:
            lead: float | None = 3600 if form[1] in "hH" else 60
        else:
            named = named_units(layout, column, SECOND) if _has_unit(layout, column) else []
            unit = settle_unit(where, named, "time_unit", time_unit, SECOND)
            lead = float(unit.size) if unit else None
        return read_clocks(_with_clocks(layout, column), place, lead)
    numbers = _numbers(layout, column)
    unit = settle_unit(where, named_units(layout, column, SECOND), "time_unit", time_unit, SECOND)
    if unit is None:
        require_no_unit_in(layout.titles, source, "time_unit", SECOND)
        if _SERIAL_DATES[0] < numbers[0] < _SERIAL_DATES[1]:
            raise InputError(
                f"{place(0)} holds {first}, which may be a spreadsheet's number for a date. Format "
                'the column as dates, or confirm that these are seconds with time_unit = "s".'
            )
        if re.match(r"(?i)dat[eu]", heading.name):
            raise InputError(
                f"{where} holds plain numbers. Write dates as in 2024-01-31, or say what the "
                'numbers count, as in time_unit = "day".'
            )
    return convert(numbers, unit or SECOND, None)


def _has_unit(layout: Layout, column: int) -> bool:
    try:
        return bool(layout.headings[column].units(SECOND))
    except InputError:  # such as (UTC) or (yyyymmdd)
        return False


def _with_clocks(layout: Layout, column: int) -> list[str]:
    """The column's texts, joined to a time of day and its AM or PM in the next columns."""
    texts, first = _texts(layout, column), layout.body[0]
    if ":" in texts[0] and not is_clock(texts[0]) and is_clock(first.at(column + 1)):
        texts = [text.removesuffix(" 00:00:00") for text in texts]  # as a workbook gives dates
    for k in (column + 1, column + 2):
        follows = str(first.at(k))
        if not (is_clock(follows) and ":" not in texts[0]) and follows.upper() not in ("AM", "PM"):
            break
        if "" in (parts := _texts(layout, k)):
            raise InputError(f"{layout.place(k, parts.index(''))} is empty. Fill in the time.")
        texts = [f"{text} {part}" for text, part in zip(texts, parts, strict=True)]
    return texts


def _texts(layout: Layout, column: int) -> list[str]:
    return [c if isinstance(c, str) else f"{c:.15g}" for c in layout.cells(column)]


def _shown(layout: Layout, column: int, index: int) -> str:
    return _with_clocks(layout, column)[index]


def _numbers(layout: Layout, column: int) -> Array:
    cells, place = layout.cells(column), partial(layout.place, column)
    # The remark on commas between semicolons is left out, as a record has no option to answer it.
    mark, _ = decimal_mark(layout.grid, layout.body, cells, place)
    return read_numbers(cells, mark, place)
