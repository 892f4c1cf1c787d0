"""Array responses in results. An analysis finds each point's result, and these join them."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from estimators import Estimate
from sfem.core.outputs import Axis, Output, spaced
from sfem.results.formatting.numbers import in_one_cell, short, with_interval
from sfem.results.formatting.table import Table
from sfem.results.formatting.times import is_time, readable_axis, readable_names, times_in_words
from sfem.results.formatting.words import with_unit
from sfem.results.parts import FrozenMapping, Quantile

SHOWN_POINTS = 21


def joined[R](outputs: Iterable[Output], columns: Mapping[str, R]) -> FrozenMapping[R]:
    """The results by response, from those by column."""
    return FrozenMapping(
        {
            each.name: replace(_stacked([columns[name] for name in each.names]), axis=each.axis)
            if each.axis
            else columns[each.name]
            for each in outputs
        }
    )


def by_column(responses: Mapping[str, Any]) -> dict[str, Any]:
    """The inverse of `joined`."""
    found: dict[str, Any] = {}
    for name, each in responses.items():
        names = Output(name, each.unit, each.axis).names
        found |= {own: point_of(each, k) if each.axis else each for k, own in enumerate(names)}
    return found


def scalars[R](responses: Mapping[str, R]) -> dict[str, R]:
    own: Mapping[str, Any] = responses
    return {name: each for name, each in own.items() if each.axis is None}


def array_titles(responses: Mapping[str, Any]) -> dict[str, str]:
    """Each array's name as it is shown, with the time of a profile in a unit that suits it."""
    arrays = {name: each.axis for name, each in responses.items() if each.axis}
    profiles = readable_names([name for name, axis in arrays.items() if not is_time(axis)])
    return {name: profiles.get(name, name) for name in arrays}


def point_title(title: str, axis: Axis, index: int) -> str:
    """As "heads[3]" or "heads at 6 h [3]", or for a history "settlement at 30 days"."""
    if is_time(axis):
        return f"{title} at {times_in_words(axis.values, axis.unit)[index]}"
    return f"{title}{' ' * (' at ' in title)}[{index}]"


def point_of(response: Any, index: int) -> Any:
    return _picked(replace(response, axis=None), index)


def array_tables(
    responses: Mapping[str, Any], estimates: Callable[[Any], Mapping[str, Estimate | None]]
) -> Iterator[Table]:
    """One for each array, with a row for each point. `estimates` gives a point's cells."""
    for name, title in array_titles(responses).items():
        axis = readable_axis((response := responses[name]).axis)
        shown = spaced(len(axis.values), SHOWN_POINTS)
        points = [estimates(point_of(response, k)) for k in shown]
        rows = [
            (short(axis.values[k], 5), *(cell(each) for each in point.values()))
            for k, point in zip(shown, points, strict=True)
        ]
        heading = f"{with_unit(title, response.unit)}, by {with_unit(axis.name, axis.unit)}"
        left_out = f"(--json lists all {len(axis.values):,} points)" * (
            len(axis.values) > len(rows)
        )
        yield Table((heading, *points[0]), rows, footnote=left_out)


def cell(estimate: Estimate | None) -> str:
    return in_one_cell(*with_interval(estimate)) if estimate else "unknown"


def gathered(warnings: Iterable[str], outputs: Iterable[Output]) -> tuple[str, ...]:
    """The warnings, with those that an array's points share as one."""
    widths, points = {x.name: x.width for x in outputs if x.axis}, dict[Any, list[str]]()
    for warning in warnings:
        found = re.fullmatch(r"(?s)(.*?)\[(\d+)\]: (.*)", warning)
        is_point = found and found[1] in widths
        key = (found[1], found[3]) if found and is_point else len(points)
        points.setdefault(key, []).append(warning)
    return tuple(
        own[0] if len(own) == 1 else f"{key[0]}: At {len(own):,} of its points: {key[1]}"
        for key, own in points.items()
    )


def _stacked(items: Sequence[Any]) -> Any:
    first = items[0]
    if any(each is None for each in items):
        return None
    if isinstance(first, Estimate):
        rows = np.array([(each.value, each.standard_error, *each.interval) for each in items])
        pairs: Any = rows[:, 2:]
        return Estimate(rows[:, 0], rows[:, 1], pairs)
    if isinstance(first, Quantile):
        return replace(first, level=_stacked([each.level for each in items]))
    if is_dataclass(first) and not isinstance(first, type):
        names = [each.name for each in fields(first)]
        return replace(first, **{x: _stacked([vars(each)[x] for each in items]) for x in names})
    if isinstance(first, Mapping):
        return FrozenMapping({key: _stacked([each[key] for each in items]) for key in first})
    if isinstance(first, tuple):
        return tuple(map(_stacked, zip(*items, strict=True)))
    return max(items, key=items.count) if isinstance(first, str) else np.array(items)


def _picked(value: Any, index: int) -> Any:
    if isinstance(value, np.ndarray):
        return tuple(value[index].tolist()) if value.ndim > 1 else float(value[index])
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **{name: _picked(x, index) for name, x in vars(value).items()})
    if isinstance(value, Mapping):
        return FrozenMapping({key: _picked(each, index) for key, each in value.items()})
    return tuple(_picked(each, index) for each in value) if isinstance(value, tuple) else value
