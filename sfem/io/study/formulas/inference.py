"""What a formula's steps tell before any solve: its number of points, and its unit if plain."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from sfem.core.errors import InputError
from sfem.io.study.formulas.program import EXTREMES, Call, Index, Name, Number, Step, applied
from sfem.io.study.formulas.tokens import fault
from sfem.io.study.unit_names import Unit
from sfem.io.study.units import read_unit, si_symbol

# A larger or smaller factor may hide a unit, as 9.81 and 1000 do.
_PURE_FACTORS = 1 / 8, 8
_LIKE_UNITS = ("+", "-", "hypot", "atan2", *EXTREMES)
_GIVES = {"degrees": "deg", **dict.fromkeys(("radians", "asin", "acos", "atan", "atan2"), "rad")}


@dataclass(frozen=True)
class Known:
    """What is known of a value."""

    symbol: str | None = None  # its unit, or None if that cannot be told
    points: int | None = None  # None for a scalar
    # How many times it holds its unit's zero: once for a temperature, not at all for a difference.
    zeros: float | None = 1
    number: float | None = None  # if it is made of numbers alone
    size: float | None = None  # of a variable

    @property
    def unit(self) -> Unit | None:
        with suppress(InputError):  # a response's label may be any text
            return None if self.symbol is None else read_unit(self.symbol)
        return None

    @property
    def is_temperature(self) -> bool:
        return _is_like(self.unit, read_unit("K"))


def infer(steps: Sequence[Step], names: Mapping[str, Known], warn: Callable[[str], None]) -> Known:
    """Refuses a misuse of arrays, and warns of a misuse of units."""
    stack: list[Known] = []
    for step in steps:
        match step:
            case Number(value):
                stack.append(Known(zeros=None, number=value))
            case Name(name):
                stack.append(names[name])
            case Index():
                stack.append(_point(stack.pop(), step))
            case Call(_, count):
                stack[-count:] = [_called(step, stack[-count:], warn)]
    result = stack.pop()
    # T - 273.15 is in no unit that its parts have.
    return (
        replace(result, symbol=None) if result.is_temperature and result.zeros is None else result
    )


def _point(array: Known, step: Index) -> Known:
    if array.points is None:
        raise fault(step.column, "only an array has points, and this is one number.")
    if not -array.points <= step.point < array.points:
        raise fault(step.column, f"its points count from 0 to {array.points - 1}.")
    return replace(array, points=None)


def _called(call: Call, arguments: list[Known], warn: Callable[[str], None]) -> Known:
    lengths = sorted({each.points for each in arguments if each.points is not None})
    if len(lengths) > 1:
        raise fault(call.column, f"it joins arrays of {lengths[0]} and {lengths[1]} points.")
    if call.function in EXTREMES and call.count == 1:
        if not lengths:
            raise fault(call.column, f"{call.function} takes an array, or several values.")
        return replace(arguments[0], points=None)
    if all(each.number is not None for each in arguments):
        with np.errstate(all="ignore"):
            number = float(applied(call.function, [np.array(each.number) for each in arguments]))
        if not math.isfinite(number):
            raise fault(call.column, "this has no finite value.")
        return Known(zeros=None, number=number)
    if doubt := _unlike_units(call, arguments) or _angle_in_doubt(call, arguments):
        warn(str(fault(call.column, doubt)))
    symbol = None if doubt else _symbol(call.function, arguments)
    return Known(symbol, lengths[0] if lengths else None, _zeros(call.function, arguments))


def _unlike_units(call: Call, arguments: list[Known]) -> str | None:
    known = [each for each in arguments if each.unit] if call.function in _LIKE_UNITS else []
    for other in known[1:]:
        if not _is_like(known[0].unit, other.unit):
            first, second = (each.symbol or "a pure number" for each in (known[0], other))
            return f'"{call.function}" joins {first} and {second}, which are unlike units.'
    return None


def _angle_in_doubt(call: Call, arguments: list[Known]) -> str | None:
    first, last = arguments[0], arguments[-1]
    if call.function in ("sin", "cos", "tan") and (
        first.symbol == "deg" or (first.symbol is None and abs(first.size or 0) > 2 * math.pi)
    ):
        return f"{call.function} takes radians, and this angle is in degrees. Use radians(...)."
    # Of a variable with an angle's unit: radians(phi), phi*pi/180 or phi/180*pi.
    if any(each.symbol == "rad" and each.size is not None for each in arguments) and (
        call.function == "radians"
        or (call.function == "/" and last.number == 180)
        or (call.function == "*" and {first.number, last.number} & {math.pi, math.pi / 180})
    ):
        return "a formula has this angle in radians already, since it was given with a unit."
    return None


def _symbol(function: str, arguments: list[Known]) -> str | None:
    first, last = arguments[0], arguments[-1]
    if function in _GIVES:
        return _GIVES[function]
    if function in (*_LIKE_UNITS, "abs", "negative"):
        # What is added to a length is a length.
        known = [each for each in arguments if each.symbol is not None]
        return max(known, key=lambda each: each.zeros or 0).symbol if known else None
    if function in ("*", "/"):
        if _is_pure(last):
            return first.symbol
        if _is_pure(first):
            return last.symbol if function == "*" else _spelt(last.unit and last.unit**-1)
        if first.unit is None or last.unit is None:
            return None
        return _spelt(first.unit * last.unit if function == "*" else first.unit / last.unit)
    if function in ("^", "sqrt"):
        power = 0.5 if function == "sqrt" else last.number
        if first.unit == Unit():
            return ""
        if first.unit is None or first.unit.size != 1 or power is None or abs(power) > 9:
            return None
        return _spelt(first.unit**power)
    return ""


def _zeros(function: str, arguments: list[Known]) -> float | None:
    first, last = arguments[0], arguments[-1]
    if function in EXTREMES:
        zeros = {each.zeros for each in arguments if each.symbol is not None}
        return zeros.pop() if len(zeros) == 1 else None
    if function in ("+", "-"):
        if first.zeros is None or last.zeros is None:
            return 0 if 0 in (first.zeros, last.zeros) else None
        return first.zeros + last.zeros if function == "+" else first.zeros - last.zeros
    if function == "*" and first.number is not None:
        first, last = last, first
    if function in ("*", "/") and first.zeros is not None and last.number:
        return first.zeros * last.number if function == "*" else first.zeros / last.number
    if function == "abs":
        return first.zeros
    if function == "negative" and first.zeros is not None:
        return -first.zeros
    return 0 if all(each.zeros == 0 or not each.is_temperature for each in arguments) else None


def _is_pure(factor: Known) -> bool:
    if factor.number is None:
        return factor.unit == Unit()
    return _PURE_FACTORS[0] <= abs(factor.number) <= _PURE_FACTORS[1]


def _is_like(first: Unit | None, second: Unit | None) -> bool:
    return first is not None and second is not None and first / second == Unit()


def _spelt(unit: Unit | None) -> str | None:
    is_plain = unit and unit.size == 1 and all(power % 1 == 0 for power in unit.powers)
    return si_symbol(unit) if unit and is_plain else None
