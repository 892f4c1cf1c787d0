"""The section on what the observations have done. Its tables are part of the answer."""

from collections.abc import Iterator
from functools import partial

from sfem.report.charts.readings import MOST_READINGS, readings, updating_of
from sfem.report.maps.panels.updated_soil import updated_fields, updated_soil_panel
from sfem.report.page.blocks import Block, first_figures
from sfem.report.plotting.axes import SIZE
from sfem.report.plotting.fitting import fitted
from sfem.report.plotting.panel import Chart
from sfem.runs.saved import Run

MOST_PANELS = 8


def updating_blocks(run: Run) -> Iterator[Block]:
    if (found := updating_of(run)) is None:
        return
    caption = (
        "Each bar is a mean with two standard deviations either side. The grey box is two of the "
        "observation's own errors either side."
    )
    if len(found.readings) > MOST_READINGS:
        caption += f" These are the {MOST_READINGS} that the prior expected least."
    yield Chart("Observations against their predictions", caption, SIZE, partial(readings, run))
    panels = [
        fitted(updated_soil_panel(run, name, is_spread))
        for name in updated_fields(run)
        for is_spread in (False, True)
    ]
    yield from first_figures(panels, MOST_PANELS)
