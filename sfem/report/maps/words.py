"""The text in a picture."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from sfem.arrays import Array
from sfem.errors import InputError, unknown_name
from sfem.report.charts.canvas import literal
from sfem.report.study_labels import with_unit


def labelled(text: str, unit: str) -> str:
    return with_unit(text, literal(unit, 32))


def listed(names: Sequence[str], most: int = 6) -> str:
    shown = [*names[:most], *[f"{len(names) - most} more"] * (len(names) > most)]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def numerals(ticks: Array) -> list[str]:
    """In as few digits as they need, and all with an exponent or none."""
    size = np.abs(ticks).max(initial=0)
    is_close = len(ticks) > 1 and np.ptp(ticks) < size / 50  # as a map's coordinates are
    is_plain = 1e-2 <= size < (1e8 if is_close else 1e5)
    texts = []
    for tick in ticks:
        if tick == 0 or (abs(tick) < 1e-9 * size and np.min(ticks) <= 0):
            texts.append("0")
        elif is_plain:
            texts.append(np.format_float_positional(tick, 12, fractional=False, trim="-"))
        else:
            mantissa, exponent = f"{tick:.11e}".split("e")
            texts.append(f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}".removesuffix("e0"))
    return [text.replace("-", "−") for text in texts]


def coordinates(point: Array, size: float) -> str:
    """To about a thousandth of the model's size."""
    rounded = np.round(point, 2 - math.floor(math.log10(size))) + 0.0
    return f"({', '.join(f'{value:.12g}' for value in rounded)})".replace("-", "−")


def chosen_number(kind: str, number: int, count: int) -> int:
    if number not in range(count):
        choices = f"a whole number from 0 to {count - 1}" if count > 1 else "0"
        raise InputError(f"{kind} must be {choices}, not {number!r}.")
    return int(number)


def chosen_name(kind: str, name: str | None, names: Collection[str]) -> str:
    """The first, without a choice."""
    if name is not None and name not in names:
        raise unknown_name(kind, name, names)
    return next(iter(names)) if name is None else name
