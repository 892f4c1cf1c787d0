"""Numbers with units, such as "20 kN/m³": read by a small grammar, and converted exactly."""

import re
import sys
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from sfem.core.errors import InputError
from sfem.inputs.checks import shown
from sfem.io.study.unit_names import BASES, Unit, named_unit

LONGEST = 80
SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")

_SIGNS = str.maketrans("−–‑º˚×·⋅∙⁄∕", "---°°****//", "\u200b\u200e\u200f\ufeff")
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_MEASURE = re.compile(
    r"(?P<sign>[+-]?) ?"
    rf"(?P<digits>(?:{_DIGITS}(?:\.[0-9]*)?|\.[0-9]+)(?![0-9^]))?"
    r"(?:(?(digits)(?:[eE]|\ ?[x*]\ ?10\^)|10\^)(?P<exponent>[+-]?[0-9]{1,3}))?"
    r" ?(?P<unit>.*)"
)
_TOKEN = re.compile(
    r" ?(?:(?P<sign>[(/*.]|per\b|1(?= ?/))"
    r"|(?P<name>[^\W\d]+H2O|°[CF]?|[%‰)]|[^\W\d]+)(?:\^?(?P<power>-?[1-9]))?)"
)
# Engineers' abbreviations that pint lacks, or reads otherwise.
_ABBREVIATIONS = {
    **{f"{force}m": f"{force} m" for force in ("N", "kN", "MN")},
    **{"mK": "m K", "kgK": "kg K", "psf": "lbf/ft2", "ksf": "kip/ft2", "tsf": "ton_force/ft2"},
    **{"pcf": "lbf/ft3", "kcf": "kip/ft3", "pci": "lbf/in3", "plf": "lbf/ft", "klf": "kip/ft"},
    **{"gpm": "gal/min", "cfs": "ft3/s"},
}


@dataclass(frozen=True)
class Measure:
    """A number and its unit, as they were written."""

    number: Fraction
    unit: Unit
    symbol: str

    def to(self, wanted: str, is_difference: bool = False) -> float:
        """The number in another unit. A difference of temperatures takes no shift."""
        factor, shift = conversion(self.symbol, wanted, is_difference)
        if abs(value := self.number * factor + shift) > sys.float_info.max:
            raise InputError("it is too large.")
        return float(value)


def starts_as_number(text: str) -> bool:
    return re.match(r"[+-]? ?[.,]?\d", _plain(text[:LONGEST])) is not None


def read_measure(text: str) -> Measure:
    found = _MEASURE.fullmatch(_plain(_bounded(text)))
    if found is None or not (found["digits"] or found["exponent"]):
        raise InputError('it must be a number and then its unit, as in "1.5e-3 m/s".')
    if re.match(r"[,.'’\d]", found["unit"]) and not re.match(r"1 ?/", found["unit"]):
        raise InputError(
            "write the number with a decimal point, and with no comma, space or other mark "
            "between its digits."
        )
    if not found["unit"]:
        raise InputError("it has no unit. Add one, or write the number with no quotes.")
    number = Fraction(f"{found['sign']}{found['digits'] or 1}e{found['exponent'] or 0}")
    return Measure(number, read_unit(found["unit"]), found["unit"])


def read_unit(text: str) -> Unit:
    """Parses a unit. All that follows a slash divides, so that W/m K is W/(m K)."""
    plain = re.sub(r"(?:°|\bdeg(?:rees?)?[ _]?) ?([CF])\b", r"°\1", _plain(_bounded(text)))
    plain = re.sub(r"\^\((-?\d)\)", r"^\1", plain.replace("°K", "K"))
    if plain in ("", "1", "-"):
        return Unit()
    malformed = InputError(f'{shown(text)} is not a unit such as "kN/m3" or "W/(m2 K)".')
    # For each open bracket: its factors, and whether a slash has been passed.
    groups: list[list[Unit]] = [[]]
    divides, position, is_complete = [False], 0, False
    while position < len(plain):
        if (token := _TOKEN.match(plain, position)) is None:
            raise malformed
        position, name = token.end(), token["name"]
        if name == ")" and (len(groups) == 1 or not is_complete):
            raise malformed
        is_complete = name is not None
        if token["sign"] == "(":
            groups.append([])
            divides.append(False)
        elif name is None:
            divides[-1] |= token["sign"] in ("/", "per")
        else:
            if name == ")":
                unit = _product(groups.pop())
                divides.pop()
            else:
                unit = (
                    read_unit(_ABBREVIATIONS[name]) if name in _ABBREVIATIONS else named_unit(name)
                )
            power = int(token["power"] or 1) * (-1 if divides[-1] else 1)
            groups[-1].append(unit if power == 1 else unit**power)
            # Brackets could raise a power to a power, without bound.
            if max(map(abs, groups[-1][-1].powers)) > 9 or not 1e-99 < groups[-1][-1].size < 1e99:
                raise malformed
    if len(groups) > 1 or not is_complete:
        raise malformed
    return _product(groups[0])


def conversion(given: str, wanted: str, is_difference: bool = False) -> tuple[Fraction, Fraction]:
    """The factor and the shift that take a number from one unit to another."""
    source, target = read_unit(given), read_unit(wanted)
    if source.powers != target.powers:
        cause = f"{given or 'a pure number'} cannot be converted to {wanted or 'a pure number'}."
        if (target / source).powers == read_unit("m/s2").powers:
            cause += " Give a force, such as kN, tf or lbf, in place of the mass."
        raise InputError(cause)
    shift = Fraction(0) if is_difference else (source.zero - target.zero) / target.size
    return source.size / target.size, shift


def si_symbol(unit: Unit) -> str:
    """The SI unit of the same dimension, as an engineer would write it."""
    if unit.powers == named_unit("Pa").powers:
        return "Pa"
    lead = next((n for n in ("N", "W") if (unit / named_unit(n)).powers[1:3] == (0, 0)), "")
    powers = dict(zip(BASES, (unit / read_unit(lead)).powers, strict=True))
    above, below = (
        [f"{base}{abs(p):g}" if abs(p) != 1 else base for base, p in powers.items() if sign * p > 0]
        for sign in (1, -1)
    )
    top = " ".join([lead, *above]).strip()
    if not below:
        return top
    return f"{top or 1}/{below[0]}" if len(below) == 1 else f"{top or 1}/({' '.join(below)})"


def held_in(text: str) -> str:
    """The unit in which a study holds this value: SI, but for angles, which are in degrees."""
    symbol = si_symbol(read_measure(text).unit)
    return "deg" if symbol == "rad" else symbol


def has_zero(value: object) -> bool:
    """Whether this is a temperature in a unit with a zero of its own, as °C has."""
    with suppress(InputError):
        return isinstance(value, str) and read_measure(value).unit.zero != 0
    return False


def _product(factors: list[Unit]) -> Unit:
    """A lone °C keeps its zero. In a product it is a difference."""
    product = factors[0]
    for factor in factors[1:]:
        product *= factor
    return product


def _bounded(text: str) -> str:
    if len(text) > LONGEST:
        raise InputError(f"it may have at most {LONGEST} characters.")
    return text


def _plain(text: str) -> str:
    # Superscripts go first, since normalising would turn 10³ into 103.
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda found: f"^{found[0].translate(SUPERSCRIPTS)}", text)
    text = unicodedata.normalize("NFKC", text.translate(_SIGNS))
    return " ".join(text.replace("**", "^").split())
