"""Names, units and numbers as they are written in a figure."""

import math
import textwrap

import numpy as np

from sfem.core.arrays import Array
from sfem.results.formatting.words import with_unit


def literal(name: str, longest: int = 40) -> str:
    """The name on one short line, without the control characters that SVG cannot hold."""
    shown = "".join(letter if letter.isprintable() else " " for letter in name)
    return shown if len(shown) <= longest else f"{shown[: longest - 9]}…{shown[-8:]}"


def axis_label(text: str, unit: str = "") -> str:
    return textwrap.fill(with_unit(literal(text, 60), literal(unit, 20)), 34)


def labelled(text: str, unit: str) -> str:
    return with_unit(text, literal(unit, 32))


def numerals(ticks: Array) -> list[str]:
    """Tick labels in as few digits as they need, and all with an exponent or none."""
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
    """A point's coordinates, to about a thousandth of the model's size."""
    rounded = np.round(point, 2 - math.floor(math.log10(size))) + 0.0
    return f"({', '.join(f'{value:.12g}' for value in rounded)})".replace("-", "−")
