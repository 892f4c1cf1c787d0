"""A study's [time] table."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from sfem.core.errors import InputError
from sfem.core.outputs import MOST_POINTS
from sfem.core.time import STEADY, History, Time
from sfem.io.study.quantities import read_quantity
from sfem.io.study.table import Table, at, folded
from sfem.physics.declaration import Physics
from sfem.physics.site import Site, Values


def has_time(study: Table) -> bool:
    """A shaken ground needs no table."""
    is_shaken = any(folded(key).startswith("groundacceleration") for key in study.content)
    return "time" in study or is_shaken


def read_time(study: Table, physics: Physics, settings: Values) -> dict[str, Any] | None:
    """Its keys' values. A ground acceleration's own times are the default ones."""
    if not has_time(study):
        return None
    if physics.initial is None:
        raise InputError(
            'stability has a [time] only with seepage: physics = ["seepage", "stability"].'
        )
    table = study.table("time")
    table.allow(["at", "initial", "step", "tolerance"])
    records = [each.times for each in settings.values() if isinstance(each, History)]
    values: dict[str, Any] = {
        "at": _listed(table) if "at" in table or not records else _of_record(records)
    }
    values |= {
        key: table.number(key, unit)
        for key, unit in (("step", "s"), ("tolerance", ""))
        if key in table
    }
    with at(table.where):
        Time(**values)
    if "initial" in table:
        is_steady = isinstance(table["initial"], str) and folded(table["initial"]) == STEADY
        values["initial"] = (
            STEADY if is_steady else read_quantity(table, "initial", physics.initial)
        )
    elif records:
        values["initial"] = STEADY  # the weight and the loads were there before the earthquake
    elif physics.initial.at_most != "number":
        warnings.warn(
            f"time.initial is missing, so the {physics.solution} starts at 0 everywhere. Give its "
            'value, or "steady".',
            stacklevel=2,
        )
    return values


def time_of(site: Site) -> Time | None:
    """A random start becomes an input."""
    if site.time is None:
        return None
    initial = site.time.get("initial", 0.0)
    if not isinstance(initial, float | str):
        site.inputs["initial"], site.origins["initial"], initial = (
            initial,
            ("time", "initial"),
            "initial",
        )
    return Time(**{**site.time, "initial": initial})


def _listed(table: Table) -> list[float]:
    if not isinstance(table["at"], Mapping):
        return np.atleast_1d(table.numbers("at", "s")).tolist()
    span = table.table("at")
    span.allow(["from", "to", "every", "points", "spacing"])
    key, end = span.one_of("every", "points"), span.number("to", "s")
    size = span.number(key, "s" if key == "every" else "")
    if not size > 0 or (key == "points" and size % 1):
        raise span.wrong(key, "positive" if key == "every" else "a whole number above zero")
    is_geometric = "spacing" in span and span.keyword("spacing", ("even", "log")) == "log"
    if is_geometric and not (key == "points" and "from" in span and span.number("from", "s") > 0):
        raise InputError(f'{span.where}: spacing = "log" needs points, and a from above zero.')
    start = span.number("from", "s") if "from" in span else (size if key == "every" else end / size)
    if not 0 <= start <= end:
        raise span.wrong("to", f"no earlier than the first time, which is {start:g} s")
    count = size if key == "points" else np.ceil((end - start) / size - 1e-9) + 1
    if count > MOST_POINTS:
        raise InputError(f"{span.where} has {count:,.0f} times, and the limit is {MOST_POINTS:,}.")
    if key == "every":
        return _tidy(np.append(start + size * np.arange(count - 1), end))
    return _tidy((np.geomspace if is_geometric else np.linspace)(start, end, int(count)))


def _of_record(records: list[np.ndarray]) -> list[float]:
    times = np.unique(max(records, key=lambda times: times[-1]))
    times = times[times > 0]
    return _tidy(times[::-1][:: max(-(-len(times) // MOST_POINTS), 1)][::-1])


def _tidy(times: np.ndarray) -> list[float]:
    """As they would be typed: 0.3, and not 0.30000000000000004."""
    return [float(f"{time:.13g}") for time in times]
