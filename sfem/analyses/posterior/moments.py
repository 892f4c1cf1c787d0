"""The posterior's means, variances and distribution functions, from a ratio of sums."""

from dataclasses import replace

import numpy as np

from estimators import Estimate
from sfem.analyses.distribution.function import DistributionFunction
from sfem.analyses.distribution.scale import thresholds
from sfem.analyses.moments.findings import Finding, accuracies_of, assessed
from sfem.analyses.posterior.pool import PosteriorPool
from sfem.analyses.posterior.sums import RatioSum, WeighedLevel, ratios
from sfem.core.arrays import Array
from sfem.engine.hierarchy import Hierarchy
from sfem.engine.level import FULL_REPLICATES, NORMAL_QUANTILE, Errors, error_variance
from sfem.engine.pilot import Frame
from sfem.engine.run import Engine
from sfem.engine.stopping import Assessment
from sfem.results.moments import square_root

FEWEST_EFFECTIVE = 50  # samples, below which a weighted mean's interval means little
MOST_IN_VAIN = 2**20
LOPSIDED = 0.35  # of an error's variance, in one replicate


def frame_of(pool: PosteriorPool) -> Frame:
    """The pilot's weights are flattened, since a few of them may outweigh all the others."""
    values, weights = pool.pilot.values, pool.weights**0.25 + 1e-3
    centre = np.average(values, 1, weights, keepdims=True)
    spread = np.sqrt(np.average((values - centre) ** 2, 1, weights, keepdims=True))
    return Frame(centre, np.where(spread > 0, spread, np.where(centre == 0, 1, np.abs(centre))))


class PosteriorMoments:
    """The statistic: the first two moments of each column, of which the responses' count."""

    findings: list[Finding]  # at the last assessment

    def __init__(self, total: RatioSum, engine: Engine, pool: PosteriorPool, frame: Frame) -> None:
        self.total, self.levels, self._engine, self._pool, self._frame = (
            total,
            total.levels,
            engine,
            pool,
            frame,
        )

    @classmethod
    def of(
        cls, hierarchy: Hierarchy, engine: Engine, pool: PosteriorPool, frame: Frame
    ) -> "PosteriorMoments":
        return cls(
            RatioSum(hierarchy, engine, pool, lambda x: np.concatenate(frame.powers(x))),
            engine,
            pool,
            frame,
        )

    def assess(self) -> Assessment:
        errors, model = self.update(), self._pool.model
        found, own = (
            assessed(self.findings, self._engine),
            np.arange(len(self.findings)) < model.likelihood.first,
        )
        worse = accuracies_of(self.findings, model).argmax(axis=0)
        for k in model.sides[0].model.leading_columns:
            self._engine.record(model.names[k], "mean", self.findings[k].mean)
            self._engine.record(
                model.names[k], "standard_deviation", square_root(self.findings[k].variance)
            )
        # So few effective samples cannot show their own error.
        least = 0 if self.is_sound else NORMAL_QUANTILE / max(self.total.top.effective, 1) ** 0.5
        return replace(
            found,
            accuracy=np.where(own, np.maximum(found.accuracy, least), 0),
            fewest_samples=0 if self.is_sound else min(2 * self.total.top.count, MOST_IN_VAIN),
            variances=errors.variances[:, worse, range(len(worse))] + self.doubts[:, None],
            is_doubtful=bool((errors.largest_share[:, own] > LOPSIDED).any()),
            is_constant=False,
        )

    @property
    def is_sound(self) -> bool:
        return self.total.normaliser > 0 and self.total.top.effective >= FEWEST_EFFECTIVE

    @property
    def doubts(self) -> Array:
        """Sends the next samples to the full solves, while too few of them are effective."""
        return 1e6 * (np.arange(len(self.levels)) == len(self.levels) - 1) * (not self.is_sound)

    def update(self) -> Errors:
        centre, unit, model = self._frame.centre[:, 0], self._frame.unit[:, 0], self._pool.model
        means, every = self.total.means()
        first, second = means[: 2 * len(unit)].reshape(2, -1)
        influences = [each[: 2 * len(unit)].reshape(2, len(unit), -1) for each in every]
        for influence in influences:
            influence[1] -= 2 * first[:, None] * influence[0]
        variance = second - first**2 + sum(error_variance(each[0]) for each in influences)
        errors, values = Errors.of(influences), np.array([first, variance])
        low, high = values + errors.low, values + errors.high
        low[1] = np.maximum(low[1], np.minimum(variance, 0))
        numbers = np.array([values, errors.standard, low, high]) * [unit, unit**2]
        numbers[[0, 2, 3], 0] += centre
        varies = (
            np.ptp(np.hstack([self._pool.rounds[0].values, self.total.top.kept[0].values]), axis=1)
            > model.rounding
        )
        self.findings = []
        for k, rounding in enumerate(model.rounding.tolist()):
            rows = (
                numbers[..., k].T.tolist()
                if varies[k]
                else [[x, 0.0, x, x] for x in (float(centre[k]), 0.0)]
            )
            mean, spread = (Estimate(value, error, (a, b)) for value, error, a, b in rows)
            self.findings.append(Finding(mean, spread, rounding))
        return errors

    def distribution(self, column: int) -> DistributionFunction:
        solved = self.total.top.kept[0]
        levels = thresholds(solved.values[column], solved.weights + 1e-300)
        values, influences = ratios(
            *zip(*(_below(x, column, levels) for x in self.levels), strict=True)
        )
        unseen = np.full((len(influences), len(levels)), 1e-30)
        # No tail is known to better than one effective sample.
        unseen[-1] = 1 / max(self.levels[0].effective, 1) ** 2
        return DistributionFunction(levels, values, influences, unseen, ())


def _below(level: WeighedLevel, column: int, levels: Array) -> tuple[Array, Array]:
    """The mean weight, and that at or below each level; with their influences."""
    sums, count = np.zeros((len(levels) + 1, FULL_REPLICATES)), len(level.kept[0].weights)
    replicates = np.arange(count) % FULL_REPLICATES
    for own in level.kept:
        np.add.at(sums, (np.searchsorted(levels, own.values[column]), replicates), own.weights)
    sums, sizes = np.roll(np.cumsum(sums, axis=0), 1, axis=0), np.bincount(replicates)
    mean = sums.sum(axis=1) / count
    return mean, (sums[:, : len(sizes)] - mean[:, None] * sizes) * len(sizes) / count
