"""Borehole measurements from a CSV, TSV or xlsx file."""

import re
import warnings
from os import PathLike
from pathlib import Path

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.inputs.fields.measurements import Measurements
from sfem.io.records.conversion import convert, settle_unit
from sfem.io.records.headings import Heading
from sfem.io.study.units import read_unit, si_symbol
from sfem.io.tables.grid import Grid, columns_headed
from sfem.io.tables.numbers import DECIMAL_MARKS, is_number
from sfem.io.tables.table import read_grid, read_table

AXES = ("x", "y", "z")


def read_measurements(
    path: str | PathLike[str] | list[str | PathLike[str]],
    value: str | None = None,
    *,
    coordinates: tuple[str, ...] | list[str] | None = None,
    error: Array | float = 0.0,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    x: str | None = None,
    y: str | None = None,
    z: str | None = None,
    depth: str | None = None,
    surface: str | float | None = None,
    formula: str | None = None,
    error_cov: float = 0.0,
    missing: object = None,
    easting: str | None = None,
    northing: str | None = None,
    section: list[list[float]] | None = None,
    within: float | None = None,
    unit: str | None = None,
    to: str | None = None,
) -> Measurements:
    """Read a table with one row for each measurement.

    Args:
        value: the heading of the values. Needed if several other columns hold numbers.
        coordinates: the headings of the mesh's axes, in order; else those of x, y, z that it has.
        error: as `Measurements` takes it.
        sheet: needed if several sheets of a workbook have the headings.
        decimal: "point" or "comma", needed if the cells leave it open.
        encoding: needed for headings beyond ASCII in a code page other than Windows-1252.
    """
    if formula or missing or section or within:
        raise InputError("formula, missing, section and within are not read yet.")
    named = [each for each in (easting, northing, x, y, z, depth) if each]
    named += [surface] if isinstance(surface, str) else []
    if named or to or unit or error_cov or isinstance(path, list):
        if depth and surface is None:
            raise InputError("depth needs a surface: a number, or a column.")
        paths = path if isinstance(path, list) else [path]
        options = {"sheet": sheet, "decimal": decimal, "encoding": encoding}
        parts = [
            read_table(
                Path(p), _headings(Path(p), value, named or coordinates, sheet, encoding), **options
            )
            for p in paths
        ]
        values, *axes = (np.concatenate(c) for c in zip(*(t.columns for t in parts)))
        if depth:
            top = axes.pop() if isinstance(surface, str) else surface
            axes[-1] = top - axes[-1]
        wanted = read_unit(to) if to else None
        own = settle_unit(str(path), Heading(value or "").units(wanted), "unit", unit, wanted)
        values = convert(values, own, wanted) if own else values
        symbol = to or (si_symbol(own) if own else "")
        return Measurements(np.column_stack(axes), values, error, error_cov, symbol)
    path = Path(path)
    if decimal is not None and decimal not in DECIMAL_MARKS:
        raise InputError(f'decimal must be "point" or "comma", not {decimal!r}.')
    if coordinates is not None and not (
        isinstance(coordinates, list | tuple)
        and 1 <= len(coordinates) <= 3
        and all(isinstance(heading, str) for heading in coordinates)
    ):
        raise InputError(f'coordinates must be headings such as ["x", "z"], not {coordinates!r}.')
    if value is not None and not isinstance(value, str):
        raise InputError(f"value must be the heading of a column, not {value!r}.")
    try:
        headings = _headings(path, value, coordinates, sheet, encoding)
        table = read_table(path, headings, sheet=sheet, decimal=decimal, encoding=encoding)
    except InputError as fault:
        raise InputError(_without_options(str(fault))) from None
    for warning in table.warnings:
        warnings.warn(_without_options(warning), stacklevel=2)
    values, *axes = table.columns
    try:
        return Measurements(np.column_stack(axes), values, error)
    except InputError as fault:
        raise InputError(f"{path}: {fault}") from None


def _headings(
    path: Path,
    value: str | None,
    coordinates: tuple[str, ...] | list[str] | None,
    sheet: str | None,
    encoding: str | None,
) -> list[str]:
    """Returns the heading of the values, followed by those of the coordinates."""
    if value is not None and coordinates is not None:
        return [value, *coordinates]
    known = [value] if value is not None else list(coordinates or ())
    grid, start = _grid_with(path, [known] if known else [[axis] for axis in AXES], sheet, encoding)
    header, body = grid.rows[start], grid.rows[start + 1 :]
    axes = list(coordinates or (axis for axis in AXES if columns_headed(header, axis)))
    if not axes:
        raise InputError(
            f"{grid.source}, row {header.number} has no heading x, y or z. "
            "Rename the columns, or name them in coordinates."
        )
    if value is not None:
        return [value, *axes]
    taken = {column for axis in axes for column in columns_headed(header, axis)}
    others = [
        str(heading).strip()
        for column, heading in enumerate(header.cells)
        if column not in taken and heading != "" and any(is_number(row.at(column)) for row in body)
    ]
    if len(others) != 1:
        found = (
            f"several: {', '.join(others)}. Name one as value"
            if others
            else "none. Coordinates are headed x, y or z alone, with no unit"
        )
        raise InputError(
            f"{grid.source} needs a column of measured numbers beside {', '.join(axes)}, "
            f"and has {found}."
        )
    return [*others, *axes]


def _grid_with(
    path: Path, choices: list[list[str]], sheet: str | None, encoding: str | None
) -> tuple[Grid, int]:
    """The table under the first choice of headings that it has, and the index of their row."""
    faults = []
    for headings in choices:
        try:
            grid = read_grid(path, headings, sheet, encoding)
        except InputError as fault:
            faults.append(fault)
        else:
            return grid, grid.find_header(headings) or 0
    raise faults[0]


def _without_options(message: str) -> str:
    """Rewrites the command-line options in the table reader's remedies as keywords."""
    message = re.sub(r", or choose the samples with --rows.*", ".", message)
    message = message.replace("Correct it, delete", "Correct it, or delete")
    message = message.replace("leave it out with --rows", "delete it")
    message = re.sub(r"--decimal (\w+)", r'decimal = "\1"', message)
    return re.sub(r"--(sheet|encoding)\b", r"\1", message)
