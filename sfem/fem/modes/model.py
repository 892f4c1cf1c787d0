"""The model of an eigenproblem, which maps ξ to natural frequencies or eigenvalues."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any, Self

import numpy as np

from sfem.core.arrays import Array
from sfem.core.digest import digest_of
from sfem.core.errors import InputError, SolveError
from sfem.core.outputs import Output
from sfem.core.plot_data import PlotData
from sfem.core.responses import MOST_MODES, Eigenvalue, Frequency
from sfem.fem.assembly.equation import Equation
from sfem.fem.assembly.probing import Prober
from sfem.fem.equation_model import EquationModel, Naming
from sfem.fem.modes.derivatives import ModalDerivatives
from sfem.fem.modes.projection import ModalProjection
from sfem.fem.modes.solver import ModeSolver
from sfem.fem.postprocess.plot_data import plot_data_of
from sfem.fem.time.equation import TimedEquation
from sfem.inputs.fields.expansion import Expansion

ROUNDING = 1e-8


class ModalModel(EquationModel):
    """Column k is factors[k]·λ^powers[k], of the eigenvalue numbers[k] in each sample's order."""

    equation: TimedEquation
    building_work = 0.3

    def __init__(
        self,
        equation: Equation,
        expansions: Mapping[str, Expansion],
        naming: Naming,
        team: Any = None,
    ) -> None:
        assert isinstance(equation, TimedEquation)
        super().__init__(equation, expansions, naming, team)
        self.equation, theta = equation, self.inputs.nominal()
        self._name_columns()
        try:
            prober = Prober(equation, self.inputs)
            self.solver = ModeSolver(equation, prober, theta, max(self.shown) + 1, team)
        except SolveError as error:
            raise SolveError(f"at the inputs' medians, {error}") from error
        shapes = self.whole(self.solver.modes[:, self.shown]).T
        self.scales = 1 / shapes[np.arange(len(shapes)), np.abs(shapes).argmax(axis=1)]
        self.nominal_shapes = self.scales[:, None] * shapes
        (self.nominal,) = self.responses(self.solver.values[None], theta[:, None])
        self.rounding = ROUNDING * np.abs(self.nominal)
        self.derive(naming.derived, naming.units)
        # Where two modes cross, the kink is too mild to hide an error from the samples.
        self.is_smooth = equation.residual.degree["p"] < math.inf
        self.batch, self.solve_work = self.solver.batch, self.solver.work
        self.work = self._work_with(self.inputs)
        self._derivatives: ModalDerivatives | None = None

    def at(self, thetas: Array) -> Array:
        return self.responses(self.solver(thetas)[0], thetas)

    def responses(self, eigenvalues: Array, thetas: Array) -> Array:
        return self.with_derived(
            self._factors * eigenvalues[:, self.numbers] ** self.powers, thetas
        )

    def modes(self, xi: Array) -> Array:
        """Full solves, (samples, the lowest modes, dofs)."""
        found = np.concatenate([modes for _, modes in self.in_batches(self.solver, xi)])
        return np.moveaxis(self.whole(found.swapaxes(0, 1)), 0, -1)

    def shapes(self, xi: Array) -> Array:
        """The same for those that are shown, with the scale and the sign of the nominal ones."""
        shapes = self.modes(xi)[:, self.shown] * self.scales[:, None]
        return shapes * np.where(
            (shapes * self.nominal_shapes).sum(axis=2, keepdims=True) < 0, -1, 1
        )

    def whole(self, free: Array) -> Array:
        """Adds zeros on the first axis for the fixed unknowns."""
        vectors = np.zeros((self.dofs, *free.shape[1:]))
        vectors[self.equation.free] = free
        return vectors

    def derivatives(self) -> ModalDerivatives:
        if self._derivatives is None or self._derivatives.model is not self:
            self._derivatives = ModalDerivatives(self)
        return self._derivatives

    def projection(self) -> ModalProjection:
        return ModalProjection(self)

    def like(
        self, equation: Equation, expansions: Mapping[str, Expansion], team: Any = None
    ) -> Self:
        return type(self)(equation, expansions, self.naming, team)

    def digest(self) -> str:
        return digest_of(super().digest(), repr(self.equation.statement.responses))

    def plot_data(self) -> PlotData:
        found = plot_data_of(self, self.nominal_shapes, [f"of mode {k + 1}" for k in self.shown])
        return replace(found, solution=found.solution and replace(found.solution, unit=""))

    def _name_columns(self) -> None:
        statement, residual = self.equation.statement, self.equation.residual
        self.outputs = [Output(name, self.naming.units[name]) for name in statement.responses]
        self.numbers, powers, factors = list[int](), list[float](), list[float]()
        for name, response in statement.responses.items():
            assert isinstance(response, Eigenvalue)
            mode, is_frequency = response.mode, isinstance(response, Frequency)
            if not isinstance(mode, Integral) or not 1 <= mode <= MOST_MODES:
                raise InputError(
                    f'response "{name}" needs a mode from 1 to {MOST_MODES}, not {mode!r}.'
                )
            if not residual.degree_in("a" if is_frequency else "va"):
                term = "sfem.dt(sfem.dt(u))" if is_frequency else "sfem.dt(u)"
                raise InputError(f'response "{name}" needs {term} in the residual.')
            self.numbers.append(int(mode) - 1)
            powers.append(0.5 if is_frequency else 1.0)
            factors.append(statement.conversions.get(name, (1,))[0] / (2 * math.pi) ** is_frequency)
        if not self.equation.is_time_invariant:
            raise InputError("modes need a residual that is linear, with constant coefficients.")
        self.powers, self._factors, self.shown = (
            np.array(powers),
            np.array(factors),
            sorted(set(self.numbers)),
        )
