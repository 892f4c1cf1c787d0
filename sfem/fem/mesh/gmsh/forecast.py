"""Estimates the number of cells of Gmsh's current model from much coarser meshes."""

import math

from sfem.fem.mesh.files import limits
from sfem.fem.mesh.gmsh.reader import gmsh

TRIAL_OPTIONS = {
    "Mesh.FlexibleTransfinite": 1,  # so that transfinite curves get coarser too
    "Mesh.LcIntegrationPrecision": 1e-2,
    "Mesh.ElementOrder": 1,
    "Mesh.Optimize": 0,
    "Mesh.OptimizeNetgen": 0,
    "Mesh.HighOrderOptimize": 0,
}
# With fewer segments on its curves, a mesh of this dimension is seldom near the limit.
HARMLESS_SEGMENTS = {1: math.inf, 2: 2000, 3: 300}
TELLING_SEGMENTS, TELLING_CELLS = 50, 4000
# A forecast is rough, so a close case is meshed and counted.
MARGIN = 1.5


def require_modest_size(source: str, dimension: int) -> None:
    """Refuses a model that would get too many cells. It leaves no mesh and no changed option."""
    saved = {name: gmsh.option.getNumber(name) for name in [*TRIAL_OPTIONS, "Mesh.MeshSizeFactor"]}
    for name, value in TRIAL_OPTIONS.items():
        gmsh.option.setNumber(name, value)
    try:
        cells = _forecast(dimension, saved["Mesh.MeshSizeFactor"])
    finally:
        for name, value in saved.items():
            gmsh.option.setNumber(name, value)
    if cells > MARGIN * limits.MAX_CELLS:
        raise limits.too_many_cells(source, f"would have some {cells:.0e} cells")


def _forecast(dimension: int, size_factor: float) -> float:
    def trial(dimension: int, coarsening: float) -> int:
        gmsh.option.setNumber("Mesh.MeshSizeFactor", size_factor * coarsening)
        gmsh.model.mesh.generate(dimension)
        count = sum(map(len, gmsh.model.mesh.getElements(dimension)[1]))
        gmsh.model.mesh.clear()
        return count

    # Even the curves alone may not fit in memory, so they too are approached from far above.
    fewest = trial(1, 1e13)
    for coarsening in (1e9, 1e5, 10.0):
        gained = trial(1, coarsening) - fewest
        if gained > TELLING_SEGMENTS:
            break
    segments = gained * coarsening
    if segments < HARMLESS_SEGMENTS[dimension]:
        return segments

    coarsening, before = segments / TELLING_SEGMENTS, 0
    while coarsening >= 3:
        cells = trial(dimension, coarsening)
        # Small features keep a coarse mesh from growing at the full rate, so measure the rate.
        if cells > TELLING_CELLS and cells > 1.5 * before > 0:
            return cells * coarsening ** min(math.log2(cells / before), dimension)
        if cells == 0:  # Gmsh cannot mesh it so coarsely
            break
        coarsening, before = coarsening / 2, cells
    return segments / 2
