"""A study's [observation.NAME] tables."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from sfem.core.errors import InputError, unknown_name
from sfem.core.observations import Observation, Observations
from sfem.io.study.table import Table, at, own_spelling, spelling
from sfem.models.problem import ProblemBase, checked_observations

_LEVELS = ("value", "above", "below")
_WHOLE = ("distribution", "by_time")
MOST_STATES = 12

# From further settings to the study's problem, and its responses' units.
type Reading = Callable[[Mapping[str, Any]], tuple[ProblemBase, Mapping[str, str]]]


def read_observations(
    study: Table, own: tuple[ProblemBase, Mapping[str, str]], read: Reading
) -> Observations:
    """Observations with the same `set` share one state."""
    states, found = {json.dumps({}): own}, {}
    for name, table in study.named_tables("observation").items():
        table.allow(["response", *_LEVELS, "error", "time", "set"])
        settings = dict(_flattened(table.table("set").content))
        if (key := json.dumps(settings, sort_keys=True, default=str)) not in states:
            if len(states) > MOST_STATES:
                raise InputError(
                    f"{table.where}: observations may be of {MOST_STATES} other states at most."
                )
            with at(table.path("set")):
                states[key] = read(settings)
        problem, units = states[key]
        response, unit = _response(table, problem, units)
        side = table.one_of(*_LEVELS)
        if side == "value" and "error" not in table:
            raise InputError(f"{table.path('error')} is missing: the reading's standard deviation.")
        level = {side: table.number(side, unit)}
        error = table.number("error", unit, is_difference=True) if "error" in table else 0.0
        with at(table.where):
            found[name] = Observation(
                response, error=error, state=problem if settings else None, **level
            )
    return checked_observations(found)


def _response(table: Table, problem: ProblemBase, units: Mapping[str, str]) -> tuple[str, str]:
    """With its point, which a `time` may name."""
    written = table.text("response")
    parts = None if written in units else re.fullmatch(r"(.*?)\s*(\[-?\d+\])", written)
    stem, point = parts.groups() if parts else (written, "")
    if (name := own_spelling(stem, units)) is None:
        raise unknown_name("response", stem, units, table.where)
    if "time" in table:
        times = np.array(problem._times)
        listed = np.flatnonzero(np.isclose(times, table.number("time", "s"), 1e-9, 0))
        if point or not len(listed):
            raise table.wrong(
                "time", "one of the times in time.at, beside a response with no index"
            )
        point = f"[{listed[0]}]"
    return name + point, units[name]


def _flattened(content: Mapping[str, Any], stem: str = "") -> Iterator[tuple[str, Any]]:
    """TOML nests dotted keys. A table that is a distribution or a history is one value."""
    for key, value in content.items():
        is_nested = isinstance(value, Mapping) and not any(spelling(x, value) for x in _WHOLE)
        yield from (
            _flattened(value, f"{stem}{key}.") if is_nested and value else [(stem + key, value)]
        )
