"""Where an input matters to a response, and where measuring it would help most."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from sfem.arrays import Array
from sfem.portrait import Portrait
from sfem.report.answers.words import short
from sfem.report.charts.canvas import literal
from sfem.report.maps.painting import paint_cells
from sfem.report.maps.realisations import inputs_of
from sfem.report.maps.scales import WORTH
from sfem.report.maps.stage import INK, Cut, Stage, grid_of
from sfem.report.maps.words import coordinates, labelled
from sfem.report.panel import Panel

# A cut through the best place stays this share of the model away from its sides.
KEPT = 0.15


def by_input(portrait: Portrait, maps: Mapping[str, Array]) -> dict[str, Array]:
    """One response's maps, with each input's regions joined. Those of zeros alone are left out."""
    names = {label: name for name, parts in inputs_of(portrait).items() for label in parts}
    joined: dict[str, Array] = {}
    for label, values in maps.items():
        name = names.get(label, label)
        joined[name] = joined.get(name, 0.0) + np.nan_to_num(values)
    return {name: values for name, values in joined.items() if values.any()}


def acts_inside(portrait: Portrait, label: str, values: Array) -> bool:
    """A load on a boundary has a map too, but that shows only the sizes of the cells along it."""
    grid, given = grid_of(portrait), portrait.inputs.get(label)
    if (given and given.field) or any(label.endswith(f"[{name}]") for name in grid.regions):
        return True
    on_boundary = np.zeros(len(grid.points), dtype=bool)
    for facets in grid.boundaries.values():
        on_boundary[facets] = True
    along = grid.parents[on_boundary[grid.simplices].any(axis=1)]
    return bool(np.delete(values, along).any() or values.all())


def sensitivity_panel(
    portrait: Portrait, values: Array, response: str, unit: str, name: str, cut: Cut = None
) -> Panel:
    stage = Stage(portrait, cut)
    volume = stage.unit and f"{stage.unit}{('', '²', '³')[stage.dimension - 1]}"
    label = labelled(
        f"sensitivity of {literal(response, 24)} to {literal(name, 24)}",
        f"{unit} per {volume}".strip() if volume else unit,
    )
    caption = stage.caption(
        f"The change in {response} if {name} rose by one standard deviation over a unit of "
        f"{('length', 'area', 'volume')[stage.dimension - 1]} at that place, to first order.",
        "In grey cells it is not random, or has no effect." * (not values.all()),
    )
    values = np.where(values == 0, np.nan, values)
    draw = partial(paint_cells, stage=stage, values=values, label=label, colours=None)
    return Panel(f"Sensitivity of {response} to {name}", caption, stage.size(label), draw)


def drilling_panel(
    portrait: Portrait, shares: Array, response: str, name: str, cut: Cut = None
) -> Panel:
    stage = Stage(portrait, cut)
    grid, best = stage.grid, int(shares.argmax())
    place = grid.points[grid.simplices[grid.parents == best]].mean(axis=(0, 1))
    low, sizes = grid.points.min(axis=0), np.ptp(grid.points, axis=0)
    if stage.dimension == 3 and cut is None:
        stage = Stage(
            portrait, place.clip(low + KEPT * sizes, low + (1 - KEPT) * sizes)[:2].tolist()
        )
    label = f"variance of {literal(response, 24)} removed by measuring {literal(name, 24)} (%)"

    def draw(ax: Axes) -> None:
        paint_cells(ax, stage, np.where(shares > 0, 100 * shares, np.nan), label, WORTH)
        x, y = (place[0], 100 * shares[best]) if len(place) == 1 else stage.view.place(place)[:2]
        star = {"marker": "*", "ms": 14, "mfc": "white", "mec": INK, "mew": 0.8, "gid": "best"}
        ax.plot(x, y, clip_on=False, zorder=6, **star)  # type: ignore[arg-type]

    caption = stage.caption(
        f"The share of the variance of {response} that one exact measurement of {name} would "
        f"remove, to first order. The star marks the best place, {coordinates(place, sizes.max())}:"
        f" {short(100 * shares[best], 2)}%.",
        "In grey cells it is not a field." * (not shares.all()),
    )
    return Panel(f"Where to measure {name}, for {response}", caption, stage.size(label), draw)
