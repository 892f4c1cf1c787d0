"""Reads a study's mesh, and lays the study's regions and boundaries on it."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

import sfem
from sfem.core.arrays import Indices
from sfem.core.errors import InputError, position
from sfem.fem.assembly.geometry import MeshGeometry
from sfem.fem.mesh import extents
from sfem.fem.mesh.dxf.options import OPTIONS
from sfem.fem.mesh.files.splitting import straight_simplices
from sfem.fem.mesh.mesh import is_drawing
from sfem.inputs.checks import shown
from sfem.io.study.entries import Entry, group_in
from sfem.io.study.table import Table, group_spelling, is_number
from sfem.physics.site import Site, Values, body_dimension, layer_names

MESH_KEYS = ("file", "set", *OPTIONS)


def mesh_of(table: Table) -> "sfem.Mesh":
    parameters, path = table.table("set"), table.file("file")
    if is_drawing(path):
        # A setting with no dots, as in `--set size=0.5`, arrives among the parameters.
        parameters.allow(OPTIONS)
        return sfem.read_mesh(path, **_drawing_options(table) | _drawing_options(parameters))
    if given := [key for key in OPTIONS if key in table]:
        raise InputError(
            f"{table.path(given[0])} is for a .dxf drawing, and {path.name} is none. "
            "A .geo file takes its own parameters, as in: set = { mesh_size = 0.5 }"
        )
    for name, value in parameters.content.items():
        if not name.isidentifier() or not is_number(value):
            raise InputError(
                f"{parameters.path(name)} must be a .geo's parameter and a finite number, "
                f"not {shown(value)}."
            )
    return sfem.read_mesh(path, **parameters.content)


def of_simplices(mesh: "sfem.Mesh") -> "sfem.Mesh":
    """The mesh as straight triangles or tetrahedra, with a note if it was not."""
    if (arrays := mesh.arrays).cells.shape[1] == mesh.dimension + 1:
        return mesh
    if mesh.dimension == 1:
        raise InputError(f"{arrays.source} must be of first order for this physics.")
    note = f"{arrays.source}: this physics takes straight simplices, so its cells were made such."
    return sfem.Mesh(replace(straight_simplices(arrays), warnings=(*arrays.warnings, note)))


def _drawing_options(table: Table) -> dict[str, Any]:
    options = {key: table[key] for key in OPTIONS if key in table}
    options |= {key: table.number(key, unit="m") for key in ("size", "gap") if key in table}
    if "sizes" in table:
        sizes = table.table("sizes")
        options["sizes"] = {layer: sizes.number(layer, unit="m") for layer in sizes.content}
    return options


def site_on(
    mesh: "sfem.Mesh",
    settings: Values,
    regions: Mapping[str, Entry],
    boundaries: Mapping[str, Entry],
    points: Mapping[str, Entry],
) -> Site:
    dimension = body_dimension(mesh, settings)
    materials = _placed(mesh, "region", regions, dimension)
    _require_one_material_each(mesh, materials)
    conditions = _placed(mesh, "boundary", boundaries, dimension)
    loads = _placed(mesh, "point", points, dimension)
    if is_drawing(mesh.arrays.source):
        _warn_of_idle_lines(mesh, conditions)
    mesh = _with_layers(mesh, conditions)
    return Site(mesh, settings, materials, conditions, MeshGeometry(mesh), loads)


def _placed(
    mesh: "sfem.Mesh", kind: str, entries: Mapping[str, Entry], dimension: int
) -> dict[str, Values]:
    placed: dict[str, Values] = {}
    faults = {name: fault for (own, name), fault in mesh.arrays.faults.items() if own == kind}
    for written, entry in entries.items():
        if faulty := group_spelling(written, faults):
            raise InputError(f"{entry.table.where}: {faults[faulty]}")
        if (name := group_in(mesh, kind, written, entry.table.where)) in placed:
            raise InputError(f'{entry.table.where}: the {kind} "{name}" is given twice.')
        placed[name] = entry.on(mesh, dimension)
    return placed


def _require_one_material_each(mesh: "sfem.Mesh", listed: Collection[str]) -> None:
    """Refuses a cell with no material or with two. Unlisted regions may overlap listed ones."""
    counts = np.zeros(len(mesh.volumes), dtype=int)
    for name in listed:
        counts[mesh.cells(name)] += 1
    if (counts == 1).all():
        return
    cell = int(np.argmax(counts != 1))
    which = f"the cell at {position(mesh.midpoints[cell])} of {mesh.arrays.source}"
    homes = [name for name, cells in mesh.arrays.regions.items() if cell in cells]
    if counts[cell]:
        both = " and ".join(f'"{name}"' for name in homes if name in listed)
        raise InputError(f"{which} lies in the regions {both}. Give a material to only one.")
    if not homes:
        raise InputError(f"{which} lies in no region. Add it to a physical group in Gmsh.")
    name = min(homes, key=lambda name: len(mesh.cells(name)))
    source, remedy = mesh.arrays.source, f'Add: [region."{name}"]'
    if is_drawing(source):
        remedy = (
            f'It lies at {position(mesh.midpoints[cell])} m. Add [region."{name}"], or under '
            f'[mesh] either holes = ["{name}"] or ignore = ["{name}"].'
        )
    raise InputError(f'region "{name}" of {source} has no material. {remedy}')


def _warn_of_idle_lines(mesh: "sfem.Mesh", listed: Collection[str]) -> None:
    """Warns of a drawing's inner lines with no condition, since they look like walls."""
    notes = [
        f'{mesh.arrays.source}: layer "{name}" runs inside the section and is no barrier. For a '
        f'wall, give slits = ["{name}"]. Else list it under ignore, or add [boundary."{name}"].'
        for name, facets in mesh.arrays.boundaries.items()
        if len(facets) and name not in {*listed, *mesh.arrays.regions} and mesh.runs_inside(name)
    ]
    mesh.arrays = replace(mesh.arrays, warnings=(*mesh.arrays.warnings, *notes))


def _with_layers(mesh: "sfem.Mesh", boundaries: Mapping[str, Values]) -> "sfem.Mesh":
    """Adds regions for the cells along each boundary with a field, which is expanded on them."""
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
