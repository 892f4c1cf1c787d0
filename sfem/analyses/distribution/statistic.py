"""Distribution functions, quantiles and correlations, as telescoping sums over levels."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from estimators import Estimate
from sfem.analyses.distribution.function import DistributionFunction, Found
from sfem.analyses.distribution.scale import SCORES, STEP, thresholds
from sfem.analyses.distribution.tally import Tally, smoothing
from sfem.core.arrays import Array
from sfem.engine.level import Errors
from sfem.engine.telescoping import Observer

CLEARLY = 1.3  # times more accurate, for the full solves alone to stand in for the whole sum


class Distributions:
    """Of some columns, on grids that suit these weighted `values`. `paired` ones are correlated."""

    def __init__(
        self, values: Array, weights: Array, columns: Sequence[int], paired: Sequence[int] = ()
    ) -> None:
        self._grids = {k: thresholds(values[k], weights) for k in (*columns, *paired)}
        self._paired = list(paired) if len(paired) > 1 else []
        self._tallies: list[Tally] = []
        self._alone: list[Tally] = []

    def tally(self, replicates: int, most: float = np.inf) -> Tally:
        """For the next level, from the bottom up."""
        self._tallies.append(Tally(self._grids, self._paired, replicates, most))
        return self._tallies[-1]

    def last_tally(self, replicates: int, most: float = np.inf, together: int = 1) -> Observer:
        """For the full solves. They also count on their own, in case the controls are poor."""
        self._tallies.append(top := Tally(self._grids, self._paired, replicates, most, together))
        if len(self._tallies) == 1:
            return top
        self._alone = [alone := Tally(self._grids, [], replicates, most, together)]

        def both(upper: Array, lower: Array | None, weights: Array) -> None:
            top(upper, lower, weights)
            alone(upper, None, weights)

        return both

    def quantiles(self, column: int, probabilities: Sequence[float]) -> list[Found]:
        function, *others = self._functions(column)
        found = [function.quantile(each) for each in probabilities]
        for other, k in product(others, range(len(found))):
            own = other.quantile(probabilities[k])
            if own.level and CLEARLY * own.level.standard_error < found[k].error:
                found[k] = replace(own, shares=np.pad(own.shares, (len(self._tallies) - 1, 0)))
        return found

    def curve(self, column: int) -> Array:
        function, *others = self._functions(column)
        better = (each for each in others if CLEARLY * each.error < function.error)
        return next(better, function).curve()

    def _functions(self, column: int) -> Iterator[DistributionFunction]:
        levels = np.interp(SCORES + STEP / 2, SCORES, self._grids[column])
        for tallies in filter(None, (self._tallies, self._alone)):
            parts = [each.histograms[column] for each in tallies]
            shares, influences = zip(*(part.cumulative() for part in parts), strict=True)
            values = np.sum(shares, axis=0)
            density = np.abs(smoothing(0.2) @ np.gradient(values)) / STEP
            unseen = np.array([part.unseen(density) for part in parts]) ** 2
            yield DistributionFunction(levels, values, influences, unseen, parts[-1].atoms)

    def correlations(self) -> dict[tuple[int, int], Estimate]:
        """Pearson's, for each two of the paired columns that vary."""
        found, sums = {}, [each.products for each in self._tallies]
        means = np.sum([each.mean for each in sums], axis=0) if self._paired else np.zeros(0)
        for (i, one), (j, other) in combinations(enumerate(self._paired, 1), 2):
            own = np.ix_([0, i, j], [0, i, j])
            if not np.isfinite(value := float(_pearson(means[own][..., None]).real[0])):
                continue
            # The complex step gives the change that each replicate makes, to first order.
            steps = (means[own][..., None] + 1e-20j * each.influences[own] for each in sums)
            errors = Errors.of([1e20 * _pearson(each).imag[None] for each in steps])
            value, low, high = np.clip(value + np.r_[0, errors.low, errors.high], -1, 1).tolist()
            found[one, other] = Estimate(value, float(errors.standard[0]), (low, high))
        return found


def _pearson(products: Array) -> Array:
    """From the weighted means of the products of 1, x and y."""
    products = products / products[0, 0]
    covariances = products[1:, 1:] - products[0, 1:, None] * products[0, None, 1:]
    variances = covariances[0, 0] * covariances[1, 1]
    with np.errstate(all="ignore"):
        return np.where(variances.real > 0, covariances[0, 1] / np.sqrt(variances), np.nan)
