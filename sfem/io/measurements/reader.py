"""Measurements from one or several files."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.inputs.fields.measurements import MOST_MEASUREMENTS, Measurements
from sfem.io.measurements.files import files_named, sheets_of
from sfem.io.measurements.readings import Readings, read_sheet
from sfem.io.measurements.request import AXES, PLACE_KEYS, Place, Request

# Beyond this share of a section's length, an offset from it draws a warning.
FAR_OFFSET = 0.1
MOST_WARNINGS = 8


def read_measurements(
    path: str | PathLike[str] | Sequence[str | PathLike[str]],
    value: str | None = None,
    *,
    coordinates: tuple[str, ...] | list[str] | None = None,
    error: Array | float = 0.0,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    x: Place | None = None,
    y: Place | None = None,
    z: Place | None = None,
    depth: Place | None = None,
    surface: Place | None = None,
    formula: str | None = None,
    error_cov: float = 0.0,
    missing: str | float | Sequence[str | float] | None = None,
    easting: Place | None = None,
    northing: Place | None = None,
    section: Sequence[Sequence[float]] | Array | None = None,
    within: float | None = None,
    unit: str | None = None,
    to: str | None = None,
) -> Measurements:
    """Read CSV, TSV, xlsx, GEF or AGS4 files. Readings that are left out draw a warning.

    Each of x, y, z, depth, surface, easting and northing is a column's heading, with or without
    its unit, or a number in metres, or a list with a number for each file.

    Args:
        path: a file, a pattern such as "cpt/*.gef", or a list of them.
        value: the heading of the values. Needed if several other columns hold numbers.
        coordinates: the headings of the mesh's axes, in order, in place of x, y and z.
        error, error_cov: as `Measurements` takes them.
        sheet: a workbook's sheet, a pattern such as "*" for several, or an AGS4 group.
        decimal: "point" or "comma", needed if the cells leave it open.
        encoding: needed for headings beyond ASCII in a code page other than Windows-1252.
        x, y, z: the mesh's axes. Unless x is given, the headings x, y and z are looked for.
        depth, surface: the last axis is the surface's elevation less the depth.
        formula: of the columns, which it takes in SI, in place of `value`.
        missing: marks of a missing value, beside empty cells and the usual words.
        easting, northing: the place on the map. With no section they are the first two axes.
        section: two points on the map. The first axis is the distance along their line.
        within: the greatest offset from the section.
        unit: the unit of the values if the file names none, or of the formula's result.
        to: the unit wanted for the values, or "SI", in which angles are in degrees. That is the
            default, but one table with the headings x, y and z, or those of `coordinates`, is
            taken as it is written if none of the keywords from x on is given.
    """
    given = zip(PLACE_KEYS, (x, y, z, easting, northing, depth, surface), strict=True)
    places: dict[str, Any] = {key: place for key, place in given if place is not None}
    if coordinates is not None:
        if not (
            isinstance(coordinates, list | tuple)
            and 1 <= len(coordinates) <= 3
            and all(isinstance(heading, str) for heading in coordinates)
        ):
            raise InputError(
                f'coordinates must be headings such as ["x", "z"], not {coordinates!r}.'
            )
        if places:
            raise InputError(f"give coordinates or {next(iter(places))}, not both.")
        places = dict(zip(AXES, coordinates, strict=False))
    others = (x, y, z, depth, surface, formula, missing, easting, northing, section, unit, to)
    is_plain = all(each is None for each in others) and isinstance(path, str | PathLike)
    to = None if to == "SI" else to
    request = Request(
        places, value, formula, unit, to, missing, section, within, sheet, decimal, encoding
    )
    request = replace(request, keeps_numbers=is_plain and not error_cov)
    return read_files(files_named(path), request, error, error_cov)


def read_files(
    paths: Sequence[Path], request: Request, error: Array | float = 0.0, error_cov: float = 0.0
) -> Measurements:
    parts: list[Readings] = []
    most = MOST_MEASUREMENTS
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            for index, path in enumerate(paths):
                given = request.places_in(index, len(paths))
                for sheet in sheets_of(path, request):
                    parts.append(read_sheet(sheet, request, given, most))
                    most -= len(parts[-1].values)
        except InputError as fault:
            raise InputError(_without_options(str(fault))) from None
    symbol, left_out = _common_unit(parts), _left_out(parts)
    is_kept = np.concatenate([part.is_kept for part in parts])
    if not is_kept.any():
        remedy = "Check the columns, the formula and the marks in missing."
        if any("within" in line for line in left_out):
            nearest = np.nanmin(np.concatenate([part.offsets for part in parts]))
            remedy = f"The nearest is {nearest:.4g} m away. Check section, or raise within."
        raise InputError(f"no reading is left. {' '.join(left_out)} {remedy}")
    doubts = list(dict.fromkeys(_without_options(str(each.message)) for each in caught))
    if len(doubts) > MOST_WARNINGS:
        doubts[MOST_WARNINGS:] = [f"The files drew {len(doubts) - MOST_WARNINGS:,} more warnings."]
    for doubt in (*doubts, *left_out, *_far_offsets(parts, request)):
        warnings.warn(doubt, stacklevel=3)

    points = np.vstack([part.points for part in parts])[is_kept]
    values = np.concatenate([part.values for part in parts])[is_kept]
    if isinstance(error, list | tuple | np.ndarray) and np.shape(error) == is_kept.shape:
        error = np.asarray(error)[is_kept]
    try:
        return Measurements(points, values, error, error_cov, symbol)
    except InputError as fault:
        raise InputError(f"{paths[0]}: {fault}") from None


def _common_unit(parts: Sequence[Readings]) -> str:
    """Refuses files whose points or values cannot be put together."""
    first = parts[0]
    for part in parts:
        if part.points.shape[1] != first.points.shape[1]:
            raise InputError(
                f"{first.source} gives {first.points.shape[1]} coordinates, but {part.source} "
                f"gives {part.points.shape[1]}. Name the same ones for all, with x, y or depth."
            )
        if part.symbol != first.symbol:
            one, other = (
                "no stated unit" if p.symbol is None else f'"{p.symbol}"' for p in (first, part)
            )
            raise InputError(
                f"the values of {first.source} are in {one}, but those of {part.source} in "
                f"{other}. Name the same quantity in all, and write its unit in each heading."
            )
    return first.symbol or ""


def _left_out(parts: Sequence[Readings]) -> list[str]:
    total, lines = sum(len(part.values) for part in parts), []
    for cause in dict.fromkeys(cause for part in parts for cause in part.left_out):
        counts, places = zip(
            *(p.left_out[cause] for p in parts if cause in p.left_out), strict=True
        )
        lines.append(
            f"Readings {cause} were left out: {sum(counts):,} of {total:,}, such as {places[0]}."
        )
    return lines


def _far_offsets(parts: Sequence[Readings], request: Request) -> list[str]:
    if request.section is None or request.within is not None:
        return []
    offset, source = max((p.offsets[p.is_kept].max(initial=0), p.source) for p in parts)
    if offset <= FAR_OFFSET * np.hypot(*(request.ends[1] - request.ends[0])):
        return []
    return [
        f"Readings up to {offset:.4g} m from the section, in {source}, were moved onto it. "
        "Give the greatest offset to take with within."
    ]


def _without_options(message: str) -> str:
    """Rewrites the command-line options in the table reader's remedies as keywords."""
    message = message.replace(
        "delete the row, or choose the samples with --rows FIRST:LAST",
        'or name it as a mark of a missing value with missing = "..."',
    )
    message = re.sub(r", or choose the samples with --rows.*", ".", message)
    message = message.replace("leave it out with --rows", "delete it")
    message = message.replace(", or pass the arrays to the estimators package from Python", "")
    return re.sub(r"--decimal (\w+)", r'decimal = "\1"', message)
