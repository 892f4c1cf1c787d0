"""A field on a boundary lives on the cells along it. Readers see the boundary, not those cells."""

from sfem.core.arrays import Indices
from sfem.core.plot_data import Grid
from sfem.physics.site import layer_names


def own_regions(grid: Grid) -> dict[str, Indices]:
    """The regions, without those that a study adds for a field on a boundary."""
    added = {region for name in grid.boundaries for region in layer_names(name)}
    return {name: cells for name, cells in grid.regions.items() if name not in added}


def boundary_of(grid: Grid | None, label: str) -> str | None:
    """The boundary on which the input with this label is a field, if it is one."""
    names = grid.boundaries if grid else ()
    return next((name for name in names if label.endswith(f"[{layer_names(name)[0]}]")), None)


def shown_label(grid: Grid | None, label: str) -> str:
    """An input's label, as "flux on floor" for "flux on floor[cells on floor]"."""
    if (boundary := boundary_of(grid, label)) is None:
        return label
    return label.removesuffix(f"[{layer_names(boundary)[0]}]")
