"""Lays out the readings at all times as a model's columns."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array, diags_array

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.core.outputs import MOST_POINTS, Axis, Output, placed
from sfem.core.time import at_time
from sfem.fem.responses.columns import Columns

MOST_COLUMNS = 4 * MOST_POINTS


class Table:
    """A response becomes an array over the times, and a profile one array for each time."""

    def __init__(self, columns: Columns, times: Sequence[float], unit: str) -> None:
        if (count := len(columns.order) * len(times)) > MOST_COLUMNS:
            raise InputError(
                f"the responses have {count:,} numbers over all times, and the limit is "
                f"{MOST_COLUMNS:,}. List fewer times, or fewer points in a profile."
            )
        readings = np.argsort(columns.order)  # of each column at one time
        cells = readings[:, None] * len(times) + np.arange(len(times))
        self.outputs: list[Output] = []
        self.profiles: list[slice] = []  # among the readings
        places = []
        for output, at in placed(columns.outputs):
            if output.axis is None:
                own = [Output(output.name, output.unit, Axis("time", unit, tuple(times)))]
            else:
                names = (f"{output.name} at {at_time(time, unit)}" for time in times)
                own = [Output(name, output.unit, output.axis, output.name) for name in names]
                self.profiles.append(slice(readings[at.start], readings[at.stop - 1] + 1))
            self.outputs += own
            places.append(cells[at].T.ravel())
        self.profiles.sort(key=lambda block: block.start)
        self._places = np.concatenate(places)
        own_columns = columns.order[self._places // len(times)]
        self._factors, self.shifts = columns.factors[own_columns], columns.shifts[own_columns]

    def __call__(self, readings: Array) -> Array:
        """From (samples, readings, times) to (samples, columns)."""
        return readings.reshape(len(readings), -1)[:, self._places] * self._factors + self.shifts

    def of_slopes[A: (Array, csr_array)](self, slopes: A) -> A:
        """The same for changes, with one row for each reading at each time."""
        return diags_array(self._factors) @ slopes[self._places]
