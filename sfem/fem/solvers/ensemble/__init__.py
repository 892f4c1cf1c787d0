"""Sparse Cholesky solves for several samples at once, one sample to each SIMD lane.

Monte Carlo factors thousands of matrices that share one pattern. The dense blocks of a finite
element factor are mostly too small for BLAS, so a library such as MUMPS spends its time on
indices rather than arithmetic, and none within our reach vectorises across matrices. Here every
scalar is a vector of samples: the indices are read once for all of them, and even a 1×1 block
fills the vector unit.
"""

from sfem.fem.solvers.ensemble.cholesky import EnsembleCholesky
from sfem.fem.solvers.ensemble.compiler import Unavailable

__all__ = ["EnsembleCholesky", "Unavailable"]
