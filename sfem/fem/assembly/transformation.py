"""The transformation method for constraints that join several degrees of freedom.

The nodal values are u = T·state, where T turns each constraint into one fixed entry of the state.
Loads become Tᵀf and matrices TᵀKT, so solvers and surrogates see only fixed values.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from sfem.core.affine import AffineMatrix
from sfem.core.arrays import Array


@dataclass(frozen=True)
class Transformation:
    matrix: csr_array | None = None  # T, unless the state holds the nodal values themselves

    def __bool__(self) -> bool:
        return self.matrix is not None

    def nodal(self, state: Array) -> Array:
        return state if self.matrix is None else self.matrix @ state

    def of_rows[T: (Array, csr_array)](self, loads: T) -> T:
        """Returns Tᵀf, for loads f with one row for each nodal value."""
        return loads if self.matrix is None else self.matrix.T.tocsr() @ loads

    def of_columns[T: (Array, csr_array)](self, weights: T) -> T:
        """Returns cT, for weights c with one column for each nodal value."""
        return weights if self.matrix is None else weights @ self.matrix

    def of_terms(self, nodal: AffineMatrix) -> AffineMatrix:
        """Returns TᵀK(θ)T. Its pattern follows from K's, whatever the values."""
        if self.matrix is None:
            return nodal
        left = self.matrix[nodal.rows].tocoo()
        right = self.matrix[nodal.columns[left.row]].tocoo()
        keys = left.col[right.row].astype(np.int64) * nodal.size + right.col
        keys, places = np.unique(keys, return_inverse=True)
        sums = csr_array(
            (left.data[right.row] * right.data, (places, left.row[right.row])),
            (len(keys), len(nodal.rows)),
        )
        rows, columns = np.divmod(keys, nodal.size)
        return AffineMatrix(
            nodal.size, rows, columns.astype(nodal.columns.dtype), sums @ nodal.terms
        )
