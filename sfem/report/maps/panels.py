"""The spatial figures that a report shows."""

from collections.abc import Mapping

from sfem.portrait import Maps, Portrait
from sfem.report.maps.estimates import STATISTICS, estimate_panel
from sfem.report.maps.fitting import fitted
from sfem.report.maps.groups import mesh_panel
from sfem.report.maps.influence import acts_inside, by_input, drilling_panel, sensitivity_panel
from sfem.report.maps.realisations import realisation_counts, realisation_panel
from sfem.report.maps.solution import (
    components_to_draw,
    flow_net_panel,
    has_flow_net,
    solution_panel,
)
from sfem.report.maps.stage import Stage
from sfem.report.panel import Panel


def model_panels(portrait: Portrait) -> list[Panel]:
    if portrait.grid is None:
        return []
    panels = [mesh_panel(portrait)]
    if has_flow_net(portrait):
        panels.append(flow_net_panel(portrait))
    elif portrait.solution:
        components = components_to_draw(Stage(portrait), portrait.solution.nominal)
        panels += [solution_panel(portrait, component) for component in components]
    return list(map(fitted, panels))


def realisation_panels(portrait: Portrait) -> list[Panel]:
    counts = realisation_counts(portrait)
    has_field = any(each.field for each in portrait.inputs.values())
    most = 4 if len(counts) == 1 and has_field else 2
    return [
        fitted(realisation_panel(portrait, name, number))
        for name, count in counts.items()
        for number in range(min(count, most))
    ]


def map_panels(
    portrait: Portrait, maps: Maps, units_of_responses: Mapping[str, str]
) -> list[Panel]:
    """Each component has its own mean and standard deviation, but a vector's errors are joined."""
    panels = []
    if portrait.solution:
        joined = components_to_draw(Stage(portrait), maps.mean)
        panels = [
            estimate_panel(portrait, maps, statistic, error, component)
            for error in (False, True)
            for component in (joined if error else range(maps.mean.shape[1]))
            for statistic in STATISTICS
        ]
    for response, sensitivities in maps.sensitivities.items():
        unit = units_of_responses.get(response, "")
        worth = by_input(portrait, maps.worth_of_drilling.get(response, {}))
        inside = {k: each for k, each in sensitivities.items() if acts_inside(portrait, k, each)}
        by_name = by_input(portrait, inside)
        for name in sorted(by_name, key=lambda name: name not in worth):  # fields first
            panels.append(sensitivity_panel(portrait, by_name[name], response, unit, name))
            if name in worth:
                panels.append(drilling_panel(portrait, worth[name], response, name))
    return list(map(fitted, panels))
