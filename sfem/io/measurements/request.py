"""What a caller asks of the files, checked before any of them is read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.inputs.checks import shown
from sfem.io.study.table import at, is_number
from sfem.io.study.unit_names import Unit
from sfem.io.study.units import read_unit
from sfem.io.tables.numbers import DECIMAL_MARKS

AXES, MAP_AXES = ("x", "y", "z"), ("easting", "northing")
PLACE_KEYS = (*AXES, *MAP_AXES, "depth", "surface")

# A column's heading, a number for all rows, or one for each file.
type Place = str | float | list[float] | tuple[float, ...]


@dataclass(frozen=True)
class Request:
    """The arguments of `read_measurements`. A formula may name the `constants`, which are in SI."""

    places: Mapping[str, Any]  # by those of PLACE_KEYS that are given
    value: str | None = None
    formula: str | None = None
    unit: str | None = None
    to: str | None = None
    missing: Any = None
    section: Any = None
    within: float | None = None
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    constants: Mapping[str, float] = field(default_factory=dict)
    keeps_numbers: bool = False  # of a simple table, whatever units its headings name

    def __post_init__(self) -> None:
        if not isinstance(self.value, str | None):
            raise InputError(f"value must be the heading of a column, not {shown(self.value)}.")
        for key in ("formula", "unit", "to", "sheet", "decimal", "encoding"):
            if not isinstance(getattr(self, key), str | None):
                raise InputError(f"{key} must be text in quotes, not {shown(getattr(self, key))}.")
        if self.decimal is not None and self.decimal not in DECIMAL_MARKS:
            raise InputError(f'decimal must be "point" or "comma", not {self.decimal!r}.')
        if self.value is not None and self.formula is not None:
            raise InputError("give the values' column or a formula, not both.")
        if not all(isinstance(mark, str) or is_number(mark) for mark in self.marks):
            raise InputError(
                f'missing must be a mark such as -999 or "ND", or a list of them, '
                f"not {shown(self.missing)}."
            )
        self._check_places()
        self._check_section()

    @property
    def marks(self) -> list[Any]:
        given = [] if self.missing is None else self.missing
        return list(given) if isinstance(given, list | tuple) else [given]

    @cached_property
    def wanted(self) -> Unit | None:
        with at(f"to = {shown(self.to)}"):
            return None if self.to is None else read_unit(self.to)

    @property
    def ends(self) -> Array:
        return np.array(self.section, dtype=float)

    def places_in(self, file: int, count: int) -> dict[str, str | float]:
        """The headings and numbers that hold for one of so many files."""
        places: dict[str, str | float] = {}
        for key, place in self.places.items():
            if isinstance(place, list | tuple):
                if len(place) != count:
                    raise InputError(
                        f"{key} has {len(place)} numbers, and needs one for each file: {count}."
                    )
                place = place[file]
            places[key] = place if isinstance(place, str) else float(place)
        return places

    def _check_places(self) -> None:
        for key, place in self.places.items():
            numbers = place if isinstance(place, list | tuple) else [place]
            if not (isinstance(place, str) or all(map(is_number, numbers))):
                raise InputError(
                    f"{key} must be a column's heading, a number, or a list with a number for "
                    f"each file, not {shown(place)}."
                )
        given = {*self.places, *["section"] * (self.section is not None)}
        clashes = [("z", "depth")]
        for key in given & {*MAP_AXES, "section"}:
            clashes += [("x", key), ("y", "z"), ("y", "depth")]
        for first, second in sorted(clashes):
            if first in given and second in given:
                what = "the place in plan" if first == "x" else "the elevation"
                raise InputError(f"{first} and {second} both give {what}. Leave out one of them.")

    def _check_section(self) -> None:
        if self.section is not None:
            rows = self.section.tolist() if isinstance(self.section, np.ndarray) else self.section
            if not (_is_pair(rows) and all(_is_pair(r) and all(map(is_number, r)) for r in rows)):
                raise InputError(
                    "section must be two points [[easting, northing], [easting, northing]], "
                    f"not {shown(self.section)}."
                )
            if (self.ends[0] == self.ends[1]).all():
                raise InputError("section has the same point twice. Give its start and its end.")
        if self.within is not None:
            if not (is_number(self.within) and self.within > 0):
                raise InputError(f"within must be a positive distance, not {shown(self.within)}.")
            if self.section is None:
                raise InputError("within is the greatest offset from a section, so give section.")


def _is_pair(given: object) -> bool:
    return isinstance(given, list | tuple) and len(given) == 2
