"""A reliability index, or a response's mean, against the setting that was varied."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from estimators import Estimate
from sfem.core.errors import InputError, unknown_name
from sfem.engine.limits import is_number
from sfem.report.plotting.axes import chart_axes, legend, number_axis
from sfem.report.plotting.colours import COLOURS, GREY
from sfem.report.plotting.labels import axis_label, literal
from sfem.report.response import require_run
from sfem.results.design import DesignResult
from sfem.results.parts import by_title
from sfem.results.series import VariedProbabilities, VariedRuns, curve_of, shared_scalars, written
from sfem.runs.saved import Run


def curve(run: Run, ax: Axes | None = None, *, response: str | None = None) -> Axes:
    """What `--vary` or `design` found at each value of the setting, with 95% intervals."""
    result = require_run(run).result
    if not isinstance(result, VariedRuns | VariedProbabilities | DesignResult):
        raise InputError("the run holds no finished --vary or design.")
    ax = chart_axes(ax)
    if isinstance(result, VariedRuns):
        values, label = result.vary.values, _moments(ax, result, response)
    else:
        points = result.curve if isinstance(result, DesignResult) else curve_of(result)
        values, label = tuple(each.value for each in points), "reliability index β"
        _line(ax, _places(values), [each.reliability_index for each in points], "estimates", 0)
    if isinstance(result, DesignResult):
        target = result.target.reliability_index
        ax.axhline(target, color=GREY, linestyle="--", linewidth=1, label="target")
        if result.design:
            ax.axvspan(*result.design.interval, color=COLOURS[1], alpha=0.25, linewidth=0)
            ax.axvline(result.design.value, color=COLOURS[1], linewidth=1.2, label="design")
    unit = result.design_unit if isinstance(result, DesignResult) else ""
    number_axis(ax.xaxis, axis_label(result.vary.name, unit))
    if not all(map(is_number, values)):
        labels = [literal(written(each), 16) for each in values]
        ax.set_xticks(_places(values), labels, parse_math=False)
    number_axis(ax.yaxis, label)
    legend(ax)
    return ax


def _moments(ax: Axes, result: VariedRuns, response: str | None) -> str:
    names = shared_scalars(result)
    if (name := next(iter(names), "") if response is None else response) not in names:
        raise unknown_name("response", name, names)
    own, places = [each.responses[name] for each in result.results], _places(result.vary.values)
    order = np.argsort(places)
    means, spreads = np.array([(x.mean.value, x.standard_deviation.value) for x in own])[order].T
    low, high, title = means - spreads, means + spreads, "mean ± std. dev."
    ax.fill_between(
        np.sort(places), low, high, color=COLOURS[5], alpha=0.4, linewidth=0, label=title
    )
    lines = [{"mean": each.mean, **by_title(each.quantiles)} for each in own]
    for colour, title in enumerate(list(lines[0])[:5]):
        _line(ax, places, [each[title] for each in lines], title, colour)
    return axis_label(name, own[0].unit)


def _places(values: Sequence[Any]) -> list[float]:
    return list(values) if all(map(is_number, values)) else list(range(len(values)))


def _line(
    ax: Axes, places: Sequence[float], estimates: Sequence[Estimate | None], label: str, colour: int
) -> None:
    pairs = zip(places, estimates, strict=True)
    rows = sorted((x, each.value, *each.interval) for x, each in pairs if each)
    x, value, low, high = np.reshape(rows, (-1, 4)).T
    ax.plot(x, value, "o-", color=COLOURS[colour], markersize=3.5, linewidth=1.2, label=label)
    ax.vlines(x, low, high, COLOURS[colour], linewidth=1.2)
