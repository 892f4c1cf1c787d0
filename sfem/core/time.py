"""What a problem in time is given: the times at which it answers, and inputs that change."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.core.outputs import MOST_POINTS

MOST_ROWS = 200_000  # of a history
STEADY = "steady"


class History:
    """An input that is linear between the given times, and constant before and after them.

    Args:
        times: rising. A time that is listed twice is a jump, with the first value at that instant.
        values: one for each time.
        factor: multiplies all values. It is a number, a distribution, or a scalar input's name.
        about: the level that the factor leaves in place, such as a river's before its flood.
    """

    def __init__(self, times: Any, values: Any, factor: Any = 1.0, about: float = 0.0) -> None:
        self.times, self.values = _row("a history's times", times), _row("its values", values)
        self.factor, self.about = factor, float(_row("a history's about", [about])[0])
        if len(self.times) != len(self.values):
            raise InputError(f"a history has {len(times):,} times, but {len(values):,} values.")
        if len(self.times) > MOST_ROWS:
            raise InputError(f"a history has {len(times):,} rows, and the limit is {MOST_ROWS:,}.")
        _require_rising("a history's times", self.times, may_repeat=True)
        for k in np.flatnonzero(self.times[2:] == self.times[:-2]):
            raise InputError(f"a history has the time {self.times[k]:.12g} over twice.")

    def __call__(self, times: Array) -> Array:
        """The values at these times, without the factor."""
        last = len(self.times) - 1
        after = np.searchsorted(self.times, times)
        before, after = np.clip(after - 1, 0, last), np.minimum(after, last)
        spans = self.times[after] - self.times[before]
        shares = (times - self.times[before]) / np.where(spans > 0, spans, np.inf)
        return self.values[before] + shares * (self.values[after] - self.values[before])

    def __repr__(self) -> str:
        span = f"from {self.times[0]:g} to {self.times[-1]:g}"
        return f"History({len(self.times):,} values {span}, factor={self.factor!r})"


@dataclass(frozen=True)
class Time:
    """Makes a problem run from time 0. Each response becomes an array over the times `at`.

    Args:
        at: rising times.
        initial: the solution at time 0, given as a fixed value is, or "steady". It starts at rest.
        step: the longest time step. By default the steps are chosen to meet `tolerance`.
        tolerance: their error, as a share of each response's change. It is 0.0005 by default, and
            0.01 for vibrations and free surfaces.
    """

    at: Sequence[float]
    initial: Any = 0.0
    step: float | None = None
    tolerance: float | None = None

    def __post_init__(self) -> None:
        at = _row("the times", self.at)
        if len(at) > MOST_POINTS:
            raise InputError(f"there are {len(at):,} times, and the limit is {MOST_POINTS:,}.")
        _require_rising("the times", at, may_repeat=False)
        if at[0] < 0 or at[-1] == 0:
            raise InputError("the times count from 0: none may be negative, and one must be later.")
        for name, value in (("step", self.step), ("tolerance", self.tolerance)):
            if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
                raise InputError(f"the time's {name} must be a positive number, not {value!r}.")
        if self.step and self.tolerance:
            raise InputError("give the time a step or a tolerance, not both.")
        object.__setattr__(self, "at", tuple(at.tolist()))

    @property
    def is_steady_at_first(self) -> bool:
        return isinstance(self.initial, str) and self.initial == STEADY


def _row(name: str, given: Any) -> Array:
    try:
        row = np.array(given, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        row = np.array([math.nan])
    if row.ndim != 1 or not len(row) or not np.isfinite(row).all():
        raise InputError(f"{name} must be a list of finite numbers.")
    row.flags.writeable = False
    return row


def _require_rising(name: str, times: Array, may_repeat: bool) -> None:
    gaps = np.diff(times)
    for k in np.flatnonzero(gaps < 0 if may_repeat else gaps <= 0):
        raise InputError(
            f"{name} must rise, but number {k + 2} is {times[k + 1]:.12g}, after {times[k]:.12g}."
        )


def at_time(time: float, unit: str) -> str:
    return f"{time:.10g} {unit}".rstrip()
