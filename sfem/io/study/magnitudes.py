"""Finds plain numbers that are surely in other units than SI.

A study in unit-scaled or in other consistent units is sound. So no number is doubted for its size
alone, but only beside another that shows the study to be in SI.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from sfem.core.errors import InputError
from sfem.io.study.distributions import DIFFERENCES
from sfem.io.study.scope import Scope, Stated
from sfem.io.study.table import is_number
from sfem.io.study.units import has_zero, held_in, read_measure

# No ground or building is this cold, so a smaller plain temperature is in °C.
LEAST_KELVIN = 200
# From these sizes on, a load, a weight or a spring is in newtons and not in kilonewtons.
_IN_NEWTONS = {"Pa": 1e4, "N": 1e5, "N/m": 1e4, "N/m3": 5e3, "spring_stiffness": 1e6}
_MODULUS = "young_modulus"


def doubts(scope: Scope) -> list[str]:
    """The warnings for a study whose values have all been read."""
    found = [doubt for each in scope.stated for doubt in _within(each)]
    for each in scope.stated:
        if not each.has_unit and (cause := _beside(each, scope.stated)):
            other, likely = cause
            size = each.written.get(f"{each.place}.mean", each.size)
            found.append(
                f"{each.place} is {size:g} with no unit, so it is read in {each.unit or 'SI'}, "
                f"which is unlikely beside {other.place} at about {other.size:.2g} {other.unit}. "
                f'Write its unit, as in "{size:g} {likely}".'
            )
    for name, (old, new) in scope.replaced.items():
        is_spread = name.rpartition(".")[2] in DIFFERENCES
        is_celsius = is_number(new) and new < LEAST_KELVIN and has_zero(old) and not is_spread
        if is_celsius or (is_number(new) and _shares_unit(new, old)):
            found.append(_lacks_unit(f"the setting {name}", new, "the file", old))
    return list(dict.fromkeys([*found, *_mixed_temperatures(scope)]))


def is_in_kelvin(scope: Scope) -> bool:
    """Whether the study's temperatures, which as plain numbers may be in °C, are surely in K."""
    return any(isinstance(each, str) for each in _temperatures(scope).values())


def may_be_celsius(scope: Scope) -> bool:
    return (
        not is_in_kelvin(scope)
        and min(_temperatures(scope).values(), default=math.inf) < LEAST_KELVIN
    )


def _temperatures(scope: Scope) -> dict[str, Any]:
    """The temperatures as written. A variable of a few kelvin is a difference, and not one."""
    return {
        place: written
        for each in scope.stated
        if each.unit == "K" and (each.key or each.size >= LEAST_KELVIN)
        for place, written in each.written.items()
        if place.rpartition(".")[2] not in DIFFERENCES
    }


def _mixed_temperatures(scope: Scope) -> Iterator[str]:
    """Refuses a plain temperature in °C beside one that its unit has turned into kelvin."""
    written = _temperatures(scope)
    measures = {place: read_measure(t) for place, t in written.items() if isinstance(t, str)}
    for place, plain in written.items():
        for other, measure in measures.items() if is_number(plain) else ():
            beside = f'{place} is {plain:g} with no unit, but {other} is "{written[other]}".'
            if plain < LEAST_KELVIN and (measure.unit.zero or measure.to("K") >= LEAST_KELVIN):
                raise InputError(f"{beside} Give every temperature its unit, or none.")
            if measure.unit.zero:
                yield f"{beside} It is read in K. Give every temperature its unit."
                break


def _within(value: Stated) -> Iterator[str]:
    """Doubts a distribution's plain number beside one with a unit, as sd = 3 beside "20 kPa"."""
    for place, plain in value.written.items():
        for other, text in value.written.items():
            if is_number(plain) and _shares_unit(plain, text):
                yield _lacks_unit(place, plain, other, text)
                break


def _shares_unit(plain: float, text: Any) -> bool:
    """Whether a number is near another as that was written, and far from it in SI."""
    with suppress(InputError):
        if isinstance(text, str) and (measure := read_measure(text)).number:
            in_si = measure.to(held_in(text), is_difference=True)
            is_near = 0.01 * abs(measure.number) <= abs(plain) <= 10 * abs(measure.number)
            is_far = not 0.01 * abs(in_si) <= abs(plain) <= 20 * abs(in_si)
            return is_near and is_far and not 0.1 < in_si / measure.number < 10
    return False


def _lacks_unit(place: str, plain: float, other: str, text: str) -> str:
    read_as = f"in {unit}" if (unit := held_in(text)) else "as a pure number"
    return (
        f'{place} is {plain:g} with no unit, so it is read {read_as}, though {other} has "{text}". '
        f'Write its unit, as in "{plain:g} {read_measure(text).symbol}".'
    )


def _beside(value: Stated, study: Sequence[Stated]) -> tuple[Stated, str] | None:
    """Another value that makes this plain one implausible, and the unit that it is likely in."""
    size, others = abs(value.size), [each for each in study if each.key and each is not value]
    forces = [each for each in others if each.unit in _IN_NEWTONS]
    with_units = [each for each in forces if each.has_unit]
    loads = [each for each in forces if each.key != _MODULUS]
    in_newtons = with_units + [
        each
        for each in loads
        if abs(each.size) >= _IN_NEWTONS.get(each.key, _IN_NEWTONS[each.unit])
    ]
    stiff = [each for each in forces if each.key == _MODULUS and each.size >= 1e6]
    strengths = [each for each in loads if each.key == "cohesion" and each.size >= 1e3]
    # Academic studies contrast 1 with 10⁶, and load with 1 or 100.
    is_round = size > 0 and math.log10(size).is_integer()

    witnesses, likely = [], ""
    if value.key == "water_unit_weight" and 9 <= size <= 11:
        soils = [each for each in others if each.unit == "m/s" and 0 < each.size < 1e-2]
        witnesses, likely = soils + in_newtons, "kN/m3"
    elif value.key.endswith("unit_weight") and 5 <= size <= 100:
        witnesses, likely = in_newtons + stiff, "kN/m3"
    elif value.key == "unit_weight" and 1200 <= size <= 2700:
        witnesses, likely = strengths, "kgf/m3"
    elif value.key == "density" and 1 < size < 10:
        witnesses, likely = in_newtons + stiff, "t/m3"
    elif value.key == "friction_angle" and 0.2 < size < 0.9:
        witnesses, likely = loads, "rad"
    elif value.key == "rain" and size > 1e-3:
        soils = [each for each in others if each.key.startswith("permeability")]
        witnesses, likely = [each for each in soils if each.size < 1e-3], "mm/day"
    elif value.key == _MODULUS and size < 1e5:
        crushing = [each for each in loads if each.unit == "Pa" and abs(each.size) > size >= 5]
        witnesses = in_newtons + (stiff + crushing) * (size < 1000 and not is_round)
        is_slab = any(each.key == "thickness" for each in others)
        likely = ("GPa", "MPa")[size >= 1000] if is_slab else ("MPa", "kPa")[size >= 1000]
    elif value.key == "spring_stiffness" and 0 < size < 1e5:
        witnesses, likely = in_newtons, ("MN/m3", "kN/m3")[size >= 1000]
    elif value.key == "thickness" and size >= 20:
        witnesses, likely = in_newtons, "mm"
    elif (
        value.key and value.unit in ("Pa", "N", "N/m") and value.key != _MODULUS and 1 < size < 500
    ):
        witnesses, likely = with_units + strengths, f"k{value.unit}"
    elif value.key.startswith("permeability") and size > 0.1:
        soils = [each for each in others if each.key.startswith("permeability")]
        witnesses = [e for e in soils if e.size < 1e-4 and (e.has_unit or not is_round)]
        likely = "m/day"
    return (witnesses[0], likely) if witnesses else None
