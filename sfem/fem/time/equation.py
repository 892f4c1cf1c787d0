"""An equation with derivatives in time, which stands at one stage of a time step."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import ufl
from scipy.sparse import csr_array, eye_array

from sfem.core.arrays import Array
from sfem.fem.assembly.dofs import Dofs, FixedValue
from sfem.fem.assembly.equation import Equation
from sfem.fem.assembly.forms import Compiler, Form
from sfem.fem.assembly.layout import Layout
from sfem.fem.assembly.statement import Statement
from sfem.fem.libraries import dolfinx
from sfem.fem.time.scheme import Levels, Stage

LEVELS = "uva"
START = Stage(0, 0.0, 0.0, 1.0, None)


class TimedEquation(Equation):
    """At its stage it is a steady equation, in which the rates follow from the state.

    The fixed values are Σ signals[j]·lifts[j]·θ. The first signal is 1, and the others are the
    values of the layout's histories, above their `about`.
    """

    def __init__(
        self,
        layout: Layout,
        statement: Statement,
        fixed: Mapping[str, FixedValue],
        compiler: Compiler | None = None,
        datum: Array | None = None,
    ) -> None:
        assert statement.clock
        self.clock = statement.clock
        super().__init__(layout, statement, fixed, compiler, datum)
        self.forms = [self.residual, *self.functionals.values(), *self.expressions.values()]
        self.rates = 2 if any(form.degree["a"] for form in self.forms) else 1
        self.keys = LEVELS[: self.rates + 1]
        timed = [self.dofs.lift_of(label, layout.size) for label in layout.histories]
        self.lifts = [self.lift - sum(timed, 0 * self.lift), *timed]
        for label, history in layout.histories.items():
            dofs = self.dofs.following(label)
            self.lifts[0] += csr_array(
                (np.full(len(dofs), history.about), (dofs, 0 * dofs)), self.lift.shape
            )
        self._slots = [
            2
            * (
                layout.mesh.local_cells[part.cells] * len(self.clock.names)
                + self.clock.names.index(part.input)
            )
            for part in layout.timed_parts()
        ]
        self._has_moving_lift = any(len(self.dofs.following(x)) for x in layout.histories)
        self._slope = dolfinx.fem.Constant(layout.mesh.domain, 0.0)
        self.clock.histories.x.array.reshape(-1, 2)[:] = 1, 0
        for slots, history in zip(self._slots, layout.histories.values(), strict=True):
            self.clock.histories.x.array[slots + 1] = history.about
        self.stand_at(START)

    @property
    def has_secants(self) -> bool:
        return any(x is self.clock.span for x in self.residual.ufl.constants())

    @property
    def is_time_invariant(self) -> bool:
        """Whether it is linear, and its histories act only as loads and fixed values."""
        return self.residual.degree_in("uvag") == 1

    @cached_property
    def signal_sizes(self) -> Array:
        histories = self.layout.histories.values()
        return np.array([1.0, *(np.abs(x.values - x.about).max() or 1.0 for x in histories)])

    def signals(self, times: Array) -> Array:
        """(times, signals)"""
        return np.column_stack(
            [np.ones(len(times)), *(x(times) - x.about for x in self.layout.histories.values())]
        )

    def stand_at(self, stage: Stage, offsets: Levels = (), signals: Array | None = None) -> None:
        signals = self.signals(np.array([stage.time]))[0] if signals is None else signals
        self._stage, self._offsets, self._signals = stage, offsets, signals
        if self._has_moving_lift:
            self.lift = sum(
                (x * lift for x, lift in zip(signals[1:], self.lifts[1:], strict=True)),
                self.lifts[0],
            )

    def set(self, state: Array, theta: Array) -> None:
        super().set(state, theta)
        slope = self._slope.value = self._stage.slope
        self.clock.span.value = 1 / slope if slope else 1.0
        for k, rate in enumerate(self.clock.rates[: self.rates]):
            own = slope ** (k + 1) * state + self._offsets[k] if self._offsets else 0 * state
            rate.x.array[:] = self.transformation.nodal(own)
        for slots, value in zip(self._slots, self._signals[1:], strict=True):
            self.clock.histories.x.array[slots] = value

    def jacobian_at(self, state: Array, theta: Array) -> csr_array:
        self.set(state, theta)
        return self._jacobian.matrix("")

    def start(self, initial: FixedValue) -> csr_array:
        """The matrix that maps θ to the state at time 0."""
        if len(self.dofs.fields) > 1 and not isinstance(initial, Mapping):
            initial = dict.fromkeys(range(len(self.dofs.fields)), initial)
        scalars = {k: x for k, x in self.layout.scalars.items() if k not in self.layout.histories}
        given = Dofs(self.layout.mesh, self.function_space, {None: initial}, scalars)
        found = given.lift(self.layout.size, self.datum)
        if (turn := self.transformation.matrix) is None or not found.count_nonzero():
            return found
        from scipy.sparse.linalg import splu

        rows = np.unique(found.indices)
        states = splu(turn.tocsc()).solve(found[:, rows].toarray())
        return csr_array(states) @ eye_array(self.layout.size, format="csr")[rows]

    @cached_property
    def _jacobian(self) -> Form:
        parts = [self.residual.derivative(key).ufl for key in self.keys]
        weights = [1.0, self._slope, self._slope**2]
        terms = (
            weight * part for weight, part in zip(weights, parts, strict=False) if not part.empty()
        )
        return self.residual.like(sum(terms, ufl.Form([])))

    def _has_jacobian(self) -> bool:
        return self.residual.degree_in(LEVELS) > 0
