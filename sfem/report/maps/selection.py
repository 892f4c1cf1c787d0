"""The spatial figures that a report shows."""

from collections.abc import Mapping

from sfem.core.plot_data import Maps, PlotData
from sfem.report.maps.drawing.canvas import MeshCanvas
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


def model_panels(plot_data: PlotData) -> list[Panel]:
    if plot_data.grid is None:
        return []
    panels = [mesh_panel(plot_data)]
    if has_phreatic_surface(plot_data):
        panels.append(phreatic_panel(plot_data))
    elif has_flow_net(plot_data):
        panels.append(flow_net_panel(plot_data))
    elif plot_data.solution:
        components = components_to_draw(MeshCanvas(plot_data), plot_data.solution.nominal)
        panels += [solution_panel(plot_data, component) for component in components]
    panels += [mechanism_panel(plot_data, *each) for each in (plot_data.mechanisms or {}).items()]
    return list(map(fitted, panels))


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
        mechanisms = run.evidence.design_mechanisms.items()
        found[:0] = [mechanism_panel(run.portrait, *each, is_nominal=False) for each in mechanisms]
    return list(map(fitted, found))


def map_panels(
    plot_data: PlotData, maps: Maps, units_of_responses: Mapping[str, str]
) -> list[Panel]:
    """The maps of `--fields`: each component's moments, their errors and the sensitivities."""
    panels = [sliding_panel(plot_data, *each) for each in (maps.sliding or {}).items()]
    if has_phreatic_surface(plot_data):
        panels.append(phreatic_panel(plot_data, maps))
    if plot_data.solution:
        joined = components_to_draw(MeshCanvas(plot_data), maps.mean)
        panels += [
            estimate_panel(plot_data, maps, statistic, error, component)
            for error in (False, True)
            for component in (joined if error else range(maps.mean.shape[1]))
            for statistic in STATISTICS
        ]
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
