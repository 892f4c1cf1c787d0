"""First-order maps of where each input matters to each response, by the adjoint method."""

from collections.abc import Callable

import numpy as np

from sfem.core.arrays import Array
from sfem.core.outputs import placed
from sfem.fem.equation_model import EquationModel
from sfem.inputs.space import Block
from sfem.models.reduction import CellMaps

QUADRATURE_POINTS = 24


def cell_maps(
    model: EquationModel, by_cell_inputs: Callable[[int], Array], gradient: Array
) -> tuple[CellMaps, CellMaps]:
    """`by_cell_inputs` gives a column's derivatives, laid out as `equation.scatter` is."""
    return sensitivity_maps(model, by_cell_inputs), worth_of_drilling(model, gradient)


def sensitivity_maps(model: EquationModel, by_cell_inputs: Callable[[int], Array]) -> CellMaps:
    """Returns each input's sensitivity map. One that only sets a boundary's value has none."""
    names = model.equation.statement.names
    mesh, parts = model.equation.layout.mesh, model.equation.layout.parts
    blocks = {block.name: block for block in model.inputs.blocks if block.modes.size}
    mapped = [part for part in parts if part.label in blocks and part.input in names]
    spreads = {part.label: _standard_deviations(blocks[part.label]) for part in mapped}
    maps: CellMaps = {name: {} for name in _scalars(model)}
    for response, k in _scalars(model).items():
        by_cell = by_cell_inputs(k).reshape(len(mesh.volumes), -1)[mesh.local_cells]
        for part in mapped:
            changes = np.zeros(len(mesh.volumes))
            changes[part.cells] = by_cell[part.cells, names.index(part.input)] * spreads[part.label]
            maps[response][part.label] = changes / mesh.volumes
    return maps


def worth_of_drilling(model: EquationModel, gradient: Array) -> CellMaps:
    """The squared correlation between a response and a field's Gaussian value in each cell."""
    layout = model.equation.layout
    sizes = np.linalg.norm(gradient, axis=1)
    sizes[sizes <= model.rounding] = np.inf
    directions = model.inputs.mixed(gradient / sizes[:, None])
    cells = {part.label: part.cells for part in layout.parts}
    maps: CellMaps = {name: {} for name in _scalars(model)}
    for block in model.inputs.blocks:
        if block.name not in model.expansions or not block.modes.size:
            continue
        own = cells[block.name]
        variances = _variances(block, model.fields[block.name].share_kept, layout.mesh.volumes[own])
        for response, k in _scalars(model).items():
            shares = maps[response][block.name] = np.zeros(model.cells)
            shares[own] = (block.modes @ directions[k, block.variables]) ** 2 / variances
    return maps


def _scalars(model: EquationModel) -> dict[str, int]:
    """The column of each response that is no array."""
    return {output.name: at.start for output, at in placed(model.outputs) if not output.axis}


def _standard_deviations(block: Block) -> Array:
    z, weights = np.polynomial.hermite_e.hermegauss(QUADRATURE_POINTS)
    values, weights = block.reach(z), weights / weights.sum()
    return np.sqrt((values - (values @ weights)[:, None]) ** 2 @ weights)


def _variances(block: Block, share_kept: float, volumes: Array) -> Array:
    """Returns the Gaussian field's variances, with the dropped modes, which a measurement sees."""
    if block.remainder:
        return np.maximum(block.remainder.field.variances, 1e-9)
    kept = np.einsum("cm,cm->c", block.modes, block.modes)
    if block.local is None or np.ndim(block.local.centre) == 0:
        return np.maximum(kept, 1)
    return kept + np.average(kept, weights=volumes) * max(1 / share_kept - 1, 1e-9)
