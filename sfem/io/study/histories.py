"""A value that follows a table or a file in time."""

import warnings
from typing import Any

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.core.time import History
from sfem.io.records.reader import read_record
from sfem.io.study.scope import Written
from sfem.io.study.table import Table, at
from sfem.physics.declaration import Quantity

SOURCES = ("by_time", "file")
_OF_A_FILE = ("column", "time_column", "unit", "time_unit", "step")


def read_history(table: Table, quantity: Quantity, factor: Any) -> tuple[History, Written]:
    """Also returns its values as they were written."""
    if not quantity.may_change:
        raise InputError(
            f"{table.where} cannot change in time. Only loads and boundary values can."
        )
    if not table.scope.has_time:
        raise InputError(f"{table.where} changes in time, so the study needs a [time].")
    key = table.one_of(*SOURCES)
    table.allow([key, "factor", "about", *(_OF_A_FILE if isinstance(table[key], str) else ())])
    if isinstance(table[key], str):
        times, values, written = _from_file(table, key, quantity.unit)
    elif rows := table.pairs(key, "s", quantity.unit):
        times, values = np.array(rows).T
        written = {
            f"value {k} of {table.path(key)}": table.written(x[1])
            for k, x in enumerate(table[key][:20], 1)
        }
    else:
        raise table.wrong(key, "pairs [time, value], or the name of a file")
    for value in (value for value in (values.min(), values.max()) if not quantity.allows(value)):
        raise InputError(f"{table.path(key)} must be {quantity.wanted}, but reaches {value:g}.")
    about = table.number("about", quantity.unit) if "about" in table else 0.0
    is_level = quantity.unit in ("m", "K") and np.abs(values).min() > np.ptp(values)
    if is_level and "factor" in table and "about" not in table:
        warnings.warn(
            f"{table.path('factor')} scales the whole of {np.abs(values).max():g} {quantity.unit}, "
            "and not only its change. Give the level that it is to leave in place as about.",
            stacklevel=2,
        )
    with at(table.path(key)):
        return History(times, values, factor, about), written


def _from_file(table: Table, key: str, unit: str) -> tuple[Array, Array, Written]:
    """A temperature counts as written, so that one with no unit is not taken for kelvin."""
    options: dict[str, Any] = {x: table.text(x) for x in ("unit", "time_unit") if x in table}
    for x in (x for x in ("column", "time_column") if x in table):
        options[x] = table[x] if type(table[x]) is int else table.text(x)
    options |= {"step": table.number("step", "s")} if "step" in table else {}
    path = table.file(key)
    with at(table.path(key)):
        found, stated = read_record(path, unit, **options)
    first, place = float(found.values[0]), f"the first value of {table.path(key)}"
    if unit != "K":
        return found.times, found.values, {}
    with_unit = f"{first - 273.15:g} °C" if stated and stated.zero else f"{first:g} K"
    return found.times, found.values, {place: with_unit if stated else first}
