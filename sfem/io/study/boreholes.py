"""A field's measurements, with remedies that a study file can follow."""

import json
import math
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sfem.core.errors import InputError
from sfem.inputs.fields.measurements import Measurements
from sfem.io.measurements.files import files_named
from sfem.io.measurements.reader import read_files
from sfem.io.measurements.request import PLACE_KEYS, Request
from sfem.io.study.table import Table, at, own_spelling
from sfem.io.study.units import starts_as_number

_TEXTS = ("formula", "unit", "sheet", "decimal", "encoding")
_KEYS = (
    "file",
    "column",
    *_TEXTS,
    *PLACE_KEYS,
    "section",
    "within",
    "missing",
    "error",
    "error_cov",
)
SMALL_FILE = 10**6  # bytes
_SETTING = r'\w+ = (?:"[^"]*"|\[[^]]*\]|\d+)'


def read_boreholes(field: Table, unit: str, median: float) -> Measurements:
    """Reads `measurements`: a path, or a table with the files and what to take from them."""
    is_table = isinstance(field["measurements"], dict)
    table = field.table("measurements") if is_table else Table({}, "", field.folder, field.scope)
    table.allow(_KEYS)
    if "column" in table and "column" in field:
        raise InputError(f"{table.path('column')} is given twice.")
    paths = _files(table, "file") if is_table else _files(field, "measurements")
    options: dict[str, Any] = {key: table.text(key) for key in _TEXTS if key in table}
    if "column" in table or "column" in field:
        options["value"] = (table if "column" in table else field).text("column")
    options |= {key: read(table, key) for key, read in _READERS.items() if key in table}
    places = {key: _place(table, key) for key in PLACE_KEYS if key in table}
    errors = _errors(table, unit)
    constants = _constants(table, options.get("formula", ""))

    plain = None if is_table else field["measurements"]
    with at(field.path("measurements")), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            request = Request(places, to=unit, constants=constants, **options)
            request = _in_the_studys_units(paths, request, median) if plain else request
            measurements = read_files(paths, request, *errors)
        except InputError as fault:
            raise InputError(_for_a_study(fault, plain)) from None
    for warning in caught:
        warnings.warn(_for_a_study(warning.message, plain), stacklevel=2)
    return measurements


def _in_the_studys_units(paths: list[Path], request: Request, median: float) -> Request:
    """A study with a plain path may be in its file's units, as kPa. The nearer reading counts."""

    def distance(each: Request) -> float:
        try:
            with warnings.catch_warnings(action="ignore"):
                found = float(np.median(read_files(paths, each).values))
        except InputError:
            return math.inf
        return abs(math.log(found / median)) if found * median > 0 else 1e3

    if sum(path.stat().st_size for path in paths) > SMALL_FILE:
        return request
    return min(request, replace(request, keeps_numbers=True), key=distance)


def _files(table: Table, key: str) -> list[Path]:
    names = table[key] if isinstance(table[key], list) else [table.text(key)]
    if not names or not all(isinstance(name, str) for name in names):
        raise table.wrong(key, "a path in quotes, or a list of them")
    for name in names:
        if not re.search(r"[*?[]", name):
            Table({key: name}, table.where, table.folder).file(key)
    with at(table.path(key)):
        return files_named([name.replace("\\", "/") for name in names], table.folder)


def _place(table: Table, key: str) -> str | float | list[float]:
    """A heading, or else lengths. Only a surface may name a variable, as x is a usual heading."""
    given = table[key]
    is_variable = key == "surface" and table.variable(given) is not None
    if isinstance(given, str) and not (starts_as_number(given) or is_variable):
        return given
    return table.numbers(key, "m")


def _section(table: Table, key: str) -> list[tuple[float, ...]]:
    if len(ends := table.pairs(key, "m", "m")) != 2:
        raise table.wrong(key, "two points [[easting, northing], [easting, northing]]")
    return ends


_READERS = {
    "section": _section,
    "within": lambda table, key: table.number(key, "m"),
    "missing": lambda table, key: table[key],
}


def _errors(table: Table, unit: str) -> tuple[float, float]:
    if "error" not in table and "error_cov" not in table:
        return 0.0, 0.0
    key = table.one_of("error", "error_cov")
    if (size := table.number(key, unit if key == "error" else "", is_difference=True)) < 0:
        raise table.wrong(key, "zero or positive")
    return (size, 0.0) if key == "error" else (0.0, size)


def _constants(table: Table, formula: str) -> dict[str, float]:
    """The plain variables that a formula names, in SI."""
    variables, constants = table.scope.variables, {}
    for word in re.findall(r"[^\W\d]\w*", formula):
        name = own_spelling(word, variables)
        if name and isinstance(value := variables[name].value, float):
            table.scope.uses.setdefault(name, set())
            constants[name] = math.radians(value) if variables[name].unit == "deg" else value
    return constants


def _for_a_study(cause: object, plain: Any) -> str:
    """Uses the study's keys, and shows the table that they need if it has a `plain` path."""
    message = re.sub(r'\bvalue = "', 'column = "', str(cause))
    message = message.replace("Name one as value, as in", "Name one with")
    message = message.replace("name it as value", 'name it with column = "..."')
    if plain is None or not re.search(_SETTING, message):
        return message
    start = f"measurements = {{ file = {json.dumps(plain, ensure_ascii=False)}, "
    whole, count = re.subn(
        rf"\bAdd ({_SETTING}(?:, {_SETTING})*)", lambda keys: f"Write {start}{keys[1]} }}", message
    )
    return whole if count else f"{message} Such keys go in a table: {start}... }}."
