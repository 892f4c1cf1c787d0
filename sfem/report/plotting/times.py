"""The time axis of a chart, and the time that a user chooses for a figure."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.report.plotting.axes import number_axis
from sfem.report.plotting.labels import axis_label
from sfem.results.formatting.times import time_of, times_in_words
from sfem.results.formatting.words import listed

LOGARITHMIC = 30  # the least ratio of the last time to the first, on a logarithmic axis
ROUNDING = 0.005  # of a time that is written with three digits


def time_axis(ax: Axes, times: Array, unit: str, may_be_logarithmic: bool = True) -> None:
    """Sets the x axis, once the data are drawn. It is logarithmic if the times are so spaced."""
    later = times[times > 0]
    is_logarithmic = may_be_logarithmic and _is_logarithmic(later)
    has_zero = len(later) < len(times)
    if is_logarithmic and has_zero:
        first, last = np.floor(np.log10(later[[0, -1]]) + 1e-9)
        ax.set_xscale("symlog", linthresh=10**first, linscale=0.6)
    elif is_logarithmic:
        ax.set_xscale("log")
    ax.autoscale_view()
    number_axis(ax.xaxis, axis_label("time", unit))
    if is_logarithmic and has_zero:
        ax.set_xticks([0, *10 ** np.arange(first, last + 1, 1 + (last - first) // 6)])
        ax.set_xticks([], minor=True)
    elif is_logarithmic:
        ax.xaxis.set_minor_locator(LogLocator(subs="auto"))
        ax.xaxis.set_minor_formatter(NullFormatter())
    elif len(times) == 1:
        ax.set_xticks(times.round(3 - int(np.log10(times[0] or 1))))


def chosen_time(kind: str, time: float | str, times: Sequence[float], unit: str) -> int:
    """The place of a time among these: a number in their unit, or words such as "6 h"."""
    words = times_in_words(times, unit)
    if isinstance(time, str) and time in words:
        return words.index(time)
    wanted = time_of(time, unit) if isinstance(time, str) else time
    if not isinstance(wanted, Real):
        raise InputError(f'time must be a number, or words such as "{words[-1]}", not {time!r}.')
    misses = np.abs(np.subtract(times, float(wanted)))
    nearest = int(misses.argmin())
    gap = np.delete(misses, nearest).min(initial=np.inf)
    if not misses[nearest] <= min(ROUNDING * times[nearest], gap / 10):
        given = time if isinstance(time, str) else f"{time:.10g} {unit}".rstrip()
        raise InputError(f"this run has no {kind} at {given}. It has them at: {listed(words, 24)}.")
    return nearest


def _is_logarithmic(times: Array) -> bool:
    """Whether the widest gap takes less of a logarithmic axis than of a linear one."""
    if len(times) < 3 or times[-1] < LOGARITHMIC * times[0]:
        return False
    plain, logarithmic = (np.diff(x).max() / np.ptp(x) for x in (times, np.log(times)))
    return bool(logarithmic < plain)
