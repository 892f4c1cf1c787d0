"""Running sums over samples of a field, and the estimates that they give.

A level samples an upper and a lower function, a and b, on the same ξ. With D = a − b and
Q = a² − b², the levels' means of D add up to the field's mean μ, and those of Q to its mean
square. To first order, the variance then errs as the mean of Q − 2μD does.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sfem.arrays import Array

KINDS_OF_SUM = 5
HALF_WIDTH = 1.96  # of a 95% interval, in standard errors
# Of the solution's size: a smaller spread is the solver's rounding.
ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Sums:
    count: int
    totals: Array  # (KINDS_OF_SUM, values): of D, Q, D², DQ and Q²

    @classmethod
    def of(cls, upper: Array, lower: Array | None) -> "Sums":
        """From samples of shape (values, samples)."""
        d = upper if lower is None else upper - lower
        q = d * (upper if lower is None else upper + lower)
        ones = np.ones(d.shape[1])
        products = [np.einsum("vs,vs->v", *pair) for pair in ((d, d), (d, q), (q, q))]
        return cls(len(ones), np.array([d @ ones, q @ ones, *products]))

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(self.count + other.count, self.totals + other.totals)

    def scatter(self, mean: Array) -> Array:
        """The variances, for one sample, of D and of Q − 2·mean·D."""
        d, q, dd, dq, qq = self.totals / self.count
        of_mean = dd - d**2
        of_variance = qq - q**2 - 4 * mean * (dq - d * q) + 4 * mean**2 * of_mean
        return np.maximum([of_mean, of_variance], 0) * self.count / (self.count - 1)


class FieldEstimate:
    """`known` holds the mean and mean square of the lowest level's b, if it has one."""

    def __init__(self, nominal: Array, levels: Sequence[Sums], known: Array | None) -> None:
        raw = np.sum([level.totals[:2] / level.count for level in levels], axis=0)
        self._change, square = raw if known is None else raw + known
        errors = np.sum([level.scatter(self._change) / level.count for level in levels], axis=0)
        self.mean = nominal + self._change
        self.mean_error, variance_error = np.sqrt(errors)
        # The square of an estimated mean is too large by that estimate's own variance.
        variance = square - self._change**2 + errors[0]

        noise = ROUNDING * np.abs(self.mean).max()
        self.standard_deviation = np.sqrt(np.where(variance > noise**2, variance, 0))
        # The root's slope is infinite at zero, so it is taken one standard error above that.
        root = np.sqrt(np.maximum(variance, variance_error))
        self.standard_deviation_error = variance_error / np.where(root > noise, 2 * root, np.inf)
        self._spread = max(self.standard_deviation.max(), 1000 * noise) or 1.0
        self._size = max(np.abs(self.mean).max(), self._spread)

    @property
    def accuracy(self) -> float:
        """The widest 95% interval, as a share of the largest value of its map."""
        errors = self.mean_error / self._size, self.standard_deviation_error / self._spread
        return HALF_WIDTH * float(np.max(errors))

    def difficulty(self, level: Sums) -> float:
        """The level's count times the square of the accuracy that it alone would leave."""
        of_mean, of_variance = level.scatter(self._change)
        spreads = np.maximum(self.standard_deviation, self._spread / 10)
        worst = np.max([of_mean / self._size**2, of_variance / (2 * spreads * self._spread) ** 2])
        return HALF_WIDTH**2 * float(worst)
