"""Gives two models the same soil, as nearly as each one's own distribution allows.

The first model takes the leading variables of a joint ξ. The second takes ξ times a matrix with
orthonormal columns, which is standard normal too. So the matrix cannot bias either mean: it only
sets how alike the two samples are. The best one solves an orthogonal Procrustes problem.
"""

import copy
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from sfem.core.arrays import Array
from sfem.inputs.distributions import Normal
from sfem.inputs.fields.expansion import Local
from sfem.inputs.fields.whole.noise import Noise
from sfem.inputs.space import Block, InputSpace
from sfem.models.full import FullModel

# A cell with no midpoint of the other mesh within this many widths lies outside that mesh.
REACH = 2.0
NEGLIGIBLE_OVERLAP = 1e-10


@dataclass(frozen=True)
class Gaussian:
    """The Gaussian field behind one input, as a linear map of ξ. A scalar has one cell."""

    modes: Array  # (cells, variables)
    mixing: Array  # (variables, dimension)
    volumes: Array
    midpoints: Array | None
    noise: Noise | None  # of a whole field
    key: int | None


def coupling(first: FullModel, second: FullModel, apart: Collection[str] = ()) -> Array:
    """The matrix, (joint dimension, the second's). Inputs are matched by their labels.

    Those that are `apart` stay independent.
    """
    one, other = _gaussians(first), _gaussians(second)
    overlap = np.zeros((first.inputs.dimension, second.inputs.dimension))
    for label in (label for label in one if label in other and label not in apart):
        a, b = one[label], other[label]
        if a.noise and a.noise is b.noise:  # the same variables and key give the same soil
            overlap += a.mixing.T @ b.mixing
            overlap[a.key, b.key] = 1
        else:
            overlap += a.mixing.T @ (_overlap(a, b) + _overlap(b, a).T) @ b.mixing
    return _closest_orthonormal(overlap)


def field_overlaps(first: FullModel, second: FullModel) -> dict[str, Array]:
    """For each field that both have, the mean products of the first's modes and the second's."""
    one, other = _gaussians(first), _gaussians(second)
    labels = (label for label in first.fields if label in second.fields)
    return {x: _overlap(one[x], other[x]) + _overlap(other[x], one[x]).T for x in labels}


def joint_inputs(
    first: InputSpace, second: FullModel, matrix: Array, whose: str = "the second design"
) -> InputSpace:
    """The first model's inputs, and a normal variable for each that the second has alone."""
    joint = copy.copy(first)
    joint.blocks = list(first.blocks)
    alone = matrix[first.dimension :]
    if count := len(alone):
        # Their sizes tell the sampling which tails are worth widening.
        sizes = np.linalg.norm(alone * second.inputs.amplitudes(second.volumes()), axis=1)
        joint.size, joint.dimension = first.size + count, first.dimension + count
        variables, rows = slice(first.dimension, joint.dimension), slice(first.size, joint.size)
        modes = np.diag(sizes * np.sqrt(count))
        name = f"{whose}'s further variables"
        joint.blocks.append(Block(name, Normal(0, 1), modes, variables, rows, Local()))
    return joint


def _gaussians(model: FullModel) -> dict[str, Gaussian]:
    inputs, volumes, midpoints = model.inputs, model.volumes(), model.midpoints()
    mixing = inputs.mixed(np.eye(inputs.dimension)).T
    return {
        block.name: Gaussian(
            block.modes,
            mixing[block.variables],
            volumes[block.rows],
            midpoints.get(block.name),
            block.remainder.field.noise if block.remainder else None,
            block.key,
        )
        for block in inputs.blocks
    }


def _overlap(own: Gaussian, other: Gaussian) -> Array:
    """The mean product of their modes, over those of `own`'s cells that both cover."""
    weights = own.volumes / own.volumes.sum()
    if own.midpoints is None or other.midpoints is None:
        means = np.average(other.modes, axis=0, weights=other.volumes)
        return np.outer(weights @ own.modes, means)
    from scipy.spatial import KDTree

    axes = min(own.midpoints.shape[1], other.midpoints.shape[1])
    distances, nearest = KDTree(other.midpoints[:, :axes]).query(own.midpoints[:, :axes])
    widths = np.maximum(own.volumes, other.volumes[nearest]) ** (1 / axes)
    if (is_covered := distances <= REACH * widths).any():
        weights = weights * is_covered
    return (own.modes.T * weights) @ other.modes[nearest]


def _closest_orthonormal(overlap: Array) -> Array:
    """Each direction of the second ξ that has no match in the first gets a new variable."""
    rows, columns = overlap.any(axis=1), overlap.any(axis=0)
    left, sizes, right = np.linalg.svd(overlap[np.ix_(rows, columns)])
    rank = np.count_nonzero(sizes > NEGLIGIBLE_OVERLAP * sizes.max(initial=0))
    matched, unmatched = np.zeros_like(overlap), np.zeros((len(right) - rank, len(columns)))
    matched[np.ix_(rows, columns)] = left[:, :rank] @ right[:rank]
    unmatched[:, columns] = right[rank:]
    matrix = np.vstack([matched, unmatched, np.eye(len(columns))[~columns]])
    # An input that both share exactly should differ by no rounding either.
    whole = np.rint(matrix)
    return np.where(np.abs(matrix - whole) < 1e-12, whole, matrix)
