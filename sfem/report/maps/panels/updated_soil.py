"""The random fields given the observations."""

from dataclasses import replace

import numpy as np

from sfem.report.maps.drawing.canvas import Cut
from sfem.report.maps.panels.inputs import input_panel, inputs_of
from sfem.report.plotting.panel import Panel
from sfem.runs.saved import Run


def updated_fields(run: Run) -> list[str]:
    soil = run.evidence.updated_soil if run.evidence else {}
    inputs = inputs_of(run.portrait) if run.portrait else {}
    return [name for name, parts in inputs.items() if soil.keys() & parts]


def updated_soil_panel(run: Run, name: str, is_spread: bool, cut: Cut = None) -> Panel:
    assert run.portrait
    assert run.evidence
    soil, row = run.evidence.updated_soil, int(is_spread)
    values = {x: np.asarray(soil[x])[[row]] for x in inputs_of(run.portrait)[name] if x in soil}
    remark = "From a few hundred weighted samples, so its fine grain is sampling error."
    which = "posterior standard deviation" if is_spread else "posterior mean"
    plot_data = run.portrait
    if is_spread:  # measured values do not belong on its scale
        bare = {
            label: replace(x, field=replace(x.field, measurements=None)) if x.field else x
            for label, x in plot_data.inputs.items()
        }
        plot_data = replace(plot_data, inputs=bare)
    return input_panel(plot_data, name, values, 0, f"{name}: {which}", which, [remark], cut)
