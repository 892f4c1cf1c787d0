"""The equation solved in a small basis."""

from contextlib import suppress

import numpy as np

from sfem.core.affine import AffineFunctional, AffineSystem
from sfem.core.arrays import Array, Indices
from sfem.core.dense import solve_each
from sfem.core.errors import InputError, SolveError
from sfem.core.newton import newton
from sfem.models.reduction import Reduction
from sfem.surrogates.basis import Basis

MOST_TABLE_ENTRIES = 150_000_000


def galerkin(reduction: Reduction, basis: Basis) -> "AssembledGalerkin":
    if reduction.system is None:
        return AssembledGalerkin(reduction, basis)
    return ProjectedGalerkin(reduction, basis, reduction.system)


def projection_work(reduction: Reduction, size: int) -> float:
    """In nominal seconds."""
    if reduction.system is None:
        return 0.0
    terms = reduction.system.matrix.terms
    return (1e-7 + 2e-9 * size) * terms.nnz + 1e-8 * terms.shape[1] * size**2


def has_room(reduction: Reduction, size: int) -> bool:
    rows = max(reduction.model.inputs.size * size, len(reduction.state))
    return rows * size <= MOST_TABLE_ENTRIES


def require_room(reduction: Reduction, size: int) -> None:
    if not has_room(reduction, size):
        raise InputError(
            f"a basis of {size:,} vectors on this mesh would need over "
            f"{8 * MOST_TABLE_ENTRIES / 1e9:g} GB. Keep fewer modes, or choose another control."
        )


class AssembledGalerkin:
    """For any equation: assembles each sample on the mesh, but saves its factorization.

    A sample whose reduced solve fails gets the nominal responses. That is still one fixed
    function of ξ, so it can cost an estimate precision but cannot bias it.
    """

    batch = 1

    def __init__(self, reduction: Reduction, basis: Basis) -> None:
        self.basis, self._equation = basis, reduction.equation
        self._inputs, self._nominal = reduction.model.inputs, reduction.nominal
        self._start, self._entries = basis.vectors.T @ reduction.state, reduction.matrix.nnz
        self._complete = reduction.completion()

    @property
    def work(self) -> float:
        step = 2e-4 + (6e-8 + 1e-9 * self.basis.size) * self._entries
        steps = 1 if self._equation.is_linear else 5
        return self._inputs.work + step * steps + self._complete.work

    def __call__(self, xi: Array) -> Array:
        responses = np.empty((len(xi), len(self._nominal)))
        with np.errstate(all="ignore"):
            for first in range(0, len(xi), self.batch):
                samples = slice(first, first + self.batch)
                responses[samples] = self._respond(self._inputs(xi[samples]))
        return np.where(np.isfinite(responses), responses, self._nominal)

    def state(self, theta: Array) -> Array:
        vectors, equation = self.basis.vectors, self._equation
        lifted = self.basis.lifts @ theta[self.basis.lifted]

        def correction(state: Array, misfit: Array) -> Array:
            reduced = vectors.T @ (equation.jacobian_at(state, theta) @ vectors)
            return -vectors @ np.linalg.solve(reduced, misfit)

        return newton(
            lifted + vectors @ (self._start - vectors.T @ lifted),
            lambda state: vectors.T @ equation.residual_at(state, theta),
            correction,
            equation.is_linear,
        )

    def _respond(self, thetas: Array) -> Array:
        equation, theta = self._equation, thetas[:, 0]
        with suppress(SolveError, np.linalg.LinAlgError):
            state = self.state(theta)
            values = equation.responses_at(state, theta, self.basis.reactions.T)
            return self._complete(values[None], state[:, None], thetas)
        return self._nominal


class ProjectedGalerkin(AssembledGalerkin):
    """For an equation that is linear in u and θ: every term is projected once.

    A batch of samples is then one matrix product and a stack of small solves. With
    y = (η, θ[lifted], 1), each sample's table row holds a matrix whose product with y gives the
    reduced residual, then each response's linear part, then each quadratic part's gradient.
    """

    def __init__(self, reduction: Reduction, basis: Basis, system: AffineSystem) -> None:
        super().__init__(reduction, basis)
        require_room(reduction, basis.size)
        size, count = basis.size, len(reduction.equation.points)
        self._trial = trial = np.hstack([basis.vectors, basis.lifts])
        self._complete = reduction.completion(trial)
        tests = np.hstack([basis.vectors, basis.reactions])
        terms = np.zeros((self._inputs.size, size + count, trial.shape[1] + 1))
        system.matrix.project(tests, trial, out=terms[:, :, :-1])
        terms[:, :, -1] = system.offset.T @ tests
        terms[0, size:, :-1] += reduction.equation.points @ trial

        self._quadratic: list[int] = []
        self._assembled = [k for k, parts in reduction.functionals.items() if parts is None]
        for k, parts in reduction.functionals.items():
            if parts is not None:
                terms = self._add_functional(terms, k, parts)

        places = np.arange(terms[0].size).reshape(terms[0].shape)
        if system.is_symmetric:
            places[:size, :size] = np.minimum(places[:size, :size], places[:size, :size].T)
        stored, inverse = np.unique(places, return_inverse=True)
        self._places: Indices = inverse.reshape(places.shape)
        self._table = terms.reshape(len(terms), -1).take(stored, axis=1)
        self.batch = int(np.clip(2 ** int(np.log2(2e5 / (len(terms) + places.size) + 1)), 32, 512))

    @property
    def work(self) -> float:
        small_solve = 5e-7 + 1.2e-8 * self.basis.size**2
        assembly = (1e-7 + 1e-9 * self.basis.size) * len(self._trial) if self._assembled else 0
        tables = 5e-11 * self._table.size
        return self._inputs.work + tables + small_solve + assembly + self._complete.work

    def state(self, theta: Array) -> Array:
        return self._trial @ self._solve(theta[:, None])[1][0, :-1, 0]

    def _add_functional(self, terms: Array, k: int, parts: AffineFunctional) -> Array:
        terms[:, self.basis.size + k, :-1] += parts.linear.T @ self._trial
        terms[:, self.basis.size + k, -1] += parts.constant
        if parts.quadratic is None:
            return terms
        self._quadratic.append(k)
        block = np.zeros((len(terms), terms.shape[2] - 1, terms.shape[2]))
        parts.quadratic.project(self._trial, self._trial, out=block[:, :, :-1])
        return np.concatenate([terms, block], axis=1)

    def _solve(self, thetas: Array) -> tuple[Array, Array]:
        size = self.basis.size
        matrices = (thetas.T @ self._table).take(self._places, axis=1)
        y = np.ones((len(matrices), matrices.shape[2], 1))
        y[:, size:-1, 0] = thetas[self.basis.lifted].T
        loads = -matrices[:, :size, size:] @ y[:, size:]
        y[:, :size] = solve_each(matrices[:, :size, :size], loads)
        return matrices, y

    def _respond(self, thetas: Array) -> Array:
        matrices, y = self._solve(thetas)
        products = (matrices[:, self.basis.size :] @ y)[:, :, 0]
        responses, gradients = np.split(products, [len(self._equation.points)], axis=1)
        gradients = gradients.reshape(len(y), len(self._quadratic), y.shape[1] - 1)
        responses[:, self._quadratic] += (gradients @ y[:, :-1])[:, :, 0] / 2
        for sample in range(len(y) if self._assembled else 0):
            state = self._trial @ y[sample, :-1, 0]
            values = self._equation.functionals_at(state, thetas[:, sample])
            responses[sample, self._assembled] += values[self._assembled]
        return self._complete(responses + self._equation.offsets, y[:, :-1, 0].T, thetas)
