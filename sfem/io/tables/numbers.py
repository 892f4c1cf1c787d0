"""Cells as numbers, written with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError

type Cell = str | float

DECIMAL_MARKS = {"point": ".", "comma": ","}
_OTHER_MARK = {".": ",", ",": "."}
# Typeset minus signs and spaces, Fortran's exponent letter, and full-width forms.
_TO_PLAIN = str.maketrans("−–\u00a0\u202f\u2009’dD", "--   'ee", "\u200b\u200e\u200f\ufeff")
_TO_PLAIN |= str.maketrans("０１２３４５６７８９．，＋－", "0123456789.,+-")
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)"
        rf"(?:\d*|[1-9]\d{{0,2}}(?P<thousands>[{other} '])\d{{3}}(?:(?P=thousands)\d{{3}})*)"
        rf"(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for mark, other in _OTHER_MARK.items()
}
_PLAIN = re.compile(r"[0-9.eE+-]*")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


class UnsavedFormula(str):
    """A workbook's formula whose result was not saved with it."""


def read_number(cell: Cell, mark: str) -> float | None:
    """The cell's value with this decimal mark, or None if it has none."""
    if not isinstance(cell, str):
        return cell
    text = _plain(cell)
    if not (match := _NUMBER[mark].fullmatch(text)):
        return None
    if thousands := match["thousands"]:
        # An exponent never follows thousands: 1,234E-05 has a decimal comma.
        if "e" in text.lower():
            return None
        text = text.replace(thousands, "")
    return float(text.replace(",", "."))


def is_number(cell: Cell) -> bool:
    return any(read_number(cell, mark) is not None for mark in _OTHER_MARK)


def proven_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    proven: set[str] = set()
    for cell in cells:
        if isinstance(cell, str):
            cell = _plain(cell)
            for mark, other in _OTHER_MARK.items():
                if (
                    mark not in proven
                    and (mark in cell or cell.count(other) > 1)
                    and read_number(cell, other) is None
                    and read_number(cell, mark) is not None
                ):
                    proven.add(mark)
    return proven


def ambiguous_cells(cells: Sequence[Cell]) -> list[int]:
    """Finds the cells such as 1,234, whose value depends on which mark is the decimal one."""
    return [
        index
        for index, cell in enumerate(cells)
        if isinstance(cell, str) and _AMBIGUOUS.fullmatch(_plain(cell))
    ]


def groups_thousands(cells: Iterable[Cell], mark: str) -> bool:
    """Whether a cell such as 1,234.5 shows that the other mark separates thousands here."""
    other = _OTHER_MARK[mark]
    return mark in proven_marks(cell for cell in cells if other in str(cell))


def read_numbers(cells: Sequence[Cell], mark: str, place: Callable[[int], str]) -> Array:
    """Every cell's value, or an error that names the first without one by `place(index)`."""
    # NumPy is much the faster, and among these characters it takes the same for a number.
    if mark == "." and _PLAIN.fullmatch("".join(map(str, cells))):
        with suppress(ValueError):
            if np.isfinite(numbers := np.array(cells, dtype=float)).all():
                return numbers
    numbers = np.empty(len(cells))
    for index, cell in enumerate(cells):
        number = read_number(cell, mark)
        if number is None or not math.isfinite(number):
            raise InputError(f"{place(index)} {_fault(cell, mark)}")
        numbers[index] = number
    return numbers


def _plain(text: str) -> str:
    # Translating is slow, and few cells need it.
    needed = not text.isascii() or "d" in text or "D" in text
    return text.translate(_TO_PLAIN) if needed else text


def _fault(cell: Cell, mark: str) -> str:
    remedy = "Correct it, delete the row, or choose the samples with --rows FIRST:LAST."
    if isinstance(cell, UnsavedFormula):
        return (
            "is a formula with no saved result. Open the workbook in a spreadsheet program, "
            "recalculate it and save it again."
        )
    if cell == "":
        return f"is empty. {remedy}"
    text = " ".join(str(cell).split())
    shown = f'holds "{text if len(text) <= 40 else text[:40] + "…"}"'
    if read_number(cell, mark) is not None or text.lower().lstrip("+-") in ("nan", "inf"):
        return f"{shown}, which is not a finite number. {remedy}"
    if is_number(cell):
        name = "point" if mark == "." else "comma"
        return f"{shown}, but the column is read with a decimal {name}. Use one mark throughout."
    return f"{shown}, which is not a number. {remedy}"
