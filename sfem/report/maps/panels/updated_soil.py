"""The random fields given the observations."""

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
    return input_panel(run.portrait, name, values, 0, f"{name}: {which}", which, [remark], cut)
