"""Reads a study's mesh, and lays the study's regions and boundaries on it."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import sfem
from sfem.arrays import Indices
from sfem.errors import InputError
from sfem.fem import extents
from sfem.inputs.checks import shown
from sfem.io.study.entries import Entry, group_in
from sfem.io.study.table import Table, is_number
from sfem.physics.site import Site, Values, layer_names


def mesh_of(table: Table) -> "sfem.Mesh":
    parameters = table.table("set")
    for name, value in parameters.content.items():
        if not name.isidentifier() or not is_number(value):
            raise InputError(
                f"{parameters.path(name)} must be a .geo's parameter and a finite number, "
                f"not {shown(value)}."
            )
    return sfem.read_mesh(table.file("file"), **parameters.content)


def site_on(
    mesh: "sfem.Mesh",
    settings: Values,
    regions: Mapping[str, Entry],
    boundaries: Mapping[str, Entry],
) -> Site:
    materials = _placed(mesh, "region", regions)
    _require_one_material_each(mesh, materials)
    conditions = _placed(mesh, "boundary", boundaries)
    mesh = _with_layers(mesh, conditions)
    area, normal_axis = partial(extents.area, mesh), partial(extents.normal_axis, mesh)
    return Site(mesh, settings, materials, conditions, area, normal_axis)


def point_text(point: Any) -> str:
    return f"({', '.join(f'{x:g}' for x in point)})"


def _placed(mesh: "sfem.Mesh", kind: str, entries: Mapping[str, Entry]) -> dict[str, Values]:
    placed: dict[str, Values] = {}
    for written, entry in entries.items():
        if (name := group_in(mesh, kind, written, entry.table.where)) in placed:
            raise InputError(f'{entry.table.where}: the {kind} "{name}" is given twice.')
        placed[name] = entry.on(mesh)
    return placed


def _require_one_material_each(mesh: "sfem.Mesh", listed: Collection[str]) -> None:
    """Regions that overlap the listed ones need no material: they can serve for responses."""
    counts = np.zeros(len(mesh.volumes), dtype=int)
    for name in listed:
        counts[mesh.cells(name)] += 1
    if (counts == 1).all():
        return
    cell = int(np.argmax(counts != 1))
    which = f"the cell at {point_text(mesh.midpoints[cell])} of {mesh.arrays.source}"
    homes = [name for name, cells in mesh.arrays.regions.items() if cell in cells]
    if counts[cell]:
        both = " and ".join(f'"{name}"' for name in homes if name in listed)
        raise InputError(f"{which} lies in the regions {both}. Give a material to only one.")
    if not homes:
        raise InputError(f"{which} lies in no region. Add it to a physical group in Gmsh.")
    name = min(homes, key=lambda name: len(mesh.cells(name)))
    raise InputError(
        f'region "{name}" of {mesh.arrays.source} has no material. Add: [region."{name}"]'
    )


def _with_layers(mesh: "sfem.Mesh", boundaries: Mapping[str, Values]) -> "sfem.Mesh":
    """A field on a boundary is expanded on the cells that line it, not on the whole body."""
    layers: dict[str, Indices] = {}
    for name, values in boundaries.items():
        if any(isinstance(value, sfem.RandomField) for value in values.values()):
            cells = extents.cells_on(mesh, name)
            others = np.setdiff1d(np.arange(len(mesh.volumes)), cells)
            layers |= dict(zip(layer_names(name), (cells, others), strict=True))
    if not layers:
        return mesh
    layers = {name: cells for name, cells in layers.items() if len(cells)}
    return sfem.Mesh(replace(mesh.arrays, regions={**mesh.arrays.regions, **layers}))
