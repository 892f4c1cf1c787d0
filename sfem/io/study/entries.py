"""A table read by the keys that a physics declares: first on its own, then against the mesh."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import sfem
from sfem.core.errors import InputError, unknown_name
from sfem.fem.mesh.extents import node_coordinates
from sfem.fem.mesh.points import cell_at
from sfem.io.study.quantities import PROFILE, Profile, read_quantity
from sfem.io.study.table import Table, group_spelling, is_number
from sfem.physics.declaration import (
    AXES,
    Flag,
    Group,
    Key,
    Keys,
    Keyword,
    Numbers,
    Place,
    Polyline,
    Quantity,
    axis_number,
)


@dataclass(frozen=True)
class Entry:
    table: Table
    keys: Keys
    values: dict[str, Any]

    def on(self, mesh: "sfem.Mesh", dimension: int | None = None) -> dict[str, Any]:
        """The values, with groups spelt as in the mesh and axes counted as in the mesh.

        Totals are read only now, since their units follow the body's `dimension`.
        """
        placed = {}
        for key, value in self.values.items():
            declared = self.keys[key]
            if isinstance(declared, Quantity) and declared.is_total:
                declared = replace(declared, unit=declared.unit_in(dimension or mesh.dimension))
                value = self.values[key] = read_quantity(self.table, key, declared)
            if isinstance(declared, Place):
                value = self._place(mesh, key, declared.kind)
            if isinstance(value, sfem.RandomField) and isinstance(value.mean, Profile):
                self._require_profile_in(mesh, key, value.mean)
            if (key := self.key_on(mesh, key)) in placed:
                raise InputError(f"{self.table.path(key)} is given twice: z is the mesh's y.")
            placed[key] = value
        return placed

    def key_on(self, mesh: "sfem.Mesh", key: str) -> str:
        stem, _, axis = key.rpartition("_")
        if axis not in tuple(AXES):
            return key
        return f"{stem}_{AXES[axis_number(mesh, axis, self.table.path(key))]}"

    def _place(self, mesh: "sfem.Mesh", key: str, kind: str) -> Any:
        value = self.values[key]
        if kind == "axis":
            return axis_number(mesh, value, self.table.path(key))
        if kind != "point":
            return group_in(mesh, kind, value, self.table.path(key))
        if len(value) != mesh.dimension:
            raise self.table.wrong(key, f"{mesh.dimension} coordinates, as the mesh has")
        if cell_at(mesh, np.array(value, dtype=float)) is None:
            raise self.table.wrong(key, f"a point in {mesh.arrays.source}, {_span(mesh)}")
        return tuple(value)

    def _require_profile_in(self, mesh: "sfem.Mesh", key: str, profile: Profile) -> None:
        """Refuses a profile that misses the mesh, as when depths are given for elevations."""
        heights = node_coordinates(mesh)[:, -1]
        if profile.elevations[0] >= heights.max() or profile.elevations[-1] <= heights.min():
            wanted = f"at elevations (not depths) that reach into the mesh, {_span(mesh)}"
            raise self.table.table(key).wrong(PROFILE, wanted)


def read_entry(table: Table, keys: Keys, other_keys: Collection[str] = ()) -> Entry:
    if table.where.startswith("point.") and not keys:
        raise InputError(f"{table.where}: this physics has no points.")
    table.allow([*other_keys, *keys])
    given = [key for key, declared in keys.items() if key in table or declared.required]
    values, declarations = {}, dict(keys)
    for key in given:
        if isinstance(group := keys[key], Group):
            for name, value in read_entry(table.table(key), group.keys).values.items():
                values[f"{key}.{name}"], declarations[f"{key}.{name}"] = value, group.keys[name]
        else:
            values[key] = _read(table, key, keys[key])
    return Entry(table, declarations, values)


def group_in(mesh: "sfem.Mesh", kind: str, name: str, where: str) -> str:
    if kind == "point":  # the study names these, and not the mesh
        return name
    groups = {"region": mesh.arrays.regions, "boundary": mesh.arrays.boundaries}
    if (found := group_spelling(name, groups[kind])) is not None:
        return found
    error = unknown_name(kind, name, groups[kind], mesh.arrays.source)
    hints = [f" That name is a {each}." for each in groups if each != kind and name in groups[each]]
    raise InputError(f"{where}: {error}{''.join(hints)}")


def _span(mesh: "sfem.Mesh") -> str:
    ranges = (f"[{axis.min():.8g}, {axis.max():.8g}]" for axis in node_coordinates(mesh).T)
    return f"which spans {' × '.join(ranges)}"


def _read(table: Table, key: str, declared: Key) -> Any:
    if isinstance(declared, Quantity):
        return table[key] if declared.is_total else read_quantity(table, key, declared)
    if isinstance(declared, Flag):
        return table.flag(key)
    if isinstance(declared, Keyword):
        if key in table and isinstance(table[key], bool):
            raise table.wrong(key, " or ".join(f'"{choice}"' for choice in declared.choices))
        return table.keyword(key, declared.choices)
    if isinstance(declared, Polyline):
        is_line = isinstance(table[key], list)
        return _polyline(table, key) if is_line else read_quantity(table, key, declared.level)
    if isinstance(declared, Numbers):
        numbers = np.atleast_1d(table.numbers(key, declared.unit))
        if len(numbers) != declared.count or numbers.min() <= 0:
            raise table.wrong(key, f"a list of {declared.count} positive numbers")
        return numbers.tolist()
    assert isinstance(declared, Place)
    if declared.kind == "axis":
        return table.keyword(key, tuple(AXES))
    value = table[key]
    if declared.kind == "point":
        if not (isinstance(value, list) and all(is_number(x) or isinstance(x, str) for x in value)):
            raise table.wrong(key, "coordinates such as [2.5, -1]")
        return table.numbers(key, "m")
    # A group with no name goes by its number.
    return str(value) if is_number(value) and isinstance(value, int) else table.text(key)


def _polyline(table: Table, key: str) -> list[tuple[float, ...]]:
    """It may be listed from either end."""
    rows = table.pairs(key, "m", "m")
    rows = rows[::-1] if rows and rows[0][0] > rows[-1][0] else rows
    if len(rows) < 2 or not (np.diff(np.array(rows)[:, 0]) > 0).all():
        raise table.wrong(key, "two or more points [x, y], in the order of their x")
    return rows
