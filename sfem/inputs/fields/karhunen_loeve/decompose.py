"""The steps of the Karhunen–Loève solver, in order."""

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import SolveError
from sfem.inputs.fields.karhunen_loeve.compressed import CompressedCovariance
from sfem.inputs.fields.karhunen_loeve.forecast import forecast
from sfem.inputs.fields.karhunen_loeve.lanczos import Eigenpairs, leading_eigenpairs
from sfem.inputs.fields.karhunen_loeve.limits import most_modes
from sfem.inputs.fields.karhunen_loeve.orientation import Probes, orient
from sfem.inputs.fields.karhunen_loeve.patches import Correlation, Patch
from sfem.inputs.fields.karhunen_loeve.residual import eigenvalue_error
from sfem.inputs.fields.karhunen_loeve.subspace import Subspace, finer_pieces, smooth_pieces
from sfem.inputs.fields.karhunen_loeve.truncation import equal_groups

# Tolerances are set for this share of the forecast eigenvalue, so that one attempt is the rule.
FORECAST_MARGIN = 0.7
# A piece's roughness at the first attempt, over the smallest kept eigenvalue. It can be large, as
# a Rayleigh–Ritz eigenvalue's error is of second order in it.
FIRST_ROUGHNESS = 0.2
# That is cautious, so a costly first attempt is cut down to this many nodes for each mode.
NODES_PER_MODE, CHEAP_NODES = 24, 2_000
# Well within the promised 0.1%, since the error is estimated from a sample.
MOST_ERROR = 4e-4
MOST_ATTEMPTS = 12


def decompose(
    points: Array, weights: Array, correlation: Correlation, keep: float
) -> tuple[Array, Array, float]:
    """The fewest modes that hold the share `keep` of a unit Gaussian field's variance.

    Returns the modes (cells, M), scaled by the roots of their eigenvalues; the eigenvalues (M,);
    and a lower bound on the size of the negative eigenvalues' sum.
    """
    subspace, pairs, count = _solve(points, weights, correlation, keep)
    groups = equal_groups(pairs.values, count)
    turned = groups[-1].stop
    coordinates = pairs.vectors[:, :turned]
    coordinates *= np.sqrt(pairs.values[:turned])
    orient(coordinates, subspace.coordinates(Probes(points, weights, turned)), groups)
    modes = subspace.on_cells(coordinates[:, :count])
    modes /= np.sqrt(weights)[:, None]
    return modes, pairs.values[:count], -float(pairs.values[pairs.values < 0].sum())


def _solve(
    points: Array, weights: Array, correlation: Correlation, keep: float
) -> tuple[Subspace, Eigenpairs, int]:
    """Solve to tolerances set by the smallest kept eigenvalue, and again until the checks pass."""
    limit = most_modes(len(weights))
    root = Patch(points, weights, np.arange(len(weights)))
    expected = forecast(root, correlation, keep, limit)
    smallest = FORECAST_MARGIN * expected.smallest
    roughness, most_nodes = FIRST_ROUGHNESS, max(NODES_PER_MODE * expected.modes, CHEAP_NODES)
    while True:
        pieces = smooth_pieces([root], correlation, roughness * smallest)
        if sum(len(piece.nodes) for piece in pieces) <= most_nodes:
            break
        roughness *= 1.5
    for _ in range(MOST_ATTEMPTS):
        pieces = smooth_pieces(pieces, correlation, roughness * smallest)
        subspace = Subspace(root, pieces)
        pairs = leading_eigenpairs(
            CompressedCovariance(subspace, correlation, smallest),
            subspace.size,
            keep,
            expected.modes,
            limit,
        )
        if pairs.count is None:
            smallest /= 10
        elif (found := pairs.values[pairs.count - 1]) < smallest:
            smallest = FORECAST_MARGIN * max(found, smallest / 10)
        elif eigenvalue_error(points, weights, correlation, subspace, pairs) > MOST_ERROR:
            pieces = finer_pieces(pieces, correlation)
        else:
            return subspace, pairs, pairs.count
        del subspace, pairs  # or they would add to the next attempt's peak memory
    raise SolveError(
        f"the field's eigenvalues did not converge for keep = {keep}. "
        "Check that the kernel is continuous and 1 at distance 0, or lower keep."
    )
