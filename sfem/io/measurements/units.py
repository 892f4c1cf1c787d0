"""The units of a sheet's values and lengths."""

import warnings

from sfem.core.errors import InputError
from sfem.io.measurements.names import stated_units
from sfem.io.measurements.request import Request
from sfem.io.measurements.sheet import Sheet
from sfem.io.study.unit_names import Unit
from sfem.io.study.units import read_unit, si_symbol
from sfem.io.tables.conversion import require_no_unit_in, settle_unit
from sfem.io.tables.headings import BRACKETS, Stated

METRE, DEGREE = read_unit("m"), read_unit("deg")


def held_unit(unit: Unit) -> tuple[Unit, str]:
    """The unit in which a study holds such values: SI, but for angles, which are in degrees."""
    return (DEGREE, "deg") if unit.powers == DEGREE.powers else (Unit(unit.powers), si_symbol(unit))


def value_unit(sheet: Sheet, column: int, request: Request) -> Unit | None:
    where, wanted = _where(sheet, column), request.wanted
    remedy = 'Give their unit, as in unit = "m/day", or a formula that converts them.'
    stated = _stated(sheet, column, wanted, remedy, request.unit is not None)
    if wanted and stated and not stated[0].has_dimension_of(wanted):
        raise InputError(
            f'{where} is in "{stated[0].text}", which cannot be converted to '
            f"{request.to or 'a pure number'}. Name another column, or give a formula of this one."
        )
    unit = settle_unit(where, stated, "unit", request.unit, wanted)
    if unit is None and wanted is not None:
        require_no_unit_in(sheet.titles, sheet.source, "unit", held_unit(wanted)[0])
    return unit


def length_unit(sheet: Sheet, column: int) -> Unit:
    where = _where(sheet, column)
    stated = _stated(sheet, column, METRE, "Write the unit in the heading, as in x (m).", False)
    # A length with no dimension is on a mesh that has none.
    stated = [each for each in stated if each.unit != Unit()]
    if stated and not stated[0].has_dimension_of(METRE):
        raise InputError(
            f'{where} is in "{stated[0].text}", which is no length. Name another column.'
        )
    if not stated:
        try:
            require_no_unit_in(sheet.titles, sheet.source, "unit", METRE)
        except InputError as fault:
            warnings.warn(
                f"{str(fault).partition(', but no heading')[0]}, but places with no unit in their "
                "headings were read in metres. Write it there, as in x (ft).",
                stacklevel=2,
            )
    return settle_unit(where, stated, "unit", None, METRE) or METRE


def warn_of_units(sheet: Sheet, value: int, placing: list[int], request: Request) -> None:
    """For numbers that are kept as they are written, under a heading that is not in SI."""
    for column in (value, *placing):
        try:
            stated = stated_units(sheet.headings[column], None)
        except InputError:
            is_in_si = False
        else:
            is_in_si = not stated or stated[0].unit == held_unit(stated[0].unit)[0]
        if not is_in_si:
            remedy = "Write measurements = { file = ... }" if request.to else 'Give to = "SI"'
            warnings.warn(
                f"{_where(sheet, column)} was taken as it is written, and not converted. "
                f"{remedy} to convert it.",
                stacklevel=2,
            )


def operand_unit(sheet: Sheet, column: int, request: Request) -> Unit | None:
    """The unit of a column in a formula, which takes one with an unknown unit as it stands."""
    try:
        stated = stated_units(sheet.headings[column], None)
    except InputError:
        if request.unit is None:
            warnings.warn(
                f"{_where(sheet, column)} has no known unit, so the formula takes its numbers as "
                'they stand. To confirm that, give the unit of the result, as in unit = "kPa".',
                stacklevel=2,
            )
        return None
    return settle_unit(_where(sheet, column), stated, "unit", None, None)


def _stated(
    sheet: Sheet, column: int, wanted: Unit | None, remedy: str, is_given: bool
) -> list[Stated]:
    heading = sheet.headings[column]
    try:
        return stated_units(heading, wanted)
    except InputError as fault:
        if "scales" in str(fault):
            raise InputError(
                f"{_where(sheet, column)} has a factor in its heading. Write plain numbers under a "
                "plain unit. For values, a formula of the column may multiply by the factor."
            ) from None
        if is_given:
            return []
        cause = f"{_where(sheet, column)} has no known unit"
        # Brackets may hold a remark, as in k (lab), but none has a slash.
        if heading.below or not BRACKETS.search(heading.text) or "/" in heading.text:
            raise InputError(f"{cause} for its numbers. {remedy}") from None
        warnings.warn(f"{cause}, so its numbers were read as SI. {remedy}", stacklevel=2)
        return []


def _where(sheet: Sheet, column: int) -> str:
    return f"{sheet.source}, column {sheet.label(column)}"
