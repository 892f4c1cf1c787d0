"""Each spatial figure as a function that draws a run on a Matplotlib axis.

Without an axis, pyplot makes one. `cut=(x, y)` moves the corner of a 3D model's cut-away.
"""

from collections.abc import Mapping

from matplotlib.axes import Axes

from sfem.arrays import Array
from sfem.errors import InputError
from sfem.portrait import Maps, Portrait
from sfem.report.maps.estimates import estimate_panel
from sfem.report.maps.fitting import fitted
from sfem.report.maps.groups import mesh_panel
from sfem.report.maps.influence import by_input, drilling_panel, sensitivity_panel
from sfem.report.maps.realisations import realisation_counts, realisation_panel
from sfem.report.maps.solution import flow_net_panel, solution_panel
from sfem.report.maps.stage import Cut, grid_of
from sfem.report.maps.words import chosen_name
from sfem.report.panel import Panel
from sfem.report.response import units_of
from sfem.saved import Run


def mesh(run: Run, ax: Axes | None = None, *, cut: Cut = None) -> Axes:
    """The mesh, its named regions and boundaries, and the points where responses are taken."""
    return _drawn(mesh_panel(_portrait(run), cut), ax)


def nominal_solution(
    run: Run, ax: Axes | None = None, *, component: int | None = None, cut: Cut = None
) -> Axes:
    """The solution with every input at its median. A vector shows as its length, with arrows."""
    return _drawn(solution_panel(_portrait(run), component, cut), ax)


def flow_net(
    run: Run, ax: Axes | None = None, *, drops: int | None = None, channels: int | None = None
) -> Axes:
    """The nominal flow, in equal drops and equal channels: by default, those nearest to squares."""
    return _drawn(flow_net_panel(_portrait(run), drops, channels), ax)


def realisation(
    run: Run, ax: Axes | None = None, *, input: str | None = None, number: int = 0, cut: Cut = None
) -> Axes:
    """One of the kept realisations of a field or of random layers, on the scale of them all."""
    portrait = _portrait(run)
    if not (fields := realisation_counts(portrait)):
        raise InputError("this run has no random field or layer, so no realisation to draw.")
    return _drawn(realisation_panel(portrait, chosen_name("field", input, fields), number, cut), ax)


def mean_map(
    run: Run,
    ax: Axes | None = None,
    *,
    error: bool = False,
    component: int | None = None,
    cut: Cut = None,
) -> Axes:
    """The solution's mean or, with `error`, the standard error of that."""
    return _drawn(estimate_panel(_portrait(run), _maps(run), "mean", error, component, cut), ax)


def standard_deviation_map(
    run: Run,
    ax: Axes | None = None,
    *,
    error: bool = False,
    component: int | None = None,
    cut: Cut = None,
) -> Axes:
    """The solution's standard deviation or, with `error`, the standard error of that."""
    panel = estimate_panel(_portrait(run), _maps(run), "standard deviation", error, component, cut)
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
    portrait = _portrait(run)
    response, name, values = _one_of(portrait, _maps(run).sensitivities, response, input, "input")
    unit = units_of(run).get(response, "")
    return _drawn(sensitivity_panel(portrait, values, response, unit, name, cut), ax)


def drilling_map(
    run: Run,
    ax: Axes | None = None,
    *,
    response: str | None = None,
    input: str | None = None,
    cut: Cut = None,
) -> Axes:
    """The share of the response's variance that measuring a field at each place would remove."""
    portrait = _portrait(run)
    worth = _maps(run).worth_of_drilling
    response, name, shares = _one_of(portrait, worth, response, input, "field")
    return _drawn(drilling_panel(portrait, shares, response, name, cut), ax)


def _portrait(run: Run) -> Portrait:
    if not isinstance(run, Run):
        raise InputError(f"a map needs a run from sfem.load(folder), not a {type(run).__name__}.")
    if run.portrait is None:
        raise InputError("this run has kept no model to draw.")
    grid_of(run.portrait)
    return run.portrait


def _maps(run: Run) -> Maps:
    if run.maps is None:
        raise InputError("this run has no maps: run it with --fields, or fields=True.")
    return run.maps


def _one_of(
    portrait: Portrait,
    maps: Mapping[str, Mapping[str, Array]],
    response: str | None,
    name: str | None,
    kind: str,
) -> tuple[str, str, Array]:
    if not any(maps.values()):
        raise InputError(f"this run has no random {kind} that acts on its cells.")
    response = chosen_name("response", response, maps)
    if not (by_name := by_input(portrait, maps[response])):
        raise InputError(f'no random {kind} changes "{response}", to first order.')
    name = chosen_name(kind, name, by_name)
    return response, name, by_name[name]


def _drawn(panel: Panel, ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax, panel = pyplot.subplots(figsize=panel.size)[1], fitted(panel)
    panel.draw(ax)
    return ax
