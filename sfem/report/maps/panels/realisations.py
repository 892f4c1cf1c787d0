"""Realisations of the inputs that change from place to place."""

import numpy as np

from sfem.core.plot_data import PlotData
from sfem.report.maps.drawing.canvas import Cut
from sfem.report.maps.panels.choices import chosen_number
from sfem.report.maps.panels.inputs import input_panel, inputs_of
from sfem.report.plotting.panel import Panel


def realisation_counts(plot_data: PlotData) -> dict[str, int]:
    """The number of realisations of each field, and then of each input with random layers."""
    fields, layered = {}, {}
    for name, parts in inputs_of(plot_data).items():
        for label, region in parts.items():
            given = plot_data.inputs[label]
            if given.field:
                fields[name] = len(given.field.realisations)
            elif region is not None and len(parts) > 1 and len(set(given.draws)) > 1:
                layered[name] = len(given.draws)
    return fields | layered


def realisation_panel(plot_data: PlotData, name: str, number: int = 0, cut: Cut = None) -> Panel:
    number = chosen_number("number", number, realisation_counts(plot_data)[name])
    parts = {label: plot_data.inputs[label] for label in inputs_of(plot_data)[name]}
    values = {
        label: given.field.realisations if given.field else np.array(given.draws)[:, None]
        for label, given in parts.items()
        if given.field or given.draws
    }
    which = f"realisation {number + 1}"
    return input_panel(plot_data, name, values, number, f"{name}: {which}", which, (), cut)
