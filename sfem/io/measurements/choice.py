"""Which of a sheet's columns give the place and the value, and the keys to add if that is open."""

import re
from collections.abc import Mapping

from sfem.core.errors import InputError
from sfem.io.measurements.names import stem
from sfem.io.measurements.request import AXES, MAP_AXES, Request
from sfem.io.measurements.sheet import Sheet

# By key: a column's index, or a float that holds for all rows.
type Places = dict[str, int | float]

_USUAL_HEADINGS = {
    "x": r"x|chainage|station|distance|offset",
    "easting": r"east(ings?)?|e|x",
    "northing": r"north(ings?)?|y",
    "depth": r"(\w+ )?depth( .*)?|penetration( length)?|diepte|tiefe|profondeur",
    "surface": r"(ground|surface|collar)( .*)?|gl|maaiveld",
    "elevation": r"elev(ation)?|(reduced )?level|rl|z",
}


def choose_places(
    sheet: Sheet, request: Request, given: Mapping[str, str | float], value: int | None
) -> Places:
    """The places that are given, then those that the format states, then headings x, y and z."""
    named = dict(given)
    if "z" not in given and ("y" not in given or "x" in given) and "depth" in sheet.places:
        named = {k: x for k, x in sheet.places.items() if k in ("depth", "surface")} | named
    if "x" not in given:
        named = {k: x for k, x in sheet.places.items() if k in MAP_AXES} | named
    places: Places = {k: sheet.column(x) if isinstance(x, str) else x for k, x in named.items()}

    is_on_map = request.section is not None or any(key in places for key in MAP_AXES)
    for key in [*MAP_AXES * is_on_map, *["depth"] * ("surface" in places)]:
        if key not in places:
            if (column := usual_column(sheet, key, {value, *_columns(places)})) is None:
                raise InputError(
                    f"{sheet.source} gives no {key}, which goes with "
                    f"{'surface' if key == 'depth' else 'a place on the map'}. Name its column "
                    f'with {key} = "...", or give a number. {_listing(sheet)}'
                )
            places[key] = column
    if "x" not in given:
        has_level = "depth" in places or "z" in places or (is_on_map and "y" in places)
        for axis in [*AXES[:2] * (not is_on_map), *AXES[2:] * (not has_level)]:
            column = None if axis in places or sheet.places else sheet.find(axis)
            if column is not None and column not in {value, *_columns(places)}:
                places[axis] = column
    _require_enough(sheet, request, places, value)
    return places


def only_value(sheet: Sheet, places: Places) -> int:
    """The one column of numbers that gives no place."""
    others = _others(sheet, places)
    # An axis that the mesh lacks is no rival to the values.
    others = [k for k in others if stem(sheet.headings[k]).casefold() not in AXES] or others
    if len(others) == 1:
        return others[0]
    beside = ", ".join(sheet.headings[k].text for k in _columns(places)) or "its place"
    cause = f"{sheet.source} needs a column of measured numbers beside {beside}, and has"
    if not others:
        raise InputError(f"{cause} none. If one of those holds the values, name it as value.")
    listing = ", ".join(sheet.headings[k].text for k in others)
    if "depth" in places or len(places) > 1 or not (keys := _suggested(sheet, places, None)):
        keys = f"Name one as value, as in value = {sheet.label(others[-1])}, or give a formula."
    raise InputError(f"{cause} several: {listing}. {keys}")


def _require_enough(sheet: Sheet, request: Request, places: Places, value: int | None) -> None:
    if not places:
        keys = _suggested(sheet, places, value, request.formula is not None)
        raise InputError(
            f"{sheet.source}, row {sheet.header_row} has no heading x, y or z. "
            + (keys or f'Name the columns, as in x = "..." and y = "...". {_listing(sheet)}')
        )
    if "depth" in places and "surface" not in places:
        column = usual_column(sheet, "surface", {value, *_columns(places)})
        raise InputError(
            f"{sheet.source} gives depths, but not the elevation of the ground that they start "
            + (
                "from. Add surface = 0, with that elevation in place of 0."
                if column is None
                else f"from. Add surface = {sheet.label(column)}."
            )
        )
    if request.section is not None and not places.keys() & {"y", "z", "depth"}:
        keys = _suggested(sheet, places, value, request.formula is not None)
        raise InputError(
            f"{sheet.source} needs an elevation or a depth, to place its readings in the section. "
            + (keys or f'Name its column with y = "..." or depth = "...". {_listing(sheet)}')
        )
    columns = [*_columns(places), *[value] * (value is not None)]
    for column in columns:
        if column is not None and columns.count(column) > 1:
            raise InputError(
                f"{sheet.source}: column {sheet.label(column)} is named twice. Give each key a "
                "column of its own."
            )


def _suggested(sheet: Sheet, places: Places, value: int | None, has_formula: bool = False) -> str:
    """The keys that the headings suggest, as a sentence. It is empty if they suggest no place."""
    found: dict[str, int] = {}
    for key in _USUAL_HEADINGS:
        column = usual_column(sheet, key, {value, *_columns(places), *found.values()})
        if key not in places and column is not None:
            found[key] = column
    if "x" in found or "x" in places:
        found = {key: column for key, column in found.items() if key not in MAP_AXES}
    if "elevation" in found:
        level = found.pop("elevation")
        found = {k: x for k, x in found.items() if k not in ("depth", "surface")} | {"y": level}
    is_on_map = all(key in found for key in MAP_AXES)
    if is_on_map and not found.keys() & {"y", "depth"}:
        found, is_on_map = {"x": found["easting"], "y": found["northing"]}, False
    if not found:
        return ""
    keys = [f"{key} = {sheet.label(column)}" for key, column in found.items()]
    ending = "."
    if "depth" in found and "surface" not in found:
        keys, ending = [*keys, "surface = 0"], ", with the ground's elevation in place of 0."
    others = _others(sheet, places | found)
    if value is None and not has_formula and len(others) > 1:
        keys.append(f"value = {sheet.label(others[-1])}")
        ending += " Name another column if that one does not hold the values."
    if is_on_map:
        ending += " For a 2D mesh, also give section = [[easting, northing], [easting, northing]]."
    return f"Add {', '.join(keys)}{ending}"


def usual_column(sheet: Sheet, key: str, taken: set[int | None]) -> int | None:
    """The first column with a heading that is usual for this key."""
    for column, heading in enumerate(sheet.headings):
        name = stem(heading).replace("_", " ").casefold()
        if column not in taken and re.fullmatch(_USUAL_HEADINGS[key], name):
            return column
    return None


def _columns(places: Places) -> list[int]:
    return [each for each in places.values() if isinstance(each, int)]


def _others(sheet: Sheet, places: Places) -> list[int]:
    taken = {*_columns(places), *sheet.signless}
    return [
        column
        for column, heading in enumerate(sheet.headings)
        if column not in taken and heading.text and sheet.has_numbers(column)
    ]


def _listing(sheet: Sheet) -> str:
    return f"Its columns are: {', '.join(each.text for each in sheet.headings if each.text)}."
