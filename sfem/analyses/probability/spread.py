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
BODY = 0.02  # it lies between this quantile and its mirror image
FEWEST_SAMPLES, MOST_SAMPLES = 20, 20_000

type Sample = tuple[Mixed, Array]  # a design, and the response on its first points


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
    if found.density and found.density.points:
        direction = min(found.density.points, key=lambda point: point.distance).direction
    else:
        ranks = np.searchsorted(np.sort(margins), margins)
        direction = (ranks - ranks.sum() / max(len(ranks), 1)) @ xi
    distances = [*np.arange(TAIL, farthest, 1.5), farthest] if direction.any() else []
    tails = {
        Gaussian.along(direction / np.linalg.norm(direction), side * distance, 1.1): 1.0
        for distance in distances
        for side in (-1, 1)
    }
    wide = Gaussian.round(origin, math.sqrt(1 + 3 / math.sqrt(len(origin))))
    return Mixture.of((0.5, {Gaussian.round(origin): 1.0}), (0.3, tails), (0.2, {wide: 1.0}))


def spread(own: Sample, others: Sample, quantiles: Sequence[float], rounding: float) -> Spread:
    """`others` are the estimate's. Unless they are plain, they only blur a quantile of the body."""
    is_plain = others[0].mixture.standard_share == 1
    others = others[0], others[1][: MOST_SAMPLES if is_plain else len(own[1])]
    if len(own[1]) + len(others[1]) < FEWEST_SAMPLES:
        return Spread(tuple(Quantile(share, None) for share in quantiles))
    values, weights = pooled = _pooled(own, others)
    if np.ptp(values) <= rounding:
        level = float(values[0])
        constant = Estimate(level, 0.0, (level, level))
        unseen = 3 * weights.max() / len(values)
        return Spread(
            tuple(Quantile(p, constant if unseen < p < 1 - unseen else None) for p in quantiles),
            warnings=("The response did not vary in the samples for its quantiles.",),
        )
    body = pooled if is_plain else _pooled(own)
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always", EstimateWarning)
        levels = [
            estimators.quantile(sample[0], share, sample[1])
            for share in quantiles
            for sample in [body if BODY < share < 1 - BODY else pooled]
        ]
        shape = estimators.skewness(values, weights), estimators.kurtosis(values, weights)
    bounded = [level if math.isfinite(level.standard_error) else None for level in levels]
    messages = dict.fromkeys(str(doubt.message) for doubt in doubts)
    return Spread(tuple(map(Quantile, quantiles, bounded)), *shape, tuple(messages))


def _pooled(*samples: Sample) -> tuple[Array, Array]:
    """The values, with weights as if all came from one mixture of the densities."""
    mixture = Mixture.of(*((len(values), design.mixture.shares) for design, values in samples))
    weights = [mixture.weights(design.points(0, len(values))) for design, values in samples]
    return np.concatenate([values for _, values in samples]), np.concatenate(weights)
