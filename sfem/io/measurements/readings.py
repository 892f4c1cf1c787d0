"""One sheet's readings as points and values, and the count of those that are left out."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.io.measurements.cells import Numbers, read_columns
from sfem.io.measurements.choice import Places, choose_places, only_value
from sfem.io.measurements.formula import ColumnFormula
from sfem.io.measurements.request import AXES, MAP_AXES, Request
from sfem.io.measurements.sheet import Sheet
from sfem.io.measurements.units import held_unit, length_unit, value_unit, warn_of_units
from sfem.io.study.unit_names import Unit
from sfem.io.tables.conversion import convert


@dataclass
class Readings:
    source: str
    points: Array
    values: Array
    symbol: str | None  # of the values' unit, if it is known
    offsets: Array  # from the section
    is_kept: NDArray[np.bool_]
    # By the cause: how many are left out, and the place of the first.
    left_out: dict[str, tuple[int, str]] = field(default_factory=dict)


def read_sheet(
    sheet: Sheet, request: Request, given: dict[str, str | float], most: int
) -> Readings:
    column = None if request.value is None else sheet.column(request.value)
    places = choose_places(sheet, request, given, column)
    is_simple = request.keeps_numbers and _is_simple(sheet, places, given)
    if request.formula is None:
        used = [only_value(sheet, places) if column is None else column]
        unit = None if is_simple else value_unit(sheet, used[0], request)
    else:
        formula = ColumnFormula(sheet, request, [*places, *["elevation"] * ("depth" in places)])
        used = list(formula.columns.values())
    placing = [each for each in places.values() if isinstance(each, int)]
    if not used and not placing:
        raise InputError(f"{sheet.source}: the formula names no column. Write one of them in it.")
    numbers = read_columns(sheet, [k for k in used if k not in placing], placing, request, most)
    if is_simple:
        warn_of_units(sheet, used[0], placing, request)
        lengths = {key: numbers.columns[int(place)] for key, place in places.items()}
    else:
        lengths = _lengths(sheet, places, numbers)
    if request.formula is None:
        values = numbers.columns[used[0]]
    else:
        values, unit = formula(numbers.columns, lengths)
    values, symbol = _in_wanted_unit(values, unit, request)
    points, offsets = _points(lengths, request)
    readings = Readings(sheet.source, points, values, symbol, offsets, np.ones(len(values), bool))

    def leave_out(cause: str, is_out: NDArray[np.bool_], column: int | None = None) -> None:
        if (is_out := is_out & readings.is_kept).any():
            row = int(numbers.rows[is_out.argmax()])
            place = f"{sheet.source}, row {row}" if column is None else sheet.place(column, row)
            count, first = readings.left_out.get(cause, (0, place))
            readings.left_out[cause] = count + int(is_out.sum()), first
            readings.is_kept &= ~is_out

    if request.within is not None:
        leave_out(
            f"more than within = {request.within:g} m from the section",
            offsets > request.within * (1 + 1e-9),
        )
    for each, own in numbers.columns.items():
        leave_out("with a missing value", np.isnan(own), each)
    if sheet.least_depth and "depth" in lengths:
        leave_out("above the pre-excavated depth", lengths["depth"] < sheet.least_depth)
    leave_out(
        "for which the formula has no finite value" if request.formula else "too large to convert",
        ~np.isfinite(values),
    )
    return readings


def _is_simple(sheet: Sheet, places: Places, given: dict[str, str | float]) -> bool:
    """Whether it has no row of units, and each axis has just the heading that was looked for."""
    return not any(heading.below for heading in sheet.headings) and all(
        key in AXES
        and isinstance(place, int)
        and sheet.headings[place].text.strip().casefold() == str(given.get(key, key)).casefold()
        for key, place in places.items()
    )


def _lengths(sheet: Sheet, places: Places, numbers: Numbers) -> dict[str, Array]:
    """Each of the places for each row, in metres, and the elevation that a depth gives."""
    lengths = {
        key: convert(numbers.columns[place], length_unit(sheet, place), None)
        if isinstance(place, int)
        else np.full(len(numbers.rows), place)
        for key, place in places.items()
    }
    if (depths := lengths.get("depth")) is not None:
        if (depths < 0).sum() > (depths > 0).sum():
            raise InputError(
                f"{sheet.source} has negative depths, which would lie above the surface. If they "
                "are elevations, name their column with y, or with z in 3D, in place of depth and "
                "surface. If not, write them as positive numbers."
            )
        lengths["elevation"] = lengths["surface"] - depths
    return lengths


def _points(lengths: dict[str, Array], request: Request) -> tuple[Array, Array]:
    """The points, and their distances from the section's line."""
    axes = [lengths[key] for key in (*MAP_AXES, *AXES, "elevation") if key in lengths]
    if request.section is None:
        return np.column_stack(axes), np.zeros(len(axes[0]))
    start, end = request.ends
    east, north = (end - start) / np.hypot(*(end - start))
    lags = np.column_stack(axes[:2]) - start
    return np.column_stack([lags @ [east, north], *axes[2:]]), np.abs(lags @ [-north, east])


def _in_wanted_unit(values: Array, unit: Unit | None, request: Request) -> tuple[Array, str | None]:
    """Numbers with no unit are taken to be as a study holds them."""
    if (wanted := request.wanted) is not None:
        return convert(values, unit or held_unit(wanted)[0], wanted), request.to
    if unit is None:
        return values, None
    held, symbol = held_unit(unit)
    return convert(values, unit, held), symbol
