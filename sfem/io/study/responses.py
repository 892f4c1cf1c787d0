"""A study's [response.NAME] tables that have a kind, and the units in which they are reported."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import sfem
from sfem.core.errors import InputError
from sfem.core.responses import Converted, Profile
from sfem.inputs.checks import shown
from sfem.io.study.entries import Entry, read_entry
from sfem.io.study.magnitudes import is_in_kelvin, may_be_celsius
from sfem.io.study.supports import require_own_reaction
from sfem.io.study.table import Table, at
from sfem.io.study.units import conversion, read_unit
from sfem.physics.declaration import Formulation, Physics
from sfem.physics.site import Site

UNIT_KEYS = ("unit", "convert_to")


@dataclass(frozen=True)
class Reporting:
    """A value is computed in the unit `own`, and reported as `factor`·value + `shift` in `unit`."""

    own: str
    unit: str
    factor: float = 1.0
    shift: float = 0.0


@dataclass(frozen=True)
class Response:
    """A response of `Problem`, and the unit that its physics gives it."""

    unconverted: Any
    si_unit: str
    reporting: Reporting
    times: int | None = None  # at which it is taken

    @property
    def points(self) -> int | None:
        """The length of an array, and None for a scalar."""
        if not isinstance(self.unconverted, Profile):
            return self.times
        return self.unconverted.points

    @property
    def is_one_array(self) -> bool:
        """A profile in time is an array for each time."""
        return not (self.times and isinstance(self.unconverted, Profile))

    @property
    def converted(self) -> Any:
        change = self.reporting.factor, self.reporting.shift
        return self.unconverted if change == (1, 0) else Converted(self.unconverted, *change)


def response_entries(study: Table, physics: Physics) -> dict[str, Entry]:
    entries = {}
    for name, table in study.named_tables("response").items():
        if "formula" in table:
            continue
        if "kind" not in table:  # but perhaps misspelt
            keys = {key: None for kind in physics.responses.values() for key in kind.keys}
            table.allow(["kind", "formula", *UNIT_KEYS, *keys])
        kind = physics.responses[table.keyword("kind", physics.responses)]
        entries[name] = read_entry(table, kind.keys, ("kind", *UNIT_KEYS))
        if all(key in table for key in UNIT_KEYS):
            raise InputError(
                f"{table.where} has both unit, which is only a label, and convert_to. Keep one."
            )
    if not entries:
        kinds = ", ".join(physics.responses)
        raise InputError(
            f"it needs a [response.NAME] with no formula, whose kind is one of: {kinds}."
        )
    return entries


def build_responses(
    entries: Mapping[str, Entry], physics: Physics, site: Site, formulation: Formulation
) -> dict[str, Response]:
    responses = {}
    for name, entry in entries.items():
        table, values = entry.table, entry.on(site.mesh)
        kind = physics.responses[table.keyword("kind", physics.responses)]
        with at(table.where):
            response, unit = kind.build(site, values)
            if isinstance(response, sfem.Flow):
                require_own_reaction(site, formulation, response)
        is_si = any(each.has_unit for each in table.scope.stated)
        times = (
            len(site.time["at"]) if site.time and not isinstance(response, sfem.Frequency) else None
        )
        responses[name] = Response(response, unit, read_reporting(table, unit, is_si), times)
    return responses


def read_reporting(
    table: Table, unit: str, is_sure: bool, is_difference: bool = False
) -> Reporting:
    """Reads `unit` and `convert_to`. A label overrules the given unit, unless that `is_sure`."""
    own = label = table.text("unit") if "unit" in table else unit
    if is_sure and label != unit:
        with suppress(InputError):  # a label may be any text
            if unit == "K" and is_in_kelvin(table.scope) and read_unit(label).zero:
                own = unit  # so that giving the temperatures their units changes no result
            elif conversion(unit, label)[0] != 1:
                warnings.warn(
                    f"{table.path('unit')} is only a label, and the values are in {unit or '1'}. "
                    f'To convert them, write convert_to = "{label}" in its place.',
                    stacklevel=2,
                )
    key = "convert_to" if "convert_to" in table else "unit"
    wanted = table.text(key).strip() if key == "convert_to" else label
    if wanted == own:
        return Reporting(own, wanted)
    with at(f"{table.path(key)} = {shown(wanted)}"):
        factor, shift = conversion(own, wanted, is_difference)
        if (
            shift
            and not read_unit(own).zero
            and "unit" not in table
            and may_be_celsius(table.scope)
        ):
            raise InputError(
                "the study's temperatures are plain numbers, which may be in °C already. "
                'Give each its unit, as in "20 °C".'
            )
    return Reporting(own, wanted, float(factor), float(shift))
