"""Full solves of samples, by the fastest route that the equation allows."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sfem.core.affine import AffineSystem
from sfem.core.arrays import Array, Mask
from sfem.core.errors import FailedSample, InputError, SolveError
from sfem.core.newton import newton
from sfem.fem.assembly.equation import Equation
from sfem.fem.solvers.batch import in_lanes
from sfem.fem.solvers.direct import BACKWARD_ERROR, DirectSolver, numbered
from sfem.fem.solvers.ensemble import EnsembleCholesky, Unavailable
from sfem.fem.solvers.iterative import TYPICAL_ITERATIONS, conjugate_gradients

# From θ and the loads to the free part of the states, and which of those passed their check.
type BatchSolve = Callable[[Array, Array], tuple[Array, Mask]]


class GeneralSolver:
    """Assembles each sample with DOLFINx, and solves it by Newton's method with PETSc."""

    batch = 1
    newton_steps = 5  # of a typical sample

    def __init__(
        self, equation: Equation, nominal_theta: Array, team: Any = None, start: Array | None = None
    ) -> None:
        self.equation = equation
        self._start = self._first_guess(nominal_theta) if start is None else start
        matrix = self.nominal_matrix = self.jacobian(self._start, nominal_theta)
        self.direct = DirectSolver(matrix, equation.free, team)
        if self.direct.is_singular(matrix):
            hint = " Newton's method starts from u = 0, where the equation must not degenerate."
            raise InputError(
                "the problem has no unique solution at the inputs' medians. Does a fixed "
                "boundary hold it in place, and does the residual cover every region? Rounding "
                "has the same effect where a region is 1e13 times stiffer than what holds it."
                + ("" if equation.is_linear else hint)
            )
        step = 3e-4 + 6e-8 * matrix.nnz + 3e-8 * self.direct.factor_entries
        self.work = step if equation.is_linear else self.newton_steps * step
        try:
            self.nominal_state = self.state(nominal_theta, matrix if equation.is_linear else None)
        except SolveError as error:
            raise SolveError(f"at the inputs' medians, {error}") from error
        if not equation.is_linear:
            self._start = self.nominal_state

    def jacobian(self, state: Array, theta: Array) -> csr_array:
        return self.equation.jacobian_at(state, theta)

    def state(self, theta: Array, matrix: csr_array | None = None) -> Array:
        """Solves one sample. `matrix` is that of a linear equation at θ, if it is at hand."""
        free = self.equation.free

        def correction(state: Array, misfit: Array) -> Array:
            step = np.zeros(len(state))
            jacobian = self.jacobian(state, theta) if matrix is None else matrix
            step[free] = -self.direct.solve(jacobian, misfit)
            return step

        start = self.equation.lift @ theta
        start[free] = self._start[free]
        return newton(
            start,
            lambda state: self._residual(state, theta)[free],
            correction,
            self.equation.is_linear,
        )

    def states(self, thetas: Array) -> Array:
        """Returns one state for each column of θ, of which there are at most `batch`."""
        return np.column_stack([self._state_of(thetas, k) for k in range(thetas.shape[1])])

    def corrections(self, states: Array, thetas: Array, loads: Array) -> Array:
        """Solve each sample's Jacobian for its own column of loads, on the free rows."""
        return np.column_stack(
            [self._correction_of(states, thetas, loads, k) for k in range(loads.shape[1])]
        )

    def responses(self, states: Array, thetas: Array) -> Array:
        pairs = zip(states.T, thetas.T, strict=True)
        return np.array([self.equation.responses_at(*pair) for pair in pairs])

    def start_from(self, state: Array) -> None:
        """Newton's method begins there from now on."""
        self._start = state

    def _first_guess(self, theta: Array) -> Array:
        return self.equation.lift @ theta

    def _residual(self, state: Array, theta: Array) -> Array:
        return self.equation.residual_at(state, theta)

    def _state_of(self, thetas: Array, sample: int) -> Array:
        with in_sample(sample):
            return self.state(thetas[:, sample])

    def _correction_of(self, states: Array, thetas: Array, loads: Array, sample: int) -> Array:
        with in_sample(sample):
            jacobian = self.jacobian(states[:, sample], thetas[:, sample])
            return self.direct.solve(jacobian, loads[:, sample])


class AffineSolver(GeneralSolver):
    """Forms a sample's matrix by one sparse product.

    Where that is symmetric positive definite, a batch of samples is factorized at once; or, on a
    3D mesh too large for that, solved by iteration. A sample that fails its check goes to PETSc.
    """

    batch = 8

    def __init__(
        self, equation: Equation, nominal_theta: Array, system: AffineSystem, team: Any = None
    ) -> None:
        self._system = system
        super().__init__(equation, nominal_theta, team)
        matrix, free = system.matrix, equation.free
        is_free = np.isin(np.arange(matrix.size), free)
        is_lifted = np.diff(equation.lift.indptr) > 0
        self._coupling = matrix.select(
            np.flatnonzero(is_free[matrix.rows] & is_lifted[matrix.columns])
        )
        self._supports = matrix.select(np.flatnonzero(equation.reactions.any(axis=0)[matrix.rows]))
        self._points, self._reactions = csr_array(equation.points), csr_array(equation.reactions)
        self._ensemble: EnsembleCholesky | None = None
        if system.is_symmetric:
            with suppress(Unavailable):
                self._prepare_ensemble(nominal_theta)
        self._solve_batch: BatchSolve | None = self._by_ensemble if self._ensemble else None
        if system.is_symmetric and not self._ensemble and equation.layout.mesh.dimension == 3:
            self._prepare_iteration(nominal_theta)
        if team is not None and self._ensemble:
            # Its work still counts, so that a run is planned as on a lone rank.
            self._ensemble = self._solve_batch = None

    def jacobian(self, state: Array, theta: Array) -> csr_array:
        return self._system.matrix.at(theta)

    def states(self, thetas: Array) -> Array:
        if self._solve_batch is None:
            return super().states(thetas)
        states = self.equation.lift @ thetas
        loads = self._system.offset @ thetas + self._coupling.apply(thetas, states)
        states[self.equation.free], is_solved = self._solve_batch(
            thetas, -loads[self.equation.free]
        )
        for sample in np.flatnonzero(~is_solved):
            states[:, sample] = self._state_of(thetas, int(sample))
        return states

    def corrections(self, states: Array, thetas: Array, loads: Array) -> Array:
        if self._solve_batch is None:
            return super().corrections(states, thetas, loads)
        changes, is_solved = self._solve_batch(thetas, loads)
        for sample in np.flatnonzero(~is_solved):
            changes[:, sample] = self._correction_of(states, thetas, loads, int(sample))
        return changes

    def responses(self, states: Array, thetas: Array) -> Array:
        reactions = self._supports.apply(thetas, states) + self._system.offset @ thetas
        values = (self._points @ states + self._reactions @ reactions).T
        for sample in range(len(values) if self.equation.functionals else 0):
            values[sample] += self.equation.functionals_at(states[:, sample], thetas[:, sample])
        return values + self.equation.offsets

    def _residual(self, state: Array, theta: Array) -> Array:
        return self._system.matrix.at(theta) @ state + self._system.offset @ theta

    def _prepare_ensemble(self, nominal_theta: Array) -> None:
        free = self.equation.free
        nominal = self.nominal_matrix
        block = numbered(nominal)[free][:, free].tocoo()
        below = block.row >= block.col
        lower = csr_array((block.data[below], (block.row[below], block.col[below])), block.shape)
        terms = self._system.matrix.terms[lower.data - 1]
        ensemble = EnsembleCholesky(lower.indptr, lower.indices, self.direct.ordering)
        values = np.repeat((terms @ nominal_theta)[:, None], ensemble.lanes, axis=1)
        _, errors = ensemble.solve(values, np.ones((len(free), ensemble.lanes)))
        if np.isfinite(errors).all():
            self._ensemble, self._lower_terms = ensemble, terms
            assembly = 3e-8 * self._system.matrix.size * len(self.equation.functionals)
            self.work = 3e-5 + 1.5e-8 * terms.nnz + 6e-11 * ensemble.operations + assembly

    def _by_ensemble(self, thetas: Array, loads: Array) -> tuple[Array, Mask]:
        assert self._ensemble is not None
        count, lanes = thetas.shape[1], self._ensemble.lanes
        groups = zip(in_lanes(thetas, lanes), in_lanes(loads, lanes), strict=True)
        parts = [self._ensemble.solve(self._lower_terms @ theta, load) for theta, load in groups]
        solutions, errors = (np.hstack(arrays) for arrays in zip(*parts, strict=True))
        return solutions[:, :count], errors[:count] <= BACKWARD_ERROR

    def _prepare_iteration(self, nominal_theta: Array) -> None:
        matrix, free = self._system.matrix, self.equation.free
        self._nominal_theta, self._nominal = nominal_theta, self.nominal_matrix
        self._block = numbered(self._nominal)[free][:, free]
        self._diagonal_terms = matrix.terms[self._block.diagonal() - 1]
        # A scalar changes whole regions, and scaling by it would put a jump between them.
        parts = self.equation.layout.parts
        self._scalar_rows = [part.rows[0] for part in parts if np.ptp(part.rows) == 0]
        self._solve_batch = self._by_iteration
        step = 5e-10 * self.direct.factor_entries + 2e-9 * self._block.nnz
        self.work = 1e-8 * matrix.terms.nnz + TYPICAL_ITERATIONS * step

    def _by_iteration(self, thetas: Array, loads: Array) -> tuple[Array, Mask]:
        block, terms = self._block, self._system.matrix.terms
        matrices = [
            csr_array(((terms @ theta)[block.data - 1], block.indices, block.indptr), block.shape)
            for theta in thetas.T
        ]
        fields = thetas.copy()
        fields[self._scalar_rows] = self._nominal_theta[self._scalar_rows, None]
        with np.errstate(all="ignore"):
            ratios = (self._diagonal_terms @ fields).T / (
                self._diagonal_terms @ self._nominal_theta
            )
            solutions, is_solved = conjugate_gradients(
                matrices,
                loads.T.copy(),
                np.sqrt(np.where(ratios > 0, ratios, np.nan)),
                partial(self.direct.precondition, self._nominal),
            )
        return solutions.T, is_solved


@contextmanager
def in_sample(sample: int) -> Iterator[None]:
    try:
        yield
    except SolveError as error:
        raise FailedSample(sample, str(error)) from error
