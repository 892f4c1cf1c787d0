"""Where each input matters to each response, from the adjoint. All is to first order."""

from typing import TYPE_CHECKING

import numpy as np

from sfem.arrays import Array
from sfem.inputs.space import Block
from sfem.reducible import CellMaps

if TYPE_CHECKING:
    from sfem.fem.series import AdjointSeries

QUADRATURE_POINTS = 24


def sensitivity_maps(series: "AdjointSeries") -> CellMaps:
    """An input that only sets a boundary's value acts in no cell, and has no map."""
    model, names = series.model, series.equation.statement.names
    mesh, parts = series.equation.layout.mesh, series.equation.layout.parts
    blocks = {block.name: block for block in model.inputs.blocks if block.modes.size}
    mapped = [part for part in parts if part.label in blocks and part.input in names]
    spreads = {part.label: _standard_deviations(blocks[part.label]) for part in mapped}
    maps: CellMaps = {name: {} for name in model.names}
    for k, response in enumerate(model.names):
        by_cell = series.by_cell_inputs(k).reshape(len(mesh.volumes), -1)[mesh.local_cells]
        for part in mapped:
            changes = np.zeros(len(mesh.volumes))
            changes[part.cells] = by_cell[part.cells, names.index(part.input)] * spreads[part.label]
            maps[response][part.label] = changes / mesh.volumes
    return maps


def worth_of_drilling(series: "AdjointSeries") -> CellMaps:
    """The squared correlation between a response and a field's Gaussian value in each cell."""
    model, layout = series.model, series.equation.layout
    sizes = np.linalg.norm(series.gradient, axis=1)
    sizes[sizes <= series.rounding] = np.inf
    directions = model.inputs.mixed(series.gradient / sizes[:, None])
    cells = {part.label: part.cells for part in layout.parts}
    maps: CellMaps = {name: {} for name in model.names}
    for block in model.inputs.blocks:
        if block.name not in model.expansions or not block.modes.size:
            continue
        own = cells[block.name]
        variances = _variances(block, model.fields[block.name].share_kept, layout.mesh.volumes[own])
        for response, direction in zip(model.names, directions, strict=True):
            shares = maps[response][block.name] = np.zeros(model.cells)
            shares[own] = (block.modes @ direction[block.variables]) ** 2 / variances
    return maps


def _standard_deviations(block: Block) -> Array:
    z, weights = np.polynomial.hermite_e.hermegauss(QUADRATURE_POINTS)
    values, weights = block.reach(z), weights / weights.sum()
    return np.sqrt((values - (values @ weights)[:, None]) ** 2 @ weights)


def _variances(block: Block, share_kept: float, volumes: Array) -> Array:
    """Of the Gaussian field, with the modes that were dropped: a measurement sees those too."""
    kept = np.einsum("cm,cm->c", block.modes, block.modes)
    if block.local is None or np.ndim(block.local.centre) == 0:
        return np.maximum(kept, 1)
    return kept + np.average(kept, weights=volumes) * max(1 / share_kept - 1, 1e-9)
