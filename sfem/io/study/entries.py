"""A table read by the keys that a physics declares: first on its own, then against the mesh."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

import sfem
from sfem.errors import InputError, unknown_name
from sfem.fem.extents import node_coordinates
from sfem.fem.points import cell_at
from sfem.io.study.quantities import PROFILE, Profile, read_quantity
from sfem.io.study.table import Table, group_spelling, is_number
from sfem.physics.declaration import AXES, Keys, Keyword, Place, Quantity


@dataclass(frozen=True)
class Entry:
    table: Table
    keys: Keys
    values: dict[str, Any]

    def on(self, mesh: "sfem.Mesh") -> dict[str, Any]:
        """The values, with groups spelt as in the mesh and axes counted as in the mesh."""
        placed = {}
        for key, value in self.values.items():
            declared = self.keys[key]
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
        return f"{stem}_{AXES[self._axis(mesh, key, axis)]}" if axis in tuple(AXES) else key

    def _place(self, mesh: "sfem.Mesh", key: str, kind: str) -> Any:
        value = self.values[key]
        if kind == "axis":
            return self._axis(mesh, key, value)
        if kind != "point":
            return group_in(mesh, kind, value, self.table.path(key))
        if len(value) != mesh.dimension:
            raise self.table.wrong(key, f"{mesh.dimension} coordinates, as the mesh has")
        if cell_at(mesh, np.array(value, dtype=float)) is None:
            raise self.table.wrong(key, f"a point in {mesh.arrays.source}, {_span(mesh)}")
        return tuple(value)

    def _require_profile_in(self, mesh: "sfem.Mesh", key: str, profile: Profile) -> None:
        """Depths in place of elevations would give a constant mean, unnoticed."""
        heights = node_coordinates(mesh)[:, -1]
        if profile.elevations[0] >= heights.max() or profile.elevations[-1] <= heights.min():
            wanted = f"at elevations (not depths) that reach into the mesh, {_span(mesh)}"
            raise self.table.table(key).wrong(PROFILE, wanted)

    def _axis(self, mesh: "sfem.Mesh", key: str, axis: str) -> int:
        if axis == "z" and mesh.dimension == 2 and np.ptp(mesh.arrays.nodes, axis=0).argmin() == 1:
            return 1  # a section drawn in the x–z plane
        if AXES.index(axis) >= mesh.dimension:
            axes = " and ".join(AXES[: mesh.dimension])
            raise InputError(f"{self.table.path(key)}: the mesh has no axis {axis}, only {axes}.")
        return AXES.index(axis)


def read_entry(table: Table, keys: Keys, other_keys: Collection[str] = ()) -> Entry:
    table.allow([*other_keys, *keys])
    given = [key for key, declared in keys.items() if key in table or declared.required]
    return Entry(table, keys, {key: _read(table, key, keys[key]) for key in given})


def group_in(mesh: "sfem.Mesh", kind: str, name: str, where: str) -> str:
    groups = {"region": mesh.arrays.regions, "boundary": mesh.arrays.boundaries}
    if (found := group_spelling(name, groups[kind])) is not None:
        return found
    error = unknown_name(kind, name, groups[kind], mesh.arrays.source)
    hints = [f" That name is a {each}." for each in groups if each != kind and name in groups[each]]
    raise InputError(f"{where}: {error}{''.join(hints)}")


def _span(mesh: "sfem.Mesh") -> str:
    ranges = (f"[{axis.min():.8g}, {axis.max():.8g}]" for axis in node_coordinates(mesh).T)
    return f"which spans {' × '.join(ranges)}"


def _read(table: Table, key: str, declared: Quantity | Keyword | Place) -> Any:
    if isinstance(declared, Quantity):
        return read_quantity(table, key, declared)
    if isinstance(declared, Keyword):
        return table.keyword(key, declared.choices)
    if declared.kind == "axis":
        return table.keyword(key, tuple(AXES))
    value = table[key]
    if declared.kind == "point":
        if not (isinstance(value, list) and all(map(is_number, value))):
            raise table.wrong(key, "coordinates such as [2.5, -1]")
        return value
    # A group with no name goes by its number.
    return str(value) if is_number(value) and isinstance(value, int) else table.text(key)
