"""The leading Karhunen–Loève eigenvalues of a whole field.

Its own modes follow the responses, so their variances fall short of these, and the last by far.
"""

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from sfem.core.arrays import Array
from sfem.inputs.fields.whole.field import WholeField

COUNT = 24
TOLERANCE = 0.01  # of a residual, which leaves an eigenvalue far closer than a picture shows
NEGLIGIBLE = 1e-6  # a share of the variance that is below the accuracy with which a field is drawn


def leading_shares(field: WholeField) -> Array:
    """Falling, as shares of the variance that any measurements leave."""
    volumes = field.covariance.cells.volumes
    size, variance = len(volumes), volumes @ field.variances
    if variance <= 0:
        return np.zeros(0)
    weights = np.sqrt(volumes / variance)[:, None]

    def times(vectors: Array) -> Array:
        return weights * field(field.transposed(weights * vectors.reshape(size, -1)))

    if size <= 4 * COUNT:
        shares = np.linalg.eigvalsh(times(np.eye(size)))
    else:
        # The shift spares the iteration from resolving the negligible eigenvalues.
        operator = LinearOperator(
            (size, size), lambda x: times(x).ravel() + NEGLIGIBLE * x, dtype=float
        )
        start = np.random.default_rng(0).standard_normal(size)
        shares = eigsh(operator, COUNT, v0=start, tol=TOLERANCE, return_eigenvectors=False)
        shares -= NEGLIGIBLE
    return np.sort(shares[shares > NEGLIGIBLE])[::-1][:COUNT].copy()
