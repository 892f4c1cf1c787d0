"""Times as an engineer writes them. Only seconds are converted; any other unit is the user's."""

import re
from collections.abc import Iterable, Sequence
from statistics import median

from sfem.core.outputs import Axis
from sfem.results.formatting.numbers import MOST_DIGITS, short

HOUR, DAY, YEAR = 3600.0, 86_400.0, 365.25 * 86_400
SECONDS = {"s": 1.0, "min": 60.0, "h": HOUR, "days": DAY, "years": YEAR}
# The longest span that each unit is used for.
LONGEST = {"s": 600.0, "min": 1.99 * HOUR, "h": 2 * DAY, "days": 3 * YEAR}

_AT_A_TIME = re.compile(r"(?s)(.+) at (\d+\.?\d*(?:e[-+]\d+)?) s")


def is_time(axis: Axis | None) -> bool:
    return axis is not None and axis.name == "time"


def unit_for(times: Sequence[float], unit: str) -> tuple[str, float]:
    """The one unit in which to write all these times, and its size in their own unit."""
    if unit != "s":
        return unit, 1.0
    # That is the span of even times, and less for logarithmic ones, whose first must read well too.
    name = _unit_of_span(2 * median(times) or max(times))
    return name, SECONDS[name]


def readable_axis(axis: Axis) -> Axis:
    """A time axis in the unit that suits it, and any other as it is."""
    if not is_time(axis):
        return axis
    name, size = unit_for(axis.values, axis.unit)
    return Axis(axis.name, name, tuple(value / size for value in axis.values))


def times_in_words(times: Sequence[float], unit: str) -> list[str]:
    """Each in its own unit, as "6 h" and "10 years", with enough digits to tell them apart."""
    for digits in range(3, MOST_DIGITS):
        words = [_in_words(time, unit, digits) for time in times]
        if len(set(words)) == len(words):
            break
    return words


def time_of(words: str, unit: str) -> float | None:
    """The time that such words stand for, in `unit`; or None if they are no time."""
    number, _, name = words.strip().partition(" ")
    sizes = {unit: 1.0}
    if unit == "s":
        sizes = SECONDS | {"hour": HOUR, "hours": HOUR, "d": DAY, "day": DAY, "year": YEAR}
    try:
        return float(number) * sizes[name.strip()]
    except (KeyError, ValueError):
        return None


def profiles_in_time(names: Iterable[str]) -> dict[str, dict[str, float]]:
    """The arrays that are named as "heads at 3600 s": by response, each one's time."""
    profiles: dict[str, dict[str, float]] = {}
    for found in filter(None, map(_AT_A_TIME.fullmatch, names)):
        profiles.setdefault(found[1], {})[found[0]] = float(found[2])
    return profiles


def readable_names(names: Sequence[str]) -> dict[str, str]:
    """Each array's name as it is shown, so that "heads at 3600 s" reads "heads at 1 h"."""
    shown = {name: name for name in names}
    for response, times in profiles_in_time(names).items():
        words = times_in_words(list(times.values()), "s")
        shown |= {name: f"{response} at {when}" for name, when in zip(times, words, strict=True)}
    return shown


def _unit_of_span(seconds: float) -> str:
    return next((name for name, longest in LONGEST.items() if seconds <= longest), "years")


def _in_words(time: float, unit: str, digits: int) -> str:
    if unit == "s":
        whole = [x for x in ("years", "days", "h") if time and time % SECONDS[x] == 0]
        unit = _unit_of_span(time)
        if whole and SECONDS[whole[0]] > SECONDS[unit]:
            unit = whole[0]
        time /= SECONDS[unit]
        unit = unit.removesuffix("s") if time == 1 and unit != "s" else unit
    # A whole number keeps all its digits.
    return f"{short(time, max(digits, len(f'{time:.0f}')))} {unit}".rstrip()
