"""Chooses the directions in the white noise that get a variable of ξ, and so a mode.

Any choice gives the same distribution. The cheap models see only these directions, so they are the
responses' gradients, their Hessians' leading eigenvectors, and the leading Karhunen–Loève modes.
Two passes of subspace iteration find them well enough.
"""

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from sfem.core.arrays import Array
from sfem.inputs.fields.karhunen_loeve.orientation import orient
from sfem.inputs.fields.karhunen_loeve.truncation import equal_groups
from sfem.inputs.fields.whole.field import WholeField

# Directions for all of a problem's fields together, and the fewest that one may be allowed.
MOST_DIRECTIONS, FEWEST_ALLOWED = 64, 16
MOST_NUMBERS = 12_000_000  # in the directions of one noise
PASSES = 2
# Beside a Hessian of norm 1: the weight of a gradient, of the covariance, and of the least
# direction that is kept.
GRADIENT, COVARIANCE, LEAST = 30.0, 0.5, 1e-3


class Influence(Protocol):
    """How the responses depend on one field's Gaussian values, at the inputs' medians."""

    gradients: Array  # (cells, responses)
    rounding: Array  # of each response

    def curvatures(self, directions: Array) -> Iterator[tuple[int, Array]]:
        """Some responses' numbers, with their Hessians times (cells, directions)."""


type Member = tuple[WholeField, Influence | None]


def leading_directions(members: Sequence[Member], noises: int) -> Array:
    """Orthonormal rows in the noise of these fields, which is one of so many in the problem."""
    size = max(field.size for field, _ in members)
    count = max(MOST_DIRECTIONS // noises, FEWEST_ALLOWED)
    count = min(count, max(MOST_NUMBERS // size, 2), size)
    probes = np.random.default_rng(0).standard_normal((count, size))
    directions, weights = probes / np.sqrt(size), np.ones(count)
    for _ in range(PASSES):
        kept = np.zeros((0, size))
        for rows in (rows for member in members for rows in _images(member, directions)):
            rows = np.pad(rows, ((0, 0), (0, size - rows.shape[1])))
            kept, weights = _leading(np.vstack([kept, rows]), count)
        directions = kept / weights[:, None]
    # A product of rows loses half the digits, and a second pass restores them.
    directions = np.linalg.inv(np.linalg.cholesky(directions @ directions.T)) @ directions
    count = int(np.count_nonzero(weights > LEAST))
    orient(directions.T, probes.T, equal_groups(weights, count))
    return directions[:count].copy()


def _images(member: Member, directions: Array) -> Iterator[Array]:
    """Rows in the noise, each as long as it matters."""
    field, influence = member
    modes = field(directions)
    spread = field.transposed(field.covariance.cells.volumes[:, None] * modes)
    yield spread * (COVARIANCE / (np.linalg.norm(spread) or 1))
    if influence is None:
        return
    gradients = field.transposed(influence.gradients)
    slopes = np.linalg.norm(gradients, axis=1)
    is_clear = slopes > 100 * influence.rounding
    yield GRADIENT * gradients[is_clear] / slopes[is_clear, None]
    for k, products in influence.curvatures(modes):
        rows = field.transposed(products)
        if (size := np.linalg.norm(rows)) > 100 * influence.rounding[k] + 1e-8 * slopes[k]:
            yield rows / size


def _leading(rows: Array, count: int) -> tuple[Array, Array]:
    """The largest singular values, and before them their right vectors at those lengths."""
    squares, mixtures = np.linalg.eigh(rows @ rows.T)
    kept = np.flatnonzero(squares > (LEAST / 100) ** 2)[::-1][:count]
    return mixtures[:, kept].T @ rows, np.sqrt(squares[kept])
