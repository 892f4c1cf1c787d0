"""A History from a table or a PEER record."""

import math
import warnings
from dataclasses import dataclass
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.core.time import History
from sfem.inputs.checks import shown
from sfem.io.records.cells import text_cells, workbook_cells
from sfem.io.records.columns import choose_columns
from sfem.io.records.layout import find_layout
from sfem.io.records.peer import is_peer, read_peer
from sfem.io.records.table import named_units, read_times, read_values, stepped_times
from sfem.io.study.unit_names import Unit
from sfem.io.study.units import read_unit
from sfem.io.tables.conversion import convert, require_no_unit_in, settle_unit
from sfem.io.tables.grid import Grid, Row
from sfem.io.tables.headings import ACCELERATION, GRAVITY, SECOND, Stated
from sfem.io.tables.table import is_workbook, read_content
from sfem.io.tables.text import decode

LARGEST_PLAUSIBLE_G = 5
# The table reader's remedies name options that a record does not have.
_REMEDIES = {
    "delete the row, or choose the samples with --rows FIRST:LAST": "or delete the row",
    "Say which mark is the decimal one with --decimal point or --decimal comma": (
        "Write the numbers with no thousands separator, and with more or fewer than three decimals"
    ),
    ", or pass the arrays to the estimators package from Python": "",
}


def read_history(
    path: str | PathLike[str],
    *,
    to: str | None = None,
    column: str | int | None = None,
    time_column: str | int | None = None,
    unit: str | None = None,
    time_unit: str | None = None,
    step: float | None = None,
    factor: Any = 1.0,
) -> History:
    """Read a record in time from a CSV, TSV, text, xlsx or PEER AT2 file. Times become seconds.

    Args:
        to: the unit wanted for the values, such as "m/s2". By default they are converted to SI if
            their unit is known, and else left as they are.
        column: the heading of the values, or their column's number from 1.
        time_column: the same for the times.
        unit: the unit of the file's values, if it names none. An acceleration must have one.
        time_unit: the unit of the file's times, if it names none. By default they are seconds.
        step: the seconds between the values of a file without times.
        factor: as `History` takes it.
    """
    return read_record(path, to, column, time_column, unit, time_unit, step, factor)[0]


def read_record(
    path: str | PathLike[str],
    to: str | None = None,
    column: str | int | None = None,
    time_column: str | int | None = None,
    unit: str | None = None,
    time_unit: str | None = None,
    step: float | None = None,
    factor: Any = 1.0,
) -> tuple[History, Unit | None]:
    """Also the unit that the values had, if it was stated."""
    request = _Request(column, time_column, time_unit, step, _wanted(to, unit))
    try:
        record = _read(Path(path), request)
    except InputError as fault:
        message = str(fault)
        for option, remedy in _REMEDIES.items():
            message = message.replace(option, remedy)
        raise InputError(message) from None
    stated = settle_unit(record.where, record.units, "unit", unit, request.wanted)
    values = _converted(record, stated, unit, request.wanted)
    try:
        return History(record.times, values, factor), stated
    except InputError as fault:
        raise InputError(f"{path}: {fault}") from None


@dataclass(frozen=True)
class _Request:
    column: str | int | None
    time_column: str | int | None
    time_unit: str | None
    step: float | None
    wanted: Unit | None

    def __post_init__(self) -> None:
        for key, name in (("column", self.column), ("time_column", self.time_column)):
            if isinstance(name, bool) or not isinstance(name, str | int | None):
                raise InputError(f"{key} must be a heading or a number, not {shown(name)}.")
        if not isinstance(self.time_unit, str | None):
            raise InputError(f'time_unit must be a unit such as "h", not {shown(self.time_unit)}.')
        if (step := self.step) is None:
            return
        if isinstance(step, bool) or not (isinstance(step, Real) and 0 < float(step) < math.inf):
            raise InputError(f"step must be a positive number of seconds, not {shown(step)}.")
        if self.time_unit not in (None, "s"):
            raise InputError("a plain step is in seconds, so convert it and leave out time_unit.")


@dataclass(frozen=True)
class _Record:
    """A file's times in seconds, and its values as it has them."""

    source: str
    where: str  # the source and the column
    times: Array
    values: Array
    units: list[Stated]
    is_acceleration: bool
    titles: list[Row]


def _wanted(to: str | None, unit: str | None) -> Unit | None:
    for key, text in (("to", to), ("unit", unit)):
        if not isinstance(text, str | None):
            raise InputError(f'{key} must be a unit such as "m/s2", not {shown(text)}.')
    if to == "g":
        return Unit(ACCELERATION.powers, GRAVITY)
    return None if to is None else read_unit(to)


def _read(path: Path, request: _Request) -> _Record:
    content = read_content(path)
    if is_workbook(content):
        return _from_table(workbook_cells(content, str(path), request.column), request)
    text, _ = decode(content, str(path), None)
    if is_peer(path, text):
        return _from_peer(path, text, request)
    return _from_table(text_cells(text, str(path), request.step is not None), request)


def _from_table(grid: Grid, request: _Request) -> _Record:
    layout, step = find_layout(grid), request.step
    time_column, column = choose_columns(
        layout, request.column, request.time_column, request.wanted, step is not None
    )
    values = read_values(layout, column)
    if len(values) < 2:
        raise InputError(f"{grid.source} has only one row of numbers, and a record needs two.")
    if time_column is None:
        assert step is not None
        times = stepped_times(layout, float(step))
    else:
        times = read_times(layout, time_column, request.time_unit)
    where = f"{grid.source}, column {layout.label(column)}"
    units = named_units(layout, column, request.wanted)
    return _Record(
        grid.source,
        where,
        times,
        values,
        units,
        layout.headings[column].names_acceleration,
        layout.titles,
    )


def _from_peer(path: Path, text: str, request: _Request) -> _Record:
    if request.column is not None or request.time_column is not None:
        raise InputError(f"{path} is a PEER record, so leave out column and time_column.")
    step, values, units, kind = read_peer(path, text, request.wanted)
    settle_unit(str(path), [Stated("SEC", SECOND)], "time_unit", request.time_unit, SECOND)
    if request.step is not None and not math.isclose(request.step, step):
        raise InputError(f"{path} has DT = {step:g} s, but step is {request.step}. Leave out step.")
    times = step * np.arange(len(values), dtype=float)
    return _Record(str(path), str(path), times, values, units, kind == "acceleration", [])


def _converted(record: _Record, unit: Unit | None, given: str | None, wanted: Unit | None) -> Array:
    if unit is None:
        if wanted.powers == ACCELERATION.powers if wanted else record.is_acceleration:
            raise InputError(
                f"{record.where}: the record's units are unknown, and an acceleration may be in g "
                'or in m/s2. Say which with unit = "g" or unit = "m/s2".'
            )
        if wanted is None:
            return record.values
        require_no_unit_in(record.titles, record.source, "unit", wanted)
        unit = Unit(wanted.powers)
    if unit.powers == ACCELERATION.powers:
        peak = float(abs(record.values).max()) * float(unit.size / GRAVITY)
        if peak > LARGEST_PLAUSIBLE_G:
            warnings.warn(
                f"{record.where} peaks at {peak:.3g} g, which is more than any recorded "
                f'earthquake: check that its unit is "{given or record.units[0].text}".',
                stacklevel=4,
            )
    return convert(record.values, unit, wanted)
