"""A first look at a model, before any long run."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from sfem.inputs.space import Block
from sfem.model import Series
from sfem.portrait import Portrait
from sfem.report.answers.words import short
from sfem.report.charts.canvas import axis_label, literal, number_axis
from sfem.report.figures import COLOURS
from sfem.report.maps.fitting import fitted
from sfem.report.maps.panels import model_panels
from sfem.report.maps.realisations import realisation_counts, realisation_panel
from sfem.report.maps.sheet import sheet_of
from sfem.report.maps.words import listed
from sfem.report.numbers import pretty_unit, significant
from sfem.report.panel import Panel

MOST_INPUTS = 4  # with maps
MOST_LAWS = 12
LAW_SIZE = (3.4, 1.8)


def preview_figure(name: str, series: Series) -> Figure:
    model = series.model
    portrait = model.portrait(series)
    if portrait.grid:
        mesh, *solution = model_panels(portrait)
        names, most = realisation_counts(portrait), MOST_INPUTS
        inputs = [fitted(realisation_panel(portrait, each)) for each in names]
        panels = [mesh, *inputs[:most], *solution]
        is_flat = mesh.size[0] > 2.2 * mesh.size[1]
        columns = 1 if is_flat else len(panels) if len(panels) <= 3 else 2
    else:
        inputs, most = [_law_panel(block, portrait) for block in model.inputs.blocks], MOST_LAWS
        panels = inputs[:most]
        columns = int(np.clip(len(panels), 2, 3))
    responses = [
        f"{literal(response)} = {significant(value)} {literal(pretty_unit(unit))}".strip()
        for (response, unit), value in zip(model.units.items(), series.nominal, strict=True)
    ]
    lines = [literal(name, 60), f"Nominal: {listed(responses)}"]
    if len(inputs) > most:
        lines.append(f"The first {most} of {len(inputs)} inputs are drawn.")
    return sheet_of(panels, columns, lines)


def _law_panel(block: Block, portrait: Portrait) -> Panel:
    given = portrait.inputs[block.name]
    draw = partial(_draw_law, block, axis_label(block.name, given.unit))
    return fitted(Panel(block.name, given.law, LAW_SIZE, draw))


def _draw_law(block: Block, label: str, ax: Axes) -> None:
    """The density between the 0.2% and 99.8% quantiles, with the nominal value."""
    values = block.distribution.from_normal(ndtri(np.linspace(0.002, 0.998, 50_001)))
    nominal = values[len(values) // 2]
    ax.hist(values, 80, density=True, histtype="stepfilled", color=COLOURS[5])
    ax.axvline(nominal, color="black", lw=1)
    ax.set_title(f"nominal {short(nominal, 4)}", size=9)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set(yticks=[], ylabel="density")
    number_axis(ax.xaxis, label)
