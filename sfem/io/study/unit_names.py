"""A unit as a size and a dimension, and the unit that each name stands for."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from sfem.core.errors import InputError

# The angle is a dimension of its own, so that "30 deg" is no ratio and "10 %" no angle.
BASES = ("m", "kg", "s", "K", "rad")


@dataclass(frozen=True)
class Unit:
    """x of this unit is `size`·x + `zero` in SI, whose `BASES` have these `powers`."""

    powers: tuple[float, ...] = (0,) * len(BASES)
    size: Fraction = Fraction(1)
    zero: Fraction = Fraction(0)

    def __mul__(self, other: "Unit") -> "Unit":
        powers = tuple(a + b for a, b in zip(self.powers, other.powers, strict=True))
        return Unit(powers, self.size * other.size)

    def __pow__(self, power: float) -> "Unit":
        return Unit(tuple(each * power for each in self.powers), Fraction(self.size**power))

    def __truediv__(self, other: "Unit") -> "Unit":
        return self * other**-1


def _si(**powers: int) -> tuple[float, ...]:
    return tuple(powers.get(base, 0) for base in BASES)


# These need no pint, which takes a second to load.
_COMMON = {
    **{base: Unit(_si(**{base: 1})) for base in BASES},
    "N": Unit(_si(kg=1, m=1, s=-2)),
    "Pa": Unit(_si(kg=1, m=-1, s=-2)),
    "J": Unit(_si(kg=1, m=2, s=-2)),
    "W": Unit(_si(kg=1, m=2, s=-3)),
    "Hz": Unit(_si(s=-1)),
    "%": Unit(size=Fraction(1, 100)),
    "‰": Unit(size=Fraction(1, 1000)),
    **dict.fromkeys(("deg", "degree", "degrees", "°"), Unit(_si(rad=1), Fraction(math.pi) / 180)),
    **dict.fromkeys(("°C", "celsius", "Celsius"), Unit(_si(K=1), zero=Fraction("273.15"))),
    **dict.fromkeys(
        ("°F", "fahrenheit", "Fahrenheit"),
        Unit(_si(K=1), Fraction(5, 9), Fraction("459.67") * 5 / 9),
    ),
}
# Pint's other units and prefixes would turn slips into values: "kn" is its knot, "pa" a picoyear.
_METRIC = (
    *("meter", "liter", "second", "hertz", "gram", "newton", "pascal", "bar", "meter_H2O"),
    *("watt", "joule", "watt_hour", "calorie", "radian"),
)
_WITHOUT_PREFIX = (
    *("inch", "foot", "yard", "mile", "hectare", "gallon", "kelvin", "percent"),
    *("minute", "hour", "day", "week", "month", "year", "metric_ton", "pound", "kip"),
    *("force_kilogram", "force_metric_ton", "force_pound", "force_ton", "british_thermal_unit"),
    *("standard_atmosphere", "foot_H2O", "pound_force_per_square_inch", "kip_per_square_inch"),
)
_PREFIXES = ("", "micro", "milli", "centi", "deci", "deca", "hecto", "kilo", "mega", "giga")
# Valid, but far more often a slip of the shift key, and wrong by a factor of 10⁹.
_SLIPS = ("mPa", "mN", "Mm")
_SUGGESTED = (
    *("m", "mm", "cm", "km", "ft", "s", "min", "h", "d", "day", "year", "kg", "N", "kN", "MN"),
    *("Pa", "kPa", "MPa", "GPa", "bar", "psi", "psf", "pcf", "ksi", "W", "kW", "K", "deg", "rad"),
)
_MEANT = {name.lower(): name for name in _SUGGESTED} | {"c": "°C", "oc": "°C", "f": "°F"}


def named_unit(name: str) -> Unit:
    if (unit := _COMMON.get(name) or _from_pint(name)) is not None:
        return unit
    meant = _MEANT.get(name.lower())
    advice = f'Did you mean "{meant}"?' if meant else 'Write units as in "kN/m3" or "m/day".'
    raise InputError(f'unknown unit "{name}". {advice}')


def usual_case(name: str) -> str:
    """The usual spelling of a name such as KPA or Ft. Mixed case, as in mPa, is taken as meant."""
    if name not in (name.lower(), name.upper(), name.capitalize()):
        return name
    return _MEANT.get(name.lower()) or (name if name in _COMMON else name.lower())


@cache
def _from_pint(name: str) -> Unit | None:
    """Pint is given one name at a time, and never an expression."""
    if name in _SLIPS:
        return None
    for prefix, stem, _ in _registry().parse_unit_name(name):
        if (stem in _METRIC and prefix in _PREFIXES) or (stem in _WITHOUT_PREFIX and not prefix):
            in_si = _registry().Quantity(1.0, prefix + stem).to_base_units()
            powers = dict(in_si.unit_items())
            bases = ("meter", "kilogram", "second", "kelvin", "radian")
            # Rounded, so that a foot is 0.3048 m again.
            size = Fraction(f"{in_si.magnitude:.15g}")
            return Unit(tuple(powers.get(base, 0) for base in bases), size)
    return None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
