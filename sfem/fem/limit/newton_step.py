"""The steps of the interior-point method, for as many samples as the processor has lanes.

The stresses are eliminated at each Gauss point, which leaves the equations Bᵀ D B of an elastic
body. All of these share one pattern, so the batched Cholesky solver takes them.
"""

import ctypes
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array, Mask
from sfem.fem.limit.velocities import Velocities
from sfem.fem.solvers.direct import DirectSolver
from sfem.fem.solvers.ensemble import EnsembleCholesky
from sfem.fem.solvers.ensemble.cholesky import aligned_vectors
from sfem.fem.solvers.ensemble.compiler import load_library

TO_THE_BOUNDARY = 0.97


class NewtonSteps:
    """Holds the iterate at the Gauss points. Raises `Unavailable` if it cannot be compiled."""

    def __init__(self, velocities: Velocities, max_lanes: int | None = None) -> None:
        unknowns, count = velocities.cell_unknowns.astype(np.int64), velocities.count
        rows, columns, is_free = (
            unknowns[:, :, None],
            unknowns[:, None],
            velocities.cell_factors != 0,
        )
        is_kept = (rows >= columns) & is_free[:, :, None] & is_free[:, None]
        entries = np.full(is_kept.shape, -1, np.int64)
        keys, entries[is_kept] = np.unique((rows * count + columns)[is_kept], return_inverse=True)
        lower = csr_array((np.ones(len(keys)), np.divmod(keys, count)), (count, count))
        ordering = DirectSolver(csr_array(lower + lower.T), np.arange(count)).ordering
        self._cholesky = EnsembleCholesky(
            lower.indptr, lower.indices, ordering, max_lanes=max_lanes
        )
        self.lanes = lanes = self._cholesky.lanes
        self._library = load_library(Path(__file__).with_suffix(".c"), LANES=lanes)

        width = ctypes.c_int64.in_dll(self._library, "vectors_in_a_point").value
        points = aligned_vectors(3 * len(unknowns) * width, lanes).reshape(-1, width, lanes)
        by_member = points.swapaxes(0, 1)
        self.p, self.y, self.z = by_member[0], by_member[1:4], by_member[4:7]
        self.cohesion, self.friction, self.added = by_member[7:10]
        self.moduli, self._values = by_member[10:16], aligned_vectors(len(keys), lanes)
        self._arrays = points, np.ascontiguousarray(velocities.cell_strains), unknowns, entries
        self._mesh = np.array([len(unknowns), *(x.ctypes.data for x in self._arrays)], np.uintp)

    def solved(self, loads: Array) -> Array:
        """The velocities of the body whose `moduli` are set."""
        self._values[:] = 0
        self._call("assemble", self._values)
        self._cholesky.factorize(self._values)
        return self._cholesky.substitute(loads)

    def linearize(
        self, u: Array, nu: Array, margin: Array, forces: Array, push: Array | None
    ) -> tuple[Array, Array]:
        """The duality gap with all that is infeasible, and the dissipation's slope by ν."""
        self._push, sums = push, np.zeros((4, self.lanes))
        self._imbalance = forces.copy() if push is None else forces - margin * push
        self._call("linearize", u, nu, margin, self._imbalance, sums)
        self._duality, misfit, work, slope = sums
        # One rate of work is to be 1: that of the push, or else that of the added strength.
        self._unscaled = 1 - (work if push is None else push[:, 0] @ u)
        unbalanced = np.einsum("ns,ns->s", u, self._imbalance)
        return self._duality + misfit + np.abs(unbalanced) + np.abs(
            margin * self._unscaled
        ), slope / nu

    def step(self, is_active: Mask) -> tuple[Array, Array, Array]:
        """Mehrotra's predictor and corrector. Gives the changes of u and the margin, and y·z."""
        loads = np.zeros(self._imbalance.shape) - (0 if self._push is None else self._push)
        self._call("condense", 1, loads)
        unit = self._expanded(1, self.solved(loads))
        reach = 1 / np.maximum(self._change(unit)[2], 1)
        self._call("correct", (1 - reach) ** 3 * self._duality / len(self.p))
        u, rise, inverse = self._change(unit)
        length, duality = is_active / np.maximum(inverse / TO_THE_BOUNDARY, 1), np.zeros(self.lanes)
        self._call("advance", length, duality)
        return np.where(length > 0, length * u, 0), np.where(length > 0, length * rise, 0), duality

    def _change(self, unit: tuple[Array, Array]) -> tuple[Array, Array, Array]:
        self._call("condense", 0, loads := self._imbalance.copy())
        u, work = self._expanded(0, self._cholesky.substitute(loads))
        rise, inverse = (self._unscaled - work) / unit[1], np.zeros(self.lanes)
        self._call("complete", rise, inverse)
        return u + rise * unit[0], rise, inverse

    def _expanded(self, is_unit: int, u: Array) -> tuple[Array, Array]:
        self._call("expand", is_unit, u, work := np.zeros(self.lanes))
        return u, work if self._push is None else self._push[:, 0] @ u

    def _call(self, name: str, *arguments: int | Array) -> None:
        """Each array is contiguous, with one column for each lane."""
        words = [x if isinstance(x, int) else x.ctypes.data for x in arguments]
        self._library[name](*map(ctypes.c_void_p, (self._mesh.ctypes.data, *words)))
