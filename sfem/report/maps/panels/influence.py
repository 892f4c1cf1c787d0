"""Where an input matters to a response, and where measuring it would help most."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from sfem.core.arrays import Array
from sfem.core.plot_data import PlotData
from sfem.report.maps.drawing.canvas import INK, Cut, MeshCanvas, grid_of
from sfem.report.maps.drawing.scales import WORTH
from sfem.report.maps.drawing.values import paint_cells
from sfem.report.maps.panels.inputs import boundary_among, inputs_of
from sfem.report.plotting.labels import coordinates, labelled, literal
from sfem.report.plotting.panel import Panel
from sfem.results.formatting.numbers import short

# A cut through the best place stays this share of the model away from its sides.
KEPT = 0.15


def by_input(plot_data: PlotData, maps: Mapping[str, Array]) -> dict[str, Array]:
    """One response's maps, with each input's regions joined. Those of zeros alone are left out."""
    names = {label: name for name, parts in inputs_of(plot_data).items() for label in parts}
    joined: dict[str, Array] = {}
    for label, values in maps.items():
        name = names.get(label, label)
        joined[name] = joined.get(name, 0.0) + np.nan_to_num(values)
    return {name: values for name, values in joined.items() if values.any()}


def acts_inside(plot_data: PlotData, label: str, values: Array) -> bool:
    """Whether an input acts on cells. A boundary load's map shows only the cells' sizes."""
    grid, given = grid_of(plot_data), plot_data.inputs.get(label)
    if (given and given.field) or any(label.endswith(f"[{name}]") for name in grid.regions):
        return True
    on_boundary = np.zeros(len(grid.points), dtype=bool)
    for facets in grid.boundaries.values():
        on_boundary[facets] = True
    along = grid.parents[on_boundary[grid.simplices].any(axis=1)]
    return bool(np.delete(values, along).any() or values.all())


def sensitivity_panel(
    plot_data: PlotData, values: Array, response: str, unit: str, name: str, cut: Cut = None
) -> Panel:
    canvas, boundary = MeshCanvas(plot_data, cut), boundary_among(plot_data, name)
    volume = canvas.unit and f"{canvas.unit}{('', '²', '³')[canvas.dimension - 1]}"
    label = labelled(
        f"sensitivity of {literal(response, 24)} to {literal(name, 24)}",
        f"{unit} per {volume}".strip() if volume else unit,
    )
    caption = canvas.caption(
        f"The change in {response} if {name} rose by one standard deviation over a unit of "
        f"{('length', 'area', 'volume')[canvas.dimension - 1]} at that place, to first order.",
        "In grey cells it is not random, or has no effect." * (not values.all() and not boundary),
    )
    values = np.where(values == 0, np.nan, values)
    draw = partial(
        paint_cells, canvas=canvas, values=values, label=label, colours=None, boundary=boundary
    )
    return Panel(f"Sensitivity of {response} to {name}", caption, canvas.size(label), draw)


def drilling_panel(
    plot_data: PlotData, shares: Array, response: str, name: str, cut: Cut = None
) -> Panel:
    canvas, boundary = MeshCanvas(plot_data, cut), boundary_among(plot_data, name)
    grid, best = canvas.grid, int(shares.argmax())
    place = grid.points[grid.simplices[grid.parents == best]].mean(axis=(0, 1))
    low, sizes = grid.points.min(axis=0), np.ptp(grid.points, axis=0)
    if canvas.dimension == 3 and cut is None:
        canvas = MeshCanvas(
            plot_data, place.clip(low + KEPT * sizes, low + (1 - KEPT) * sizes)[:2].tolist()
        )
    label = f"variance of {literal(response, 24)} removed by measuring {literal(name, 24)} (%)"

    def draw(ax: Axes) -> None:
        percent = np.where(shares > 0, 100 * shares, np.nan)
        paint_cells(ax, canvas, percent, label, WORTH, boundary=boundary)
        x, y = (place[0], 100 * shares[best]) if len(place) == 1 else canvas.view.place(place)[:2]
        star = {"marker": "*", "ms": 14, "mfc": "white", "mec": INK, "mew": 0.8, "gid": "best"}
        ax.plot(x, y, clip_on=False, zorder=6, **star)  # type: ignore[arg-type]

    caption = canvas.caption(
        f"The share of the variance of {response} that one exact measurement of {name} would "
        f"remove, to first order. The star marks the best place, {coordinates(place, sizes.max())}:"
        f" {short(100 * shares[best], 2)}%.",
        "In grey cells it is not a field." * (not shares.all() and not boundary),
    )
    return Panel(f"Where to measure {name}, for {response}", caption, canvas.size(label), draw)
