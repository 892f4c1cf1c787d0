"""Each spatial figure as a function that draws a run on a Matplotlib axis.

Without an axis, pyplot makes one. `cut=(x, y)` moves the corner of a 3D model's cut-away.
`time=` is a number in the run's unit or words such as "6 h", and by default the last. All times
share one colour scale. `mode=` counts from 1, and is by default the first. `of=` names a part of a
mixed solution, such as "pore pressure".
"""

from collections.abc import Mapping
from dataclasses import replace

from matplotlib.axes import Axes

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.core.plot_data import PlotData
from sfem.report.maps.drawing.canvas import Cut, grid_of
from sfem.report.maps.frames import (
    Frame,
    When,
    asked_frame,
    chosen_frame,
    chosen_part,
    collapse_frame,
    frames_of,
    required_maps,
)
from sfem.report.maps.panels.choices import chosen_name
from sfem.report.maps.panels.design_point import departure_panel, design_fields, design_point_panel
from sfem.report.maps.panels.estimates import estimate_panel
from sfem.report.maps.panels.influence import by_input, drilling_panel, sensitivity_panel
from sfem.report.maps.panels.mechanism import mechanism_panel, sliding_panel
from sfem.report.maps.panels.mesh import mesh_panel
from sfem.report.maps.panels.phreatic import has_phreatic_surface, phreatic_panel
from sfem.report.maps.panels.realisations import realisation_counts, realisation_panel
from sfem.report.maps.panels.solution import flow_net_panel, solution_panel
from sfem.report.maps.panels.updated_soil import updated_fields, updated_soil_panel
from sfem.report.plotting.fitting import fitted
from sfem.report.plotting.panel import Panel
from sfem.report.response import require_run, units_of
from sfem.runs.saved import Run


def mesh(run: Run, ax: Axes | None = None, *, cut: Cut = None) -> Axes:
    """The mesh, its regions and boundaries, the boreholes, and where responses are taken."""
    return _drawn(mesh_panel(_plot_data(run), cut), ax)


def nominal_solution(
    run: Run,
    ax: Axes | None = None,
    *,
    component: int | None = None,
    cut: Cut = None,
    time: When = None,
    mode: int | None = None,
    of: str | None = None,
) -> Axes:
    """The solution with every input at its median. A vector shows as its length, with arrows."""
    frame, family = _frames(run, time, mode, of)
    others = [each.plot_data for each in family]
    return _drawn(solution_panel(frame.plot_data, component, cut, others), ax)


def flow_net(
    run: Run, ax: Axes | None = None, *, drops: int | None = None, channels: int | None = None
) -> Axes:
    """The nominal flow, in equal drops and equal channels: by default, those nearest to squares."""
    return _drawn(flow_net_panel(_plot_data(run), drops, channels), ax)


def phreatic_surface(run: Run, ax: Axes | None = None, *, time: When = None) -> Axes:
    """The nominal phreatic surface and the heads below it; with its band, if the run has maps."""
    if not has_phreatic_surface(_plot_data(run)):
        raise InputError("this run has no phreatic surface: that needs unconfined seepage in 2D.")
    frame, family = _frames(run, time)
    others = [each.plot_data for each in family]
    return _drawn(phreatic_panel(frame.plot_data, frame.maps, others, frame.when), ax)


def mechanism(
    run: Run,
    ax: Axes | None = None,
    *,
    response: str | None = None,
    at_design_point: bool = False,
    time: When = None,
) -> Axes:
    """How the soil collapses: at the inputs' medians, or at a probability's design point."""
    plot_data, evidence = _plot_data(run), run.evidence
    if not (
        kept := evidence and evidence.design_mechanisms if at_design_point else plot_data.mechanisms
    ):
        needed = "a design point of " * at_design_point
        raise InputError(f"this run has no such mechanism: that needs {needed}a stability study.")
    if at_design_point and time is None and response is None and asked_frame(run) is not None:
        response = run.result.response
    frame, response = collapse_frame(replace(plot_data, mechanisms=kept), None, response, time)
    found = (frame.plot_data.mechanisms or {})[response]
    panel = mechanism_panel(frame.plot_data, response, found, not at_design_point, frame.when)
    return _drawn(panel, ax)


def sliding_map(
    run: Run, ax: Axes | None = None, *, response: str | None = None, time: When = None
) -> Axes:
    """How often each place lies in the sliding mass."""
    if not required_maps(run.maps).sliding:
        raise InputError("this run has no sliding mass: that needs a stability study.")
    frame, response = collapse_frame(_plot_data(run), run.maps, response, time)
    sliding = (frame.estimates.sliding or {})[response]
    return _drawn(sliding_panel(frame.plot_data, response, sliding, frame.when), ax)


def realisation(
    run: Run, ax: Axes | None = None, *, input: str | None = None, number: int = 0, cut: Cut = None
) -> Axes:
    """One of the kept realisations of a field or of random layers, on the scale of them all."""
    plot_data = _plot_data(run)
    if not (fields := realisation_counts(plot_data)):
        raise InputError("this run has no random field or layer, so no realisation to draw.")
    return _drawn(
        realisation_panel(plot_data, chosen_name("field", input, fields), number, cut), ax
    )


def design_point(
    run: Run,
    ax: Axes | None = None,
    *,
    input: str | None = None,
    relative: bool = False,
    cut: Cut = None,
) -> Axes:
    """A field at a probability's leading design point or, with `relative`, against its median."""
    _plot_data(run)
    if not (fields := design_fields(run)):
        raise InputError(
            "this run has kept no field at a design point. That takes sfem probability, a random "
            "field, and a search that reaches the event."
        )
    panel = departure_panel if relative else design_point_panel
    return _drawn(panel(run, chosen_name("field", input, fields), cut), ax)


def mean_map(
    run: Run,
    ax: Axes | None = None,
    *,
    error: bool = False,
    component: int | None = None,
    cut: Cut = None,
    time: When = None,
    mode: int | None = None,
    of: str | None = None,
) -> Axes:
    """The solution's mean or, with `error`, the standard error of that."""
    return _drawn(_estimate(*_frames(run, time, mode, of), "mean", error, component, cut), ax)


def standard_deviation_map(
    run: Run,
    ax: Axes | None = None,
    *,
    error: bool = False,
    component: int | None = None,
    cut: Cut = None,
    time: When = None,
    mode: int | None = None,
    of: str | None = None,
) -> Axes:
    """The solution's standard deviation or, with `error`, the standard error of that."""
    panel = _estimate(*_frames(run, time, mode, of), "standard deviation", error, component, cut)
    return _drawn(panel, ax)


def sensitivity_map(
    run: Run,
    ax: Axes | None = None,
    *,
    response: str | None = None,
    input: str | None = None,
    cut: Cut = None,
) -> Axes:
    """How much a rise of the input at each place changes the response."""
    plot_data = _plot_data(run)
    response, name, values = _one_of(
        plot_data, required_maps(run.maps).sensitivities, response, input, "input"
    )
    unit = units_of(run).get(response, "")
    return _drawn(sensitivity_panel(plot_data, values, response, unit, name, cut), ax)


def drilling_map(
    run: Run,
    ax: Axes | None = None,
    *,
    response: str | None = None,
    input: str | None = None,
    cut: Cut = None,
) -> Axes:
    """The share of the response's variance that measuring a field at each place would remove."""
    plot_data = _plot_data(run)
    worth = required_maps(run.maps).worth_of_drilling
    response, name, shares = _one_of(plot_data, worth, response, input, "field")
    return _drawn(drilling_panel(plot_data, shares, response, name, cut), ax)


def updated_soil(
    run: Run,
    ax: Axes | None = None,
    *,
    input: str | None = None,
    spread: bool = False,
    cut: Cut = None,
) -> Axes:
    """A field's mean given the observations or, with `spread`, its standard deviation."""
    _plot_data(run)
    if not (fields := updated_fields(run)):
        raise InputError("this run has updated no field. That takes observations.")
    return _drawn(updated_soil_panel(run, chosen_name("field", input, fields), spread, cut), ax)


def _plot_data(run: Run) -> PlotData:
    if (plot_data := require_run(run).portrait) is None:
        raise InputError("this run has kept no model to draw.")
    grid_of(plot_data)
    return plot_data


def _frames(
    run: Run, time: When, mode: int | None = None, of: str | None = None
) -> tuple[Frame, list[Frame]]:
    """The chosen frame, and all times."""
    plot_data = _plot_data(run)
    frames = frames_of(plot_data, run.maps, None, chosen_part(plot_data, of))
    return frames[chosen_frame(plot_data, time, mode)], [each for each in frames if each.when]


def _estimate(
    frame: Frame, family: list[Frame], statistic: str, error: bool, component: int | None, cut: Cut
) -> Panel:
    others = [each.estimates for each in family]
    return estimate_panel(
        frame.plot_data, frame.estimates, statistic, error, component, cut, others
    )


def _one_of(
    plot_data: PlotData,
    maps: Mapping[str, Mapping[str, Array]],
    response: str | None,
    name: str | None,
    kind: str,
) -> tuple[str, str, Array]:
    if not any(maps.values()):
        raise InputError(f"this run has no random {kind} that acts on its cells.")
    response = chosen_name("response", response, maps)
    if not (by_name := by_input(plot_data, maps[response])):
        raise InputError(f'no random {kind} changes "{response}", to first order.')
    name = chosen_name(kind, name, by_name)
    return response, name, by_name[name]


def _drawn(panel: Panel, ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax, panel = pyplot.subplots(figsize=panel.size)[1], fitted(panel)
    panel.draw(ax)
    return ax
