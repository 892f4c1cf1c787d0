"""What a run finds beyond means and variances: quantiles, curves and correlations."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from estimators import Estimate
from sfem.analyses.distribution.function import Found
from sfem.analyses.distribution.statistic import Distributions
from sfem.analyses.moments.findings import Finding
from sfem.core.arrays import Array
from sfem.core.model import Model
from sfem.core.outputs import placed, spaced
from sfem.engine.candidates import DRAWING_WORK
from sfem.engine.level import CHEAP_REPLICATES, SampledLevel
from sfem.engine.run import Engine
from sfem.models.full import FullModel
from sfem.results.moments import square_root
from sfem.results.parts import Quantile
from sfem.sampling import keys
from sfem.sampling.importance import ImportanceDensity, ImportanceDesign
from sfem.sampling.sobol import SobolReplicates

MOST_SCALARS = 12  # that get correlations, and curves for a report
SHOWN_QUANTILES = (0.01, 0.05, 0.5, 0.95, 0.99)
# The bottom level's first samples: within these counts, as many as take so many nominal seconds.
BOTTOM_COUNTS, BOTTOM_WORK = (2**9, 2**14), 0.1
MOST_WATCHED = 25  # points of an array whose quantiles are held to the tolerance
MOST_UNASKED = 2**15  # samples of a level, where no quantile is asked for


@dataclass(frozen=True)
class Wanted:
    quantiles: Sequence[float] = ()
    curves: bool = False


@dataclass(frozen=True)
class Shape:
    """By column. A curve is a `DistributionFunction`'s, and a table has a quantile in each row."""

    quantiles: dict[int, tuple[Quantile, ...]] = field(default_factory=dict)
    correlations: dict[tuple[int, int], Estimate] = field(default_factory=dict)
    curves: dict[int, Array] = field(default_factory=dict)
    tables: dict[int, Array] = field(default_factory=dict)


class ShapeStatistic:
    """`values` and their `weights` are any that show roughly where each response lies."""

    def __init__(self, model: FullModel, wanted: Wanted, values: Array, weights: Array) -> None:
        scalars = [at.start for each, at in placed(model.outputs) if not each.axis][:MOST_SCALARS]
        self._model, self._wanted, self._curved = model, wanted, scalars * wanted.curves
        self._columns = range(len(model.names) if wanted.quantiles else 0)
        self.is_needed = bool(self._columns or self._curved or len(scalars) > 1)
        self.most = math.inf if wanted.quantiles else MOST_UNASKED
        columns, paired = [*self._columns, *self._curved], scalars * (len(scalars) > 1)
        self.distributions = Distributions(values, weights, columns, paired)

    def accuracies(self, findings: Sequence[Finding]) -> tuple[Array, Array]:
        """Of each column's worst quantile, as of its mean; with the levels' shares in that."""
        found = []
        for output, at in placed(self._model.outputs):
            watched = spaced(output.width, MOST_WATCHED)
            own = self._quantiles(findings, [at.start + k for k in watched])
            found += [own[k] for k in np.searchsorted(watched, range(output.width))]
        sizes = [[abs(x.level.value) if x.level else 0 for x in own] for own in found]
        spreads = [[square_root(each.variance).value] for each in findings]
        scales = np.array([self._model.largest_in_array(x) for x in np.fmax(sizes, spreads).T]).T
        accuracies = [[x.reach for x in own] for own in found] / np.where(scales > 0, scales, 1)
        worst = zip(found, accuracies.argmax(axis=1), strict=True)
        return accuracies.max(axis=1), np.array([own[k].shares for own, k in worst]).T

    def found(self, findings: Sequence[Finding]) -> Shape:
        if not self.is_needed:
            return Shape()
        varying = {k for k, each in enumerate(findings) if not each.is_constant}
        curved, distributions = varying.intersection(self._curved), self.distributions
        levels = ([each.level for each in own] for own in self._quantiles(findings, self._columns))
        return Shape(
            {k: tuple(map(Quantile, self._wanted.quantiles, x)) for k, x in enumerate(levels)},
            {k: x for k, x in distributions.correlations().items() if varying.issuperset(k)},
            {k: distributions.curve(k) for k in curved},
            {k: table_of(distributions.quantiles(k, SHOWN_QUANTILES)) for k in curved},
        )

    def _quantiles(self, findings: Sequence[Finding], columns: Iterable[int]) -> list[list[Found]]:
        return [
            [
                replace(each, level=findings[k].mean, reach=0) if findings[k].is_constant else each
                for each in self.distributions.quantiles(k, self._wanted.quantiles)
            ]
            for k in columns
        ]


class BottomLevel(SampledLevel):
    """A surrogate whose moments are known, but whose distribution must be sampled."""

    def __init__(
        self, engine: Engine, surrogate: Model, density: ImportanceDensity, shape: ShapeStatistic
    ) -> None:
        self._session, self._surrogate, model = engine.session, surrogate, engine.session.model
        points = SobolReplicates(engine.stream(*keys.DISTRIBUTION), CHEAP_REPLICATES)
        self._design = ImportanceDesign(points, density)
        self._tally = shape.distributions.tally(CHEAP_REPLICATES)
        self.work = surrogate.work + DRAWING_WORK[0] + DRAWING_WORK[1] * model.inputs.dimension
        self.work += 1e-7 * len(self._tally.histograms)
        self.numbers = 8 * len(model.names) + 4 * model.inputs.dimension
        self.fewest = int(np.clip(2 ** int(math.log2(BOTTOM_WORK / self.work + 1)), *BOTTOM_COUNTS))

    def samples(self, start: int, stop: int, at_least: int) -> Array:
        models, samples = [self._surrogate], range(start, stop)
        values, weights = self._session.weighted(models, self._design, samples, at_least, False)
        self._tally(values[0], None, weights)
        return weights


def table_of(quantiles: Iterable[Found]) -> Array:
    """Rows of a probability, its quantile and that one's interval; NaN where it is unbounded."""
    levels = [
        (x.value, *x.interval) if x else (math.nan,) * 3 for x in (q.level for q in quantiles)
    ]
    return np.column_stack([SHOWN_QUANTILES, levels])
