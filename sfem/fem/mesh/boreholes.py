"""Finds the cells of a field in which its measurements were taken."""

import numpy as np

from sfem.core.arrays import Indices
from sfem.core.errors import InputError
from sfem.fem.libraries import dolfinx
from sfem.fem.mesh.mesh import Mesh
from sfem.fem.mesh.points import cell_at, holds
from sfem.inputs.fields.measurements import Measurements


def measured_cells(
    mesh: Mesh, cells: Indices, measurements: Measurements
) -> tuple[Indices, tuple[str, ...]]:
    """Returns each measurement's index in `cells`, or −1 if it lies elsewhere, and warnings.

    One on a side between cells goes to the first of them in the file that is among `cells`.
    """
    measurements.require_dimension(mesh.dimension)
    places = np.full(len(mesh.volumes), -1)
    places[mesh.local_cells[cells]] = np.arange(len(cells))
    found, outside = [], []
    for index, holders in enumerate(_holders(mesh, measurements)):
        found.append(min((places[cell] for cell in holders if places[cell] >= 0), default=-1))
        outside += [] if holders else [index]

    warnings = []
    if len(outside) == len(found):
        nodes = mesh.domain.geometry.x[:, : mesh.dimension]
        spans = " × ".join(f"[{axis.min():g}, {axis.max():g}]" for axis in nodes.T)
        raise InputError(
            f"none of its measurements lies in the mesh, which spans {spans}: see "
            f"{measurements.describe(0)}. Check their units, and the sign of a depth."
        )
    if outside:
        warnings.append(
            f"measurements outside the mesh were left out: {len(outside)} of {len(found)}, "
            f"such as {measurements.describe(outside[0])}."
        )
    if max(found) < 0:
        warnings.append("none of its measurements lies in its region, so it is not conditioned.")
    return np.array(found), tuple(warnings)


def _holders(mesh: Mesh, measurements: Measurements) -> list[list[int]]:
    """DOLFINx's numbers for the cells that hold each point."""
    geometry, domain = dolfinx.geometry, mesh.domain
    points = np.pad(measurements.points, ((0, 0), (0, 3 - mesh.dimension)))
    padding = 1e-9 * np.ptp(domain.geometry.x, axis=0).max()
    tree = geometry.bb_tree(domain, mesh.dimension, padding=padding)
    near = geometry.compute_collisions_points(tree, points)
    holders = [
        [cell for cell in near.links(index).tolist() if holds(mesh, cell, point)]
        for index, point in enumerate(measurements.points)
    ]
    # The slower search also reaches points just outside a curved boundary.
    for own, point in zip(holders, measurements.points, strict=True):
        if not own and (cell := cell_at(mesh, point)) is not None:
            own.append(cell)
    return holders
