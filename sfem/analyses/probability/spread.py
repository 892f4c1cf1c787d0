"""The response's quantiles, skewness and kurtosis.

The estimate's samples crowd into one tail. So these come from a sample of their own, which covers
the body and both tails, pooled with some of the estimate's.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

import estimators
from estimators import Estimate, EstimateWarning
from sfem.analyses.probability.result import Quantile
from sfem.analyses.probability.search import Found
from sfem.arrays import Array
from sfem.sampling.mixture import Gaussian, Mixed, Mixture

# In standard deviations: where the fourth moment of a lognormal response comes from.
TAIL = 2.5
FEWEST_SAMPLES = 20


@dataclass(frozen=True)
class Spread:
    quantiles: tuple[Quantile, ...]
    skewness: Estimate | None = None
    kurtosis: Estimate | None = None
    warnings: tuple[str, ...] = ()


def farthest_tail(quantiles: Sequence[float]) -> float:
    """In standard deviations, rounded so that most choices of quantiles share their samples."""
    return max([TAIL, *(math.floor(2 * abs(ndtri(share))) / 2 for share in quantiles)])


def spread_density(found: Found, farthest: float) -> Mixture:
    """Half is ξ's own. The rest is wider, or lies out along the response's main direction."""
    xi, margins = found.scouting.every.xi, found.scouting.every.margins
    origin = np.zeros(xi.shape[1])
    if found.points:
        direction = min(found.points, key=lambda point: point.distance).direction
    else:
        ranks = np.searchsorted(np.sort(margins), margins)
        direction = (ranks - ranks.sum() / max(len(ranks), 1)) @ xi
    distances = np.unique([*np.arange(TAIL, farthest, 1.5), farthest]) if direction.any() else []
    tails = {
        Gaussian.along(direction / np.linalg.norm(direction), side * distance, 1.1): 1.0
        for distance in distances
        for side in (-1, 1)
    }
    wide = Gaussian.round(origin, math.sqrt(1 + 3 / math.sqrt(len(origin))))
    return Mixture.of((0.5, {Gaussian.round(origin): 1.0}), (0.3, tails), (0.2, {wide: 1.0}))


def spread(
    samples: Sequence[tuple[Mixed, Array]], quantiles: Sequence[float], rounding: float
) -> Spread:
    """From designs, each with the response on its first points."""
    values = np.concatenate([part for _, part in samples])
    if len(values) < FEWEST_SAMPLES:
        return Spread(tuple(Quantile(share, None) for share in quantiles))
    pooled = Mixture.of(*((len(part), design.mixture.shares) for design, part in samples))
    weights = np.concatenate([pooled.weights(d.points(0, len(part))) for d, part in samples])
    if np.ptp(values) <= rounding:
        level = float(values[0])
        constant = Estimate(level, 0.0, (level, level))
        reach = 3 / (len(values) * pooled.standard_share)
        return Spread(
            tuple(Quantile(p, constant if reach < p < 1 - reach else None) for p in quantiles),
            warnings=("The response did not vary in any sample.",),
        )
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always", EstimateWarning)
        levels = [estimators.quantile(values, share, weights) for share in quantiles]
        shape = estimators.skewness(values, weights), estimators.kurtosis(values, weights)
    bounded = [level if math.isfinite(level.standard_error) else None for level in levels]
    messages = dict.fromkeys(str(doubt.message) for doubt in doubts)
    return Spread(tuple(map(Quantile, quantiles, bounded)), *shape, tuple(messages))
