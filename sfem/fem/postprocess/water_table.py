"""Where the water table lies: for a picture, and for a warning to a confined study."""

from collections.abc import Iterator

import numpy as np

from sfem.core.arrays import Array
from sfem.core.plot_data import Grid
from sfem.fem.assembly.statement import FreeSurface
from sfem.fem.equation_model import EquationModel
from sfem.fem.mesh.extents import node_coordinates

MUCH = 0.1  # of the volume
SUCTION = 0.02  # that counts, over the mesh's height


def pressure_heads(grid: Grid, heads: Array, surface: FreeSurface) -> Array:
    """A sharp surface lies below a partly wet node by the dry share of that node's cells."""
    pressures = heads - grid.points[:, -1]
    if surface.has_curves:
        return pressures
    corners, heights = grid.simplices, np.ptp(grid.points[grid.simplices, -1], axis=1)
    sizes = np.bincount(corners.ravel(), np.repeat(heights, corners.shape[1])) / np.bincount(
        corners.ravel()
    )
    return np.where(pressures < 0, np.maximum(pressures / surface.fringe, -1) * sizes, pressures)


def dry_soil_warnings(model: EquationModel, solution: Array) -> Iterator[str]:
    mesh = model.layout.mesh
    nodes = node_coordinates(mesh)
    (bottom, top), least = (nodes[:, -1].min(), nodes[:, -1].max()), solution.min()
    slack = SUCTION * (top - bottom)
    # Heads that all lie below the soil are from another datum. A plain block that drains to its
    # base or below is taken for a flow cell or a plan, where the last axis is no elevation.
    is_block = mesh.volumes.sum() > 0.999 * np.ptp(nodes, axis=0).prod()
    is_unrelated = solution.max() <= bottom or (is_block and least < bottom + slack)
    if mesh.dimension == 1 or least >= top - slack or is_unrelated or model.plotter.matrix is None:
        return
    grid = model.plotter.grid()
    corners, heads = grid.points[grid.simplices], model.plotter.matrix @ solution
    volumes = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))
    is_dry = heads[grid.simplices] < corners[..., -1] - slack
    if (share := float(np.average(is_dry.mean(axis=1), weights=volumes))) > MUCH:
        yield (
            f"{share:.0%} of the soil lies above the water table, yet is solved as saturated. For "
            "a free surface, add unconfined = true. If the flow is confined, or the heads are no "
            "elevations, unconfined = false says so."
        )
