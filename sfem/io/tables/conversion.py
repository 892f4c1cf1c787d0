"""The unit of a column's numbers, from its file and its caller, and their conversion."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.io.study.unit_names import Unit
from sfem.io.study.units import si_symbol
from sfem.io.tables.grid import Row
from sfem.io.tables.headings import BRACKETS, Stated, known_unit, read_stated
from sfem.io.tables.numbers import is_number


def settle_unit(
    where: str, named: Sequence[Stated], key: str, given: str | None, wanted: Unit | None
) -> Unit | None:
    """The one unit that the file names and that the argument `key` gives, if either does."""
    units = [(f'the unit "{each.text}"', each.unit) for each in named]
    if given is not None:
        try:
            unit = read_stated(given, wanted or (named[0].unit if named else None)).unit
        except InputError as fault:
            raise InputError(f'{where}: {key} = "{given}": {fault}') from None
        units.append((f'{key} = "{given}"', unit))
    for label, unit in units:
        if wanted is not None and unit.powers != wanted.powers:
            target = si_symbol(wanted) or "a pure number"
            raise InputError(f"{where}: {label} cannot be converted to {target}.")
        if unit != units[0][1]:
            raise InputError(f"{where} has {units[0][0]}, but also {label}. Correct one of them.")
    return units[0][1] if units else None


def require_no_unit_in(titles: Sequence[Row], source: str, key: str, wanted: Unit) -> None:
    """Refuses to presume SI if a line above the table names another unit of that dimension."""
    for row in titles:
        line = " ".join(map(str, row.cells))[:500]
        after_words = re.findall(r"(?i)(?:\bin|\bunits?(?: of|\W)|_)[\s:=]*([^\s,;_()]+)", line)
        # Whole cells may be a row of units, but the "year" of "100 year flood" is none.
        pairs = pairwise(["", *map(str, row.cells[:50])])
        cells = [b for a, b in pairs if not is_number(a) and b.lower() not in ("in", "min")]
        for text in (*BRACKETS.findall(line), *after_words, *cells):
            stated = known_unit(text.rstrip("."), wanted) if text.lower() != "a" else None
            unit = stated.unit if stated else None
            if unit and unit.powers == wanted.powers and unit != Unit(wanted.powers):
                raise InputError(
                    f'{source}, row {row.number} mentions "{text}", but no heading has a unit. '
                    f'Say which unit the numbers have, as in {key} = "{text.rstrip(".")}".'
                )


def convert(numbers: Array, unit: Unit, wanted: Unit | None) -> Array:
    """The numbers in the wanted unit, or in SI."""
    target = wanted or Unit(unit.powers)
    shift = (unit.zero - target.zero) / target.size
    with np.errstate(over="ignore"):  # the caller refuses what is not finite
        return numbers * float(unit.size / target.size) + float(shift)
