"""The part of a linear solution that is known beforehand: its fixed values and its start.

It is a sum of vectors, each times a row of θ and a signal. The rest of the solution is zero at the
start and on the fixed boundaries, and feels the known part as a load.
"""

from functools import cache

import numpy as np
from scipy.sparse import csr_array, diags_array

from sfem.core.arrays import Array
from sfem.fem.time.equation import TimedEquation
from sfem.fem.time.scheme import Schedule, at_rest, march


class Known:
    """`start` maps θ to the state at time 0, and is None if that state is steady."""

    def __init__(self, equation: TimedEquation, start: csr_array | None) -> None:
        self._equation, self._is_given, parts = equation, start is not None, list(equation.lifts)
        if start is not None:
            is_fixed = ~np.isin(np.arange(start.shape[0]), equation.free)
            parts += [start, diags_array(1.0 * is_fixed) @ start]
        found = [(k, row) for k, part in enumerate(parts) for row in np.unique(part.nonzero()[1])]
        self._parts, self.rows = np.array(found, dtype=int).reshape(-1, 2).T
        columns = [parts[k][:, [row]].toarray() for k, row in found]
        self.vectors = np.hstack([np.zeros((equation.dofs.count, 0)), *columns])
        self.is_start = (self._parts == len(equation.lifts)) & self._is_given
        self.signals = cache(self._signals)

    def _signals(self, schedule: Schedule) -> tuple[Array, Array]:
        """The equation's signals (stages, signals), and the vectors' (stages, levels, vectors)."""
        own = self._equation.signals(np.array([stage.time for stage in schedule.stages]))
        courses = own.copy()
        if self._is_given:
            # The start stays throughout, but gives way to the fixed values after stage 0.
            courses[0] = 0
            courses = np.column_stack([courses, np.ones(len(own)), np.eye(len(own), 1) - 1])
        courses = courses[:, self._parts]
        start = at_rest(self._equation.rates, len(self._parts))
        levels = march(schedule.stages, lambda stage, _: courses[stage.number], start)
        return own, np.array([each for _, each in levels])
