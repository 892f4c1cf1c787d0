"""Finds the cells of a field in which its measurements were taken."""

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.core.errors import InputError
from sfem.fem.libraries import dolfinx
from sfem.fem.mesh.mesh import Mesh
from sfem.fem.mesh.points import cell_at, each_holds
from sfem.inputs.fields.measurements import Measurements

POINTS_AT_ONCE = 20_000


def measured_cells(
    mesh: Mesh, cells: Indices, measurements: Measurements
) -> tuple[Indices, tuple[str, ...]]:
    """Returns each measurement's index in `cells`, or −1 if it lies elsewhere, and warnings.

    One on a side between cells goes to the first of them in the file that is among `cells`.
    """
    measurements.require_dimension(mesh.dimension)
    # Those of other regions come after the field's own cells, and no cell after all.
    elsewhere, nowhere = len(cells), len(cells) + 1
    places = np.full(len(mesh.volumes), elsewhere)
    places[mesh.local_cells[cells]] = np.arange(len(cells))
    found = _first_holders(mesh, measurements.points, places, nowhere)
    # The slower search also reaches points just outside a curved boundary.
    for index in np.flatnonzero(found == nowhere) if measurements.are_few else ():
        if (cell := cell_at(mesh, measurements.points[index])) is not None:
            found[index] = places[cell]

    outside, warnings = np.flatnonzero(found == nowhere), []
    if len(outside) == len(found):
        nodes = mesh.domain.geometry.x[:, : mesh.dimension]
        spans = " × ".join(f"[{axis.min():g}, {axis.max():g}]" for axis in nodes.T)
        raise InputError(
            f"none of its measurements lies in the mesh, which spans {spans}: see "
            f"{measurements.describe(0)}. Check their units. Give depths with depth and surface, "
            "and places on a map with easting, northing and section."
        )
    if len(outside):
        warnings.append(
            f"measurements outside the mesh were left out: {len(outside):,} of {len(found):,}, "
            f"such as {measurements.describe(outside[0])}."
        )
    if found.min() >= elsewhere:
        warnings.append("none of its measurements lies in its region, so it is not conditioned.")
    return np.where(found < elsewhere, found, -1), tuple(warnings)


def _first_holders(mesh: Mesh, points: Array, places: Indices, nowhere: int) -> Indices:
    """The least of the `places` of the cells that hold each point."""
    geometry, domain = dolfinx.geometry, mesh.domain
    padding = 1e-9 * np.ptp(domain.geometry.x, axis=0).max()
    tree = geometry.bb_tree(domain, mesh.dimension, padding=padding)
    found = np.full(len(points), nowhere)
    for start in range(0, len(points), POINTS_AT_ONCE):
        own = points[start : start + POINTS_AT_ONCE]
        padded = np.ascontiguousarray(np.pad(own, ((0, 0), (0, 3 - mesh.dimension))))
        near = geometry.compute_collisions_points(tree, padded)
        owners = np.arange(len(own)).repeat(np.diff(near.offsets))
        if len(owners):
            is_held = each_holds(mesh, near.array, own[owners])
            np.minimum.at(found, start + owners[is_held], places[near.array[is_held]])
    return found
