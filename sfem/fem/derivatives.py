"""The derivatives of all of a model's responses: the equation's own, probes, and derived ones.

Each column is near a sum of a few responses that have an adjoint. An extreme has that of its
point at the medians. A long profile has some along it, between which its Hessian is interpolated.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy.sparse import block_diag, csr_array

from sfem.core.arrays import Array
from sfem.core.outputs import interpolation, spaced
from sfem.fem.adjoint import AdjointDerivatives
from sfem.fem.discretization import Discretization
from sfem.fem.postprocess.sensitivity_maps import cell_maps
from sfem.fem.responses.columns import Completion
from sfem.fem.responses.probe import Probe
from sfem.fem.solvers.linearization import finite_derivatives
from sfem.models.chain_rule import ChainedDerivatives
from sfem.models.reduction import CellMaps

MOST_ADJOINTS = 8  # of one profile
STEP = 1e-4  # in ξ


class ResponseDerivatives(AdjointDerivatives, ChainedDerivatives):
    def __init__(
        self, model: Discretization, others: Sequence[tuple[csr_array, csr_array]] = ()
    ) -> None:
        """`others` are the slopes of further functionals, which only get their sensitivities."""
        point, self._columns = model.point, model.complete.columns
        probes = self._columns.probes.values()
        self._probes = [probe.shortlisted(point.state, point.theta, 1) for probe in probes]
        self._slopes = [probe.slopes(point.state, point.theta) for probe in self._probes]
        anchors = [spaced(probe.points, MOST_ADJOINTS) for probe in self._probes]
        pairs = list(zip(self._slopes, anchors, strict=True))
        anchored = [(by_u[own], by_theta[own]) for (by_u, by_theta), own in pairs]
        super().__init__(model, [*anchored, *others])
        blocks = [np.eye(len(model.equation.points)), *map(interpolation, anchors)]
        mixing = self._columns.ordered(block_diag([*map(csr_array, blocks)]).toarray().T).T
        self._mixing = mixing * self._columns.factors[:, None]  # (parts, adjoints)

    def _hessian_of_parts(self) -> Array:
        hessians = np.tensordot(self._mixing, self.adjoint_hessians(), 1)
        for name, probe in zip(self._columns.probes, self._probes, strict=True):
            if not probe.is_linear:
                at = self._columns.places[name]
                hessians[at] += self._columns.factors[at, None, None] * self._own_curvature(probe)
        return hessians

    def cell_hessians(self, changes: Array, responses: Sequence[int]) -> Iterator[Array]:
        """A probe or a derived response counts as linear in its parts."""
        mixtures = self._all_mixing[list(responses)]
        needed = np.flatnonzero(mixtures.any(axis=0)).tolist()
        if (np.count_nonzero(mixtures, axis=1) == 1).all() and len(needed) == len(mixtures):
            found = self.adjoint_cell_hessians(changes, np.nonzero(mixtures)[1].tolist())
            return (factor * each for factor, each in zip(mixtures.sum(1), found, strict=True))
        products = np.reshape(
            list(self.adjoint_cell_hessians(changes, needed)), (-1, *changes.shape)
        )
        return (np.tensordot(mixture[needed], products, 1) for mixture in mixtures)

    def cell_maps(self) -> tuple[CellMaps, CellMaps]:
        def by_cell_inputs(column: int) -> Array:
            mixture, zero = self._all_mixing[column], np.zeros(self.equation.scatter.shape[0])
            return sum(
                (mixture[k] * self.by_cell_inputs(k) for k in np.flatnonzero(mixture).tolist()),
                zero,
            )

        return cell_maps(self.model, by_cell_inputs, self.gradient)

    def completion(self, vectors: Array | None = None) -> Completion:
        point, work = self.model.point, 2e-9 * len(self.nominal)
        probes = [x.shortlisted(point.state, point.theta) for x in self._columns.probes.values()]
        if vectors is None:
            return Completion(
                self._columns, probes, sum(x.work for x in probes), self.model.derived
            )
        for probe in probes:
            rows = probe.points if probe.is_linear else len(vectors)
            work += (2e-9 + 1e-10 * vectors.shape[1]) * rows + (not probe.is_linear) * probe.work
        projected = [probe.projected(vectors) for probe in probes]
        return Completion(self._columns, projected, work * bool(probes), self.model.derived)

    @cached_property
    def _all_mixing(self) -> Array:
        parts = self._mixing
        return np.vstack([parts, self._chain.by_parts @ parts]) if self._chain else parts

    @cached_property
    def _by_gaussian(self) -> Array:
        return self.model.inputs.slopes[0]

    @cached_property
    def _cell_gradient_of_parts(self) -> Array:
        return finite_derivatives(self._mixing @ self.sensitivities * self._by_gaussian)

    @cached_property
    def _gradient_of_parts(self) -> Array:
        gradient = self._mixing @ (self.sensitivities @ self._theta_tangents)
        for name, (by_u, by_theta) in zip(self._columns.probes, self._slopes, strict=True):
            if by_u.shape[0] > MOST_ADJOINTS:
                at = self._columns.places[name]
                exact = by_u @ self.tangents + by_theta @ self._theta_tangents
                gradient[at] = self._columns.factors[at, None] * exact
        return finite_derivatives(gradient)

    def _own_curvature(self, probe: Probe) -> Array:
        """That of the expression itself, by differences of its slopes along each variable."""
        states, thetas, rows = self.tangents, self._theta_tangents, []
        for state, theta in zip(STEP * states.T, STEP * thetas.T, strict=True):
            ahead = probe.slopes(self.state + state, self._theta + theta)
            behind = probe.slopes(self.state - state, self._theta - theta)
            rows.append((ahead[0] - behind[0]) @ states + (ahead[1] - behind[1]) @ thetas)
        found = np.reshape(rows, (len(rows), probe.points, len(rows))).swapaxes(0, 1) / (2 * STEP)
        return (found + found.swapaxes(1, 2)) / 2
