"""The names that a heading answers to, and the unit that it states."""

import re
from collections.abc import Sequence
from functools import lru_cache

from sfem.core.errors import InputError
from sfem.io.study.unit_names import Unit
from sfem.io.study.units import read_unit
from sfem.io.tables.grid import Row, columns_headed, plain_heading
from sfem.io.tables.headings import (
    ACCELERATION,
    BRACKETS,
    GRAVITY,
    SECOND,
    Heading,
    Stated,
    known_unit,
)

_MASS_PER_AREA = read_unit("kg/m2")


def columns_named(headings: Sequence[Heading], name: str) -> list[int]:
    """The columns with this whole heading, or else with it before their unit."""
    if not (start := plain_heading(name).casefold()):
        return []
    near = [
        each if plain_heading(each.text).casefold().startswith(start) else Heading()
        for each in headings
    ]
    for spelt in (lambda h: h.text, lambda h: h.name, stem):
        if found := columns_headed(Row(0, [spelt(each) for each in near]), name):
            return found
    return []


@lru_cache(maxsize=1000)
def stem(heading: Heading) -> str:
    """The name before a unit that has no brackets, as in qc_MPa and "depth in m"."""
    name = heading.name
    for gap in list(re.finditer(r"(?: in |[ _,/])+", name))[-3:]:
        unit = known_unit(name[gap.end() :].replace("_", "/"))
        if unit and (unit.text == "m" or _is_plainly_a_unit(unit)):
            return name[: gap.start()]
    return name


def stated_units(heading: Heading, wanted: Unit | None) -> list[Stated]:
    """The units in brackets or below the heading, or else one that plainly ends its name.

    Raises:
        InputError: if the brackets or the cell below hold no known unit.
    """
    return [_as_force(each) for each in _units(heading, wanted)]


def _units(heading: Heading, wanted: Unit | None) -> list[Stated]:
    brackets = BRACKETS.findall(heading.text)
    if brackets and (not heading.below or known_unit(brackets[-1], wanted)):
        units = heading.units(wanted)
        # Those of k (h) and log(c) are neither hours nor degrees.
        is_letter = re.fullmatch(r"[^\W\dm]", brackets[-1].strip()) is not None
        if is_letter and units and not units[0].has_dimension_of(wanted):
            raise InputError("its brackets hold a symbol.")
        return units
    if heading.below:
        return Heading("", heading.below).units(wanted)
    # Soil's symbols, such as ks, ft and Gs, are no units.
    if not re.search(r"[ _,/%]|Pa$", heading.name):
        return []
    return [
        unit
        for unit in heading.units(wanted)
        if (unit.has_dimension_of(wanted) if wanted else _is_plainly_a_unit(unit))
    ]


def _as_force(stated: Stated) -> Stated:
    """A cone resistance in kg/cm2 is in kilograms of force."""
    if stated.unit.powers != _MASS_PER_AREA.powers:
        return stated
    return Stated(stated.text, stated.unit * Unit(ACCELERATION.powers, GRAVITY))


def _is_plainly_a_unit(unit: Stated) -> bool:
    """The ends of k_h, q_t, k_ms and su_min are subscripts."""
    return not (re.fullmatch(r"[^\W\d]", unit.text) or unit.has_dimension_of(SECOND))
