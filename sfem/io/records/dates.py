"""Dates and clock times, as seconds from the first of them."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from functools import lru_cache

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.io.tables.numbers import Cell

DAY = 86_400
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
_MONTH = rf"(?:{'|'.join(month[:3] for month in _MONTHS)})[a-z]*"
_DATE = (
    r"\d{1,4}(?P<mark>[-/.])\d\d?(?P=mark)\d{1,4}|(?:19|20)\d{6}"
    rf"|\d\d?[- ]{_MONTH}[-, ]+\d{{2,4}}|{_MONTH}\.? \d\d?,? \d{{4}}"
)
_CLOCK = (
    r"(?P<hour>\d{1,6}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r"\s?(?P<half>[ap]m)?"
)
_ZONE = r"\s?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
_MOMENT = re.compile(rf"(?P<date>{_DATE})(?:(?:t|,?\s+){_CLOCK}{_ZONE})?", re.IGNORECASE)
# A workbook's durations come as "1 day, 2:00:00".
_DURATION = re.compile(rf"(?:(?P<days>\d{{1,6}}) days?, )?{_CLOCK}{_ZONE}", re.IGNORECASE)
_REMEDY = "Write dates as in 2024-01-31 or 2024-01-31 14:30."


def is_date(cell: Cell) -> bool:
    return isinstance(cell, str) and _MOMENT.fullmatch(cell) is not None


def is_clock(cell: Cell) -> bool:
    return isinstance(cell, str) and _DURATION.fullmatch(cell) is not None


def read_dates(cells: Sequence[str], place: Callable[[int], str]) -> Array:
    """Reads dates in the one order of day, month and year that fits them all."""
    found = _matches(_MOMENT, cells, place, f"a date. {_REMEDY}")
    for index, each in enumerate(found):
        if each["hour"] and bool(each["zone"]) != bool(found[0]["zone"]):
            raise InputError(f"{place(index)}: give all of the times a time zone, or none.")
    readings = [[_day(each["date"], order) for each in found] for order in ("dmy", "mdy", "ymd")]
    valid = [np.array(days) - days[0] for days in readings if all(days)]
    if not valid:
        index = max(days.index(0) for days in readings)
        raise InputError(
            f'{place(index)} holds "{cells[index]}", which is no date, or is in another order '
            f"than those above it. {_REMEDY}"
        )
    for other in valid[1:]:
        for index in np.flatnonzero(other != valid[0]).tolist():
            raise InputError(
                f'{place(index)} holds "{cells[index]}", and no row shows which number is the day '
                f"and which the month. {_REMEDY}"
            )
    clocks = np.array([_seconds(each) for each in found])
    return DAY * valid[0] + (clocks - clocks[0])


def read_clocks(cells: Sequence[str], place: Callable[[int], str], lead: float | None) -> Array:
    """Reads times without dates. `lead` is the seconds in each unit of the 12 in 12:30."""
    times = []
    for index, each in enumerate(_matches(_DURATION, cells, place, "a time such as 14:30:00.")):
        scale = 1.0
        if not (each["second"] or each["half"]):
            if lead not in (60, 3600):
                raise InputError(
                    f'{place(index)} holds "{cells[index]}", which could be hours and minutes, or '
                    'minutes and seconds. Say which with time_unit = "h" or time_unit = "min".'
                )
            scale = 3600 / lead
        times.append(DAY * int(each["days"] or 0) + _seconds(each) / scale)
    return np.array(times) - times[0]


def _matches(
    pattern: re.Pattern[str], cells: Sequence[str], place: Callable[[int], str], kind: str
) -> list[re.Match[str]]:
    found = []
    for index, cell in enumerate(cells):
        if not cell:
            raise InputError(f"{place(index)} is empty. Correct it, or delete the row.")
        if (match := pattern.fullmatch(cell)) is None:
            raise InputError(f'{place(index)} holds "{cell[:40]}", which is not {kind}')
        found.append(match)
    return found


@lru_cache(maxsize=64)
def _day(text: str, order: str) -> int:
    """The day's ordinal, or 0 if there is no such date. Some forms have an order of their own."""
    parts = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"\w+", text.lower())
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0].isalpha():
        order = "mdy"
    elif parts[1].isalpha() or "." in text:
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4):
        return 0
    century = 0 if len(year) == 4 else 1900 if int(year) > 68 else 2000
    named = [number for number, name in enumerate(_MONTHS, 1) if name.startswith(month)]
    try:
        return date(century + int(year), named[0] if named else int(month), int(day)).toordinal()
    except ValueError:
        return 0


def _seconds(time: re.Match[str]) -> float:
    """The seconds since midnight, in UTC if the time has a zone."""
    if not time["hour"]:
        return 0.0
    hour, minute = int(time["hour"]), int(time["minute"])
    if time["half"]:
        hour = hour % 12 + 12 * (time["half"].lower() == "pm")
    if (zone := (time["zone"] or "z").replace(":", ""))[0] in "+-":
        minute -= int(f"{zone[0]}1") * (60 * int(zone[1:3]) + int(zone[3:] or 0))
    return 3600 * hour + 60 * minute + float((time["second"] or "0").replace(",", "."))
