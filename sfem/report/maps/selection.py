"""The spatial figures that a report shows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sfem.core.plot_data import Maps, PlotData
from sfem.report.maps.drawing.canvas import MeshCanvas
from sfem.report.maps.frames import (
    MOST_TIMES,
    Frame,
    asked_frame,
    frames_of,
    part_names,
    shown_frames,
)
from sfem.report.maps.panels.design_point import departure_panel, design_fields, design_point_panel
from sfem.report.maps.panels.estimates import STATISTICS, estimate_panel
from sfem.report.maps.panels.influence import (
    acts_inside,
    by_input,
    drilling_panel,
    sensitivity_panel,
)
from sfem.report.maps.panels.mechanism import mechanism_panel, sliding_panel
from sfem.report.maps.panels.mesh import mesh_panel
from sfem.report.maps.panels.phreatic import has_phreatic_surface, phreatic_panel
from sfem.report.maps.panels.realisations import realisation_counts, realisation_panel
from sfem.report.maps.panels.solution import (
    components_to_draw,
    flow_net_panel,
    has_flow_net,
    solution_panel,
)
from sfem.report.plotting.fitting import fitted
from sfem.report.plotting.panel import Panel
from sfem.runs.saved import Run


def model_panels(plot_data: PlotData, most_times: int = MOST_TIMES) -> list[Panel]:
    """The mesh, and the nominal solution and mechanisms at a few times or modes."""
    if plot_data.grid is None:
        return []
    panels, shown = [mesh_panel(plot_data)], shown_frames(plot_data, most_times)
    for part in range(len(part_names(plot_data))):
        frames = frames_of(plot_data, None, shown, part)
        family = [each.plot_data for each in frames if each.when]
        panels += [panel for frame in frames for panel in _nominal_panels(frame, family)]
    panels += [
        mechanism_panel(frame.plot_data, *each, when=frame.when)
        for frame in frames_of(plot_data, None, shown)
        for each in (frame.plot_data.mechanisms or {}).items()
    ]
    return list(map(fitted, panels))


def _nominal_panels(frame: Frame, family: Sequence[PlotData]) -> list[Panel]:
    if has_phreatic_surface(own := frame.plot_data):
        return [phreatic_panel(own, None, family, frame.when)]
    if has_flow_net(own):
        return [flow_net_panel(own)]
    components = components_to_draw(MeshCanvas(own), own.solution.nominal) if own.solution else []
    return [solution_panel(own, component, None, family) for component in components]


def realisation_panels(plot_data: PlotData) -> list[Panel]:
    counts = realisation_counts(plot_data)
    has_field = any(each.field for each in plot_data.inputs.values())
    most = 4 if len(counts) == 1 and has_field else 2
    return [
        fitted(realisation_panel(plot_data, name, number))
        for name, count in counts.items()
        for number in range(min(count, most))
    ]


def design_point_panels(run: Run) -> list[Panel]:
    panels = (design_point_panel, departure_panel)
    found = [panel(run, name) for name in design_fields(run) for panel in panels]
    if run.portrait and run.evidence:
        designed = replace(run.portrait, mechanisms=run.evidence.design_mechanisms)
        asked = asked_frame(run)
        shown = shown_frames(designed) if asked is None else [asked]
        found[:0] = [
            mechanism_panel(frame.plot_data, *each, is_nominal=False, when=frame.when)
            for frame in frames_of(designed, None, shown)
            for each in (frame.plot_data.mechanisms or {}).items()
        ]
    return list(map(fitted, found))


def map_panels(
    plot_data: PlotData, maps: Maps, units_of_responses: Mapping[str, str]
) -> list[Panel]:
    """The maps of `--fields`: each component's moments, their errors and the sensitivities."""
    shown = shown_frames(plot_data)
    frames = frames_of(plot_data, maps, shown)
    panels = [
        sliding_panel(frame.plot_data, *each, frame.when)
        for frame in frames
        for each in (frame.estimates.sliding or {}).items()
    ]
    if has_phreatic_surface(plot_data):
        family = [each.plot_data for each in frames]
        panels += [phreatic_panel(x.plot_data, x.maps, family, x.when) for x in frames]
    if plot_data.solution:
        parts = [frames_of(plot_data, maps, shown, k) for k in range(len(part_names(plot_data)))]
        panels += [each for own in parts for each in _moment_panels(own)]
        panels += [each for own in parts for each in _error_panels(own)]
    for response, sensitivities in maps.sensitivities.items():
        unit = units_of_responses.get(response, "")
        worth = by_input(plot_data, maps.worth_of_drilling.get(response, {}))
        inside = {k: each for k, each in sensitivities.items() if acts_inside(plot_data, k, each)}
        by_name = by_input(plot_data, inside)
        for name in sorted(by_name, key=lambda name: name not in worth):  # fields first
            panels.append(sensitivity_panel(plot_data, by_name[name], response, unit, name))
            if name in worth:
                panels.append(drilling_panel(plot_data, worth[name], response, name))
    return list(map(fitted, panels))


def _moment_panels(frames: Sequence[Frame]) -> list[Panel]:
    """Several frames leave no room for each component of a vector."""
    first, family = frames[0], [each.estimates for each in frames if each.when]
    means = first.estimates.mean
    joined = components_to_draw(MeshCanvas(first.plot_data), means)
    return [
        estimate_panel(frame.plot_data, frame.estimates, statistic, False, component, None, family)
        for component in (joined if len(frames) > 1 else range(means.shape[1]))
        for frame in frames
        for statistic in STATISTICS
    ]


def _error_panels(frames: Sequence[Frame]) -> list[Panel]:
    """Of the frame whose mean is least certain."""
    worst = max(frames, key=lambda frame: frame.estimates.mean_error.max())
    return [
        estimate_panel(worst.plot_data, worst.estimates, statistic, True, component)
        for component in components_to_draw(MeshCanvas(worst.plot_data), worst.estimates.mean)
        for statistic in STATISTICS
    ]
