"""One level's share of the responses' distribution functions and of their products."""

from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np

from sfem.analyses.distribution.scale import SCORES, STEP
from sfem.core.arrays import Array, Indices
from sfem.engine.level import Level

# In normal scores, over the cube root of the samples. So the bias shrinks faster than the error.
BANDWIDTH = 1.4
NEARBY = 0.5  # in normal scores
TIES = 3  # equal values, which show an atom


class Sums(Level):
    """Sums by replicate, which their owner adds to."""

    def __init__(self, shape: tuple[int, ...], replicates: int) -> None:
        self.replicates, self.sums = replicates, np.zeros((*shape, replicates))

    def grow(self, count: int, at_least: int = 0) -> None:
        self.count = count


class Histogram:
    """The weighted samples of an upper model, less those of a lower one, binned linearly."""

    def __init__(self, grid: Array, replicates: int) -> None:
        self._grid, self.masses = grid, Sums(grid.shape, replicates)
        # At each threshold: the samples, their weights, and their squared gaps in normal scores.
        self._seen = np.zeros((3, len(grid)))
        self._is_difference, self.atoms = False, set[float]()

    def add(self, upper: Array, lower: Array | None, weights: Array, replicates: Indices) -> None:
        places = self._binned(upper, weights, replicates)
        gaps = 0 * places if lower is None else places - self._binned(lower, -weights, replicates)
        nearest = np.rint(places).astype(int)
        for row, terms in zip(self._seen, (None, weights, (STEP * gaps) ** 2), strict=True):
            row += np.bincount(nearest, terms, len(row))
        self._is_difference = lower is not None
        self.masses.grow(self.masses.count + len(upper))

    def cumulative(self) -> tuple[Array, Array]:
        """Its share of the distribution function between the thresholds, with its influences.

        A small difference between two models is smoothed, or hardly a sample would show it.
        """
        rows = np.column_stack([self.masses.mean, self.masses.influences]).cumsum(axis=0)
        if self._is_smoothed:
            rows = twiced(self._bandwidth) @ rows
        elif not self._is_difference:
            shares = rows[:, :1] / rows[-1, 0]
            rows = np.hstack([shares, rows[:, 1:] - shares * rows[-1, 1:]])
        return rows[:, 0], rows[:, 1:]

    def unseen(self, density: Array) -> Array:
        """A standard error for what too few samples near each threshold could have missed."""
        count, weights, squares = self._seen @ _decaying()
        one_sample = weights / count / self.masses.count
        if not self._is_smoothed:
            return one_sample
        near = self._seen[0] @ _gaussian(self._bandwidth)
        return np.minimum(density * np.sqrt(squares / count) / (2 + 2 * near), one_sample)

    @property
    def _is_smoothed(self) -> bool:
        return self._is_difference and not self.atoms

    @property
    def _bandwidth(self) -> float:
        return max(round(BANDWIDTH * self.masses.count ** (-1 / 3), 2), STEP)

    def _binned(self, values: Array, weights: Array, replicates: Indices) -> Array:
        size, count = len(self._grid), self.masses.replicates
        if self.masses.count < 1000 and len(values):
            distinct, counts = np.unique(values[:1000], return_counts=True)
            self.atoms.update(distinct[counts >= TIES].tolist())
        places = np.interp(values, self._grid, np.arange(size))
        below = np.minimum(places.astype(int), size - 2)
        above, slots = weights * (places - below), below * count + replicates
        sums = np.bincount(slots, weights - above, size * count)
        sums += np.bincount(slots + count, above, size * count)
        self.masses.sums = self.masses.sums + sums.reshape(size, count)
        return places


class Tally:
    """Takes one level's samples in their order, up to `most` of them.

    `together` samples in a row are not independent, as an antithetic pair is not.
    """

    def __init__(
        self,
        grids: dict[int, Array],
        paired: Sequence[int],
        replicates: int,
        most: float = np.inf,
        together: int = 1,
    ) -> None:
        self.histograms = {column: Histogram(grid, replicates) for column, grid in grids.items()}
        self.products = Sums((len(paired) + 1,) * 2, replicates)
        self._paired, self._most, self._together = list(paired), most, together
        middle, step = len(SCORES) // 2, round(1 / STEP)
        ends = np.array([grids[k][[middle, middle + step]] for k in paired]).reshape(-1, 2)
        self._centres, self._units = ends[:, :1], np.diff(ends)

    def __call__(self, upper: Array, lower: Array | None, weights: Array) -> None:
        start, replicates = self.products.count, self.products.replicates
        if start >= self._most:
            return
        # Whole rounds of the replicates keep them of one size, as the levels count them.
        owners = np.arange(start, start + len(weights))
        rounds, within = np.divmod(owners, replicates * self._together)
        is_whole = (rounds + 1) * replicates * self._together <= start + len(weights)
        owners = np.where(is_whole, within // self._together, owners % replicates)
        for k, histogram in self.histograms.items():
            histogram.add(upper[k], None if lower is None else lower[k], weights, owners)
        for values, sign in ((upper, 1), (lower, -1)) if self._paired else ():
            if values is not None:
                scaled = (values[self._paired] - self._centres) / self._units
                rows = np.vstack([np.ones(len(weights)), scaled]) * np.sqrt(weights)
                own = [sign * x @ x.T for x in (rows[:, owners == k] for k in range(replicates))]
                self.products.sums = self.products.sums + np.stack(own, axis=-1)
        self.products.grow(start + len(weights))


@lru_cache(8)
def smoothing(bandwidth: float) -> Array:
    """The matrix of a Gaussian kernel over the thresholds."""
    kernel = _gaussian(bandwidth)
    return kernel / kernel.sum(axis=1, keepdims=True)


@cache
def _decaying() -> Array:
    return np.exp(-np.abs(SCORES[:, None] - SCORES) / NEARBY)


@lru_cache(8)
def _gaussian(bandwidth: float) -> Array:
    return np.exp(-np.square((SCORES[:, None] - SCORES) / bandwidth).clip(max=200) / 2)


@lru_cache(8)
def twiced(bandwidth: float) -> Array:
    """Tukey's twicing: the kernel, plus that of what it leaves. Its bias is of fourth order."""
    kernel = smoothing(bandwidth)
    return 2 * kernel - kernel @ kernel
