"""An array response along its axis: a profile, or a history."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from estimators import Estimate
from sfem.core.arrays import Array
from sfem.core.errors import InputError, unknown_name
from sfem.report.plotting.axes import chart_axes, legend, number_axis
from sfem.report.plotting.colours import COLOURS, GREY
from sfem.report.plotting.labels import axis_label, literal
from sfem.report.plotting.times import chosen_time, time_axis
from sfem.report.response import array_responses, require_run
from sfem.results.arrays import array_titles
from sfem.results.difference import ResponseDifference
from sfem.results.formatting.times import (
    is_time,
    profiles_in_time,
    readable_axis,
)
from sfem.results.moments import ResponseResult
from sfem.results.parts import by_title
from sfem.results.sensitivity import ResponseIndices
from sfem.runs.saved import Run

MOST_LINES = 6
FEW_TIMES = 6  # which are marked, since the line between them is only a guide
MANY_POINTS = 200  # beyond which lines are thin, and a page keeps the bands as pixels


def profile(
    run: Run,
    ax: Axes | None = None,
    *,
    response: str | None = None,
    time: float | str | None = None,
) -> Axes:
    """An array's mean, with a band of one standard deviation and any quantiles that were asked for.

    A difference has its change instead, and a sensitivity run its total indices. A history is drawn
    against time; a profile in time at `time`, by default the last, on the scale of all its times.
    """
    if not (arrays := array_responses(require_run(run))):
        raise InputError("the run holds no array response.")
    name, family = _chosen(arrays, response, time)
    ax, found, title = chart_axes(ax), arrays[name], array_titles(arrays)[name]
    axis, label = readable_axis(found.axis), axis_label(title, found.unit)
    places = np.array(axis.values)
    are_few, are_many = is_time(axis) and len(places) <= FEW_TIMES, len(places) > MANY_POINTS
    lines: dict[str, Estimate | None]
    if isinstance(found, ResponseIndices):
        leading = sorted(found.total, key=lambda each: -found.total[each].value.mean())
        lines = {x: found.total[x] for x in leading}
        label = f"total indices of {literal(title, 20)}"
    elif isinstance(found, ResponseDifference):
        lines = {"second − first": found.difference}
    else:
        lines = {"mean": found.mean}
    if isinstance(found, ResponseResult):
        _band(ax, places, _spread(found), 12, color=COLOURS[5], alpha=0.4, label="mean ± std. dev.")
        dashes = "--" + "_" * are_few
        width = 0.5 if are_many else 1
        ax.plot(places, found.nominal, dashes, color=GREY, lw=width, ms=12, label="nominal")
        ax.update_datalim([(places[0], y) for x in family for y in _spread(arrays[x]).flat])
        lines |= by_title(found.quantiles)
    style: dict[str, Any] = {"lw": 0.8 if are_many else 1.3, "marker": "o" * are_few, "ms": 4}
    known = [(title, line) for title, line in lines.items() if line][:MOST_LINES]
    for (title, line), colour in zip(known, COLOURS, strict=False):
        ax.plot(places, line.value, color=colour, label=literal(title, 24), **style)
        _band(ax, places, np.transpose(line.interval), 5, color=colour, alpha=0.35)
    if is_time(axis):
        time_axis(ax, places, axis.unit)
    else:
        number_axis(ax.xaxis, axis_label(axis.name, axis.unit))
    number_axis(ax.yaxis, label)
    legend(ax)
    return ax


def by_response(arrays: Mapping[str, Any]) -> dict[str, list[str]]:
    """The arrays' names by response. A profile in time has one for each time."""
    timed = profiles_in_time([name for name, each in arrays.items() if not is_time(each.axis)])
    responses = {name: response for response, own in timed.items() for name in own}
    names: dict[str, list[str]] = {}
    for name in arrays:
        names.setdefault(responses.get(name, name), []).append(name)
    return names


def _chosen(
    arrays: Mapping[str, Any], response: str | None, time: float | str | None
) -> tuple[str, list[str]]:
    """The array's name, and those of its response at all times."""
    families = by_response(arrays)
    name = next(iter(families)) if response is None else response
    if name not in arrays and name not in families:
        raise unknown_name("array", name, families)
    family = families.get(name) or next(own for own in families.values() if name in own)
    if time is None:
        return name if name in arrays else family[-1], family
    if name in arrays:
        raise InputError(f'"{name}" is not a profile with several times, so leave out time=.')
    times = list(profiles_in_time(family)[name].values())
    return family[chosen_time("profile", time, times, "s")], family


def _spread(found: ResponseResult) -> Array:
    return found.mean.value + np.outer([-1, 1], found.standard_deviation.value)


def _band(ax: Axes, places: Array, ends: Array, width: float, **style: Any) -> None:
    """Fills between the ends, (2, places). At a single place that is a bar, so many points wide."""
    if len(places) == 1:
        ax.vlines(places, *ends, linewidth=width, **style)
    else:
        ax.fill_between(places, *ends, linewidth=0, rasterized=len(places) > MANY_POINTS, **style)
