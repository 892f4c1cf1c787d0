"""The solution's derivatives in time, as terms of a form."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import ufl
from ufl.algorithms import expand_derivatives
from ufl.algorithms.analysis import extract_coefficients

from sfem.core.errors import InputError
from sfem.fem.assembly.degree import degree_in
from sfem.fem.libraries import dolfinx

UNKNOWN = -1.0  # a frequency that has not been found yet, and that a form may still divide by


@dataclass(frozen=True)
class Clock:
    """The terms of a statement that are set anew at each stage of a time step."""

    state: "State"
    rates: tuple["State", ...]  # its first and second
    histories: (
        "dolfinx.fem.Function"  # on each cell, a factor and a term for each input with a history
    )
    names: list[str]  # of those inputs
    span: "dolfinx.fem.Constant"  # the time over which a secant is taken
    lowest_frequency: "dolfinx.fem.Constant"  # in rad/s at the inputs' medians

    @classmethod
    def of(cls, state: "State", names: list[str]) -> "Clock":
        space, fem = state.function_space, dolfinx.fem
        factors = fem.Function(fem.functionspace(space.mesh, ("DG", 0, (2 * max(len(names), 1),))))
        constants = fem.Constant(space.mesh, 1.0), fem.Constant(space.mesh, UNKNOWN)
        clock = cls(state, (State(space), State(space)), factors, names, *constants)
        for level in clock.levels:
            level.clock = clock
        return clock

    @property
    def levels(self) -> tuple["State", ...]:
        return (self.state, *self.rates)

    @property
    def terms(self) -> tuple[Any, ...]:
        return (*self.rates, self.histories, self.span, self.lowest_frequency)


class State(dolfinx.fem.Function):
    """The solution that a user's functions get, or one of its rates."""

    clock: Clock | None = None

    @property
    def lowest_frequency(self) -> Any:
        """The first natural frequency at the inputs' medians, in rad/s, as damping needs it."""
        return _clock_of(self).lowest_frequency


def dt(expression: Any) -> Any:
    """The derivative in time of the solution, or of an expression of it. It may be taken twice.

    That of a non-linear expression is its change over the time step, which conserves it exactly.
    The steps are then backward Euler's, which are of first order.
    """
    is_symbolic = isinstance(expression, ufl.core.expr.Expr)
    expression = expand_derivatives(expression) if is_symbolic else ufl.zero()
    found = extract_coefficients(expression)
    if (state := next((x for x in found if isinstance(x, State)), None)) is None:
        raise InputError("dt takes the solution u, or an expression of it.")
    clock = _clock_of(state)
    if clock.rates[-1] in found:
        raise InputError("dt can be taken twice at most.")
    levels = clock.levels
    square = expand_derivatives(
        ufl.inner(expression, expression) * ufl.dx(state.function_space.mesh)
    )
    if degree_in(square, *levels) <= 2:
        changes = (ufl.derivative(expression, *pair) for pair in pairwise(levels))
        return expand_derivatives(sum(changes, 0 * expression))
    before = {level: level - clock.span * rate for level, rate in pairwise(levels)}
    return (expression - ufl.replace(expression, before)) / clock.span


def _clock_of(state: State) -> Clock:
    if state.clock is None:
        raise InputError(
            "a form has a derivative in time. Give the Problem time=sfem.Time(at=[...]), or ask "
            "for a sfem.Frequency."
        )
    return state.clock
