"""The choice of a table's column of times and column of values."""

import re

from sfem.core.errors import InputError, unknown_name
from sfem.io.records.cells import data_columns
from sfem.io.records.dates import is_clock, is_date
from sfem.io.records.layout import Layout, require_plain_numbers
from sfem.io.study.unit_names import Unit
from sfem.io.tables.grid import HEADER_SEARCH_ROWS, Row, columns_headed
from sfem.io.tables.headings import SECOND, Heading
from sfem.io.tables.numbers import is_number

_COUNTER = re.compile(r"(?i)|no\.?|nr\.?|n|i|id|index|row|step|sample|unnamed: 0")


def choose_columns(
    layout: Layout,
    column: str | int | None,
    time_column: str | int | None,
    wanted: Unit | None,
    has_step: bool,
) -> tuple[int | None, int]:
    """The positions of the times, which a step replaces, and of the values."""
    source, first = layout.grid.source, layout.body[0]
    values = None if column is None else _position(layout, column)
    filled = sorted(set().union(*map(data_columns, layout.body[:HEADER_SEARCH_ROWS])))
    if len(filled) < 2 and not has_step:
        require_plain_numbers(layout.grid, first)
    if len(filled) > 2:
        filled = [k for k in filled if not _counts_rows(layout, k)]
    others = [k for k in filled if k != values]
    timed = [k for k in others if _holds_times(layout, k, is_first=k == filled[0])]

    if time_column is not None:
        times: int | None = _position(layout, time_column)
        if times and is_clock(first.at(times)) and is_date(first.at(times - 1)):
            times -= 1
    elif timed:
        times = timed[0]
        _require_whole_times(layout, timed)
    elif has_step:
        times = None
    elif len(filled) < 2:
        raise InputError(
            f"{source} has values, but no column of times. Give the time between them as step, "
            "as in step = 0.01."
        )
    elif len(filled) == 2 or (not any(h.text for h in layout.headings) and filled[0] != values):
        times = others[0]
    else:
        raise InputError(
            f"{source} has no heading such as time or date. Say which of the columns "
            f"{', '.join(map(layout.label, others))} holds the times, with time_column."
        )
    if times is not None and has_step:
        raise InputError(f"{source} has times in column {layout.label(times)}, so leave out step.")
    if values is None:
        rest = [k for k in filled if k != times and not is_clock(first.at(k))]
        values = _only_values(layout, [k for k in rest if k not in timed] or rest, wanted)
    if values == times:
        raise InputError(f"{source}: column and time_column must name different columns.")
    return times, values


def _position(layout: Layout, name: str | int) -> int:
    """Finds a column by its heading, with or without its unit, or else by its number from 1."""
    source, headings = layout.grid.source, layout.headings
    if isinstance(name, str):
        stems = [re.sub(r"[_ ,/]+[^_ ,]+$", "", each.name) for each in headings]
        for texts in ([each.text for each in headings], [each.name for each in headings], stems):
            if len(found := columns_headed(Row(0, list(texts)), name)) > 1:
                raise InputError(
                    f'{source}: "{name}" fits columns {found[0] + 1} and {found[1] + 1}. Give the '
                    "whole heading, or the column's number."
                )
            if found:
                return found[0]
    if re.fullmatch(r"[0-9]{1,4}", str(name)) and 1 <= int(name) <= len(headings):
        return int(name) - 1
    choices = [each.text or str(k + 1) for k, each in enumerate(headings)]
    raise unknown_name("column", name, choices, source)


def _counts_rows(layout: Layout, column: int) -> bool:
    """Whether this is an index, such as pandas writes before the columns."""
    if not any(each.text for each in layout.headings):
        return False
    cells = [str(row.at(column)).removesuffix(".0") for row in layout.body[:3]]
    counts = any(cells == [str(first + k) for k in range(len(cells))] for first in (0, 1))
    return counts and _COUNTER.fullmatch(layout.headings[column].text) is not None


def _holds_times(layout: Layout, column: int, is_first: bool) -> bool:
    heading, cell = layout.headings[column], layout.body[0].at(column)
    if (is_date(cell) or is_clock(cell)) and not is_number(cell):
        return True
    # After the first column, T is a temperature, and h a head.
    if len(heading.text) == 1 and heading.text != "t" and not heading.below and not is_first:
        return False
    # Nor does the s of v_m_s make a time.
    if not (is_first or heading.names_time or heading.below) and "_" in heading.text:
        return False
    has_time_unit = _fits(heading, SECOND)
    if has_time_unit is False and heading.name.casefold() == "t":
        return False
    return heading.names_time or bool(has_time_unit)


def _require_whole_times(layout: Layout, timed: list[int]) -> None:
    """Refuses times spread over columns such as day and hour, where the first one repeats."""
    if len(timed) > 1 and not is_clock(layout.body[0].at(timed[0] + 1)):
        cells = layout.cells(timed[0])
        if len(set(cells)) < len(cells):
            raise InputError(
                f"{layout.grid.source} has times in the columns "
                f"{', '.join(map(layout.label, timed))}. Join them in one, as in 2024-01-31 14:30, "
                "or choose one with time_column."
            )


def _fits(heading: Heading, wanted: Unit) -> bool | None:
    """Whether the heading's unit has this dimension, or None if it has no known unit."""
    try:
        units = heading.units(wanted)
    except InputError:
        return None
    return units[0].has_dimension_of(wanted) if units else None


def _only_values(layout: Layout, columns: list[int], wanted: Unit | None) -> int:
    source = layout.grid.source
    if len(columns) > 1 and wanted is not None:
        columns = [k for k in columns if _fits(layout.headings[k], wanted) is not False] or columns
    if not columns:
        raise InputError(
            f"{source} has times, but no column of numbers beside them, from row "
            f"{layout.body[0].number} on."
        )
    if len(columns) > 1:
        raise InputError(
            f"{source} has several columns of values: {', '.join(map(layout.label, columns))}. "
            f"Choose one, as in column = {layout.label(columns[0])}."
        )
    return columns[0]
