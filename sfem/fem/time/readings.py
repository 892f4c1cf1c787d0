"""The responses at one time, from the solution and its rates.

They are read in the equation's own order: its responses, and then each point of each probe. A
reading that is linear is a row for each level, which is found once for each sample.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from sfem.core.arrays import Array
from sfem.fem.assembly.forms import Form
from sfem.fem.responses.columns import Columns
from sfem.fem.responses.probe import Probe
from sfem.fem.time.equation import START, TimedEquation
from sfem.fem.time.scheme import Levels, Stage, offsets_of

MOST_VARYING_POINTS = 16  # of a probe whose rows differ from sample to sample


@dataclass(frozen=True)
class Reading:
    """A functional or a probe. Its functions take the values that the equation holds."""

    form: Form
    columns: slice  # among the readings
    points: int
    values: Callable[[Array, Array], Array]  # from the state and θ, at each point
    rows: Callable[[str], csr_array]  # their derivatives by one of the form's variables
    sign: int = 0  # of an extreme over the points
    work: float = 1e-4

    @property
    def is_varying(self) -> bool:
        return self.form.degree["p"] > 0

    @property
    def is_linear(self) -> bool:
        is_small = self.points <= MOST_VARYING_POINTS or not self.is_varying
        return is_small and self.form.degree_in("uvag") <= 1

    def reduced(self, values: Array) -> Array:
        """The first axis is the points'."""
        return self.sign * (self.sign * values).max(axis=0, keepdims=True) if self.sign else values


class Readings:
    def __init__(self, equation: TimedEquation, columns: Columns) -> None:
        self.equation, self.columns, self.count = equation, columns, len(columns.order)
        self.each = [self._functional(k, form) for k, form in equation.functionals.items()]
        first = len(equation.points)
        for probe in columns.probes.values():
            self.each.append(_probe(probe, slice(first, first := first + probe.width)))
        self.points, self.reactions = (
            csr_array(vstack([csr_array(rows), csr_array((self.count - len(rows), rows.shape[1]))]))
            for rows in (equation.points, equation.reactions)
        )
        self.offsets = np.pad(equation.offsets, (0, self.count - len(equation.offsets)))

    def assembled(self, stage: Stage, levels: Levels, theta: Array) -> Array:
        """All the readings of one sample."""
        values = self.points @ levels[0] + self.offsets + self.of(self.each, stage, levels, theta)
        if self.reactions.nnz:
            values += self.reactions @ self.equation.residual_at(levels[0], theta)
        return values

    def of(self, chosen: Sequence[Reading], stage: Stage, levels: Levels, theta: Array) -> Array:
        """The same for these alone, with zero for the others."""
        values = np.zeros(self.count)
        self.equation.stand_at(stage, offsets_of(stage, levels))
        for reading in chosen:
            values[reading.columns] += reading.reduced(reading.values(levels[0], theta))
        return values

    def slopes(self, state: Array, theta: Array) -> dict[str, csr_array]:
        """By each level and by the inputs in the cells, without the reactions' share."""
        self.equation.set(state, theta)
        sizes = dict.fromkeys(self.equation.keys, len(state)) | {
            "p": self.equation.scatter.shape[0]
        }
        slopes = {key: csr_array((self.count, size)) for key, size in sizes.items()}
        slopes["u"] = self.points
        for reading in self.each:
            own: slice | list[int] = slice(None)
            if reading.sign:
                own = [int((reading.sign * reading.values(state, theta)).argmax())]
                self.equation.set(state, theta)
            places = csr_array(
                np.eye(
                    self.count, reading.columns.stop - reading.columns.start, -reading.columns.start
                )
            )
            for key in (key for key in slopes if reading.form.degree[key]):
                slopes[key] = slopes[key] + places @ reading.rows(key)[own]
        return slopes

    def linear(self, reading: Reading, theta: Array) -> tuple[list[csr_array | None], Array]:
        """The rows for each level, and what each signal adds, as (points, signals)."""
        offsets = by_signal(self.equation, lambda state: reading.values(state, theta))
        self.equation.set(0 * self.equation.datum_state, theta)
        keys = self.equation.keys
        rows = [reading.rows(key) if reading.form.degree[key] else None for key in keys]
        return rows, np.column_stack(offsets)

    def _functional(self, k: int, form: Form) -> Reading:
        def values(state: Array, theta: Array) -> Array:
            self.equation.set(state, theta)
            return np.array([form.scalar()])

        return Reading(
            form, slice(k, k + 1), 1, values, lambda key: csr_array(form.vector(key)[None])
        )


def by_signal[A: (Array, csr_array)](
    equation: TimedEquation, find: Callable[[Array], A]
) -> list[A]:
    """The parts of something that is linear in the signals. `find` gets a state of zeros."""
    sizes = equation.signal_sizes
    parts: list[A] = []
    # Probes of the histories' own size keep their parts clear of the rounding of the rest.
    for signals in np.diag(sizes):
        equation.stand_at(START, signals=signals)
        found = find(0 * equation.datum_state)
        parts.append((found - parts[0]) / signals.max() if parts else found.copy())
    equation.stand_at(START)
    return parts


def _probe(probe: Probe, columns: slice) -> Reading:
    def values(state: Array, theta: Array) -> Array:
        return probe.at_points(state[:, None], theta[:, None])[0]

    return Reading(
        probe.form, columns, probe.points, values, probe.slopes_by, probe.sign, probe.work
    )
