"""The response's quantiles, skewness and kurtosis.

The estimate's samples crowd into one tail. So these come from a sample of their own, which covers
the body and both tails, pooled with some of the estimate's.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

import estimators
from estimators import Estimate
from sfem.analyses.distribution.statistic import Distributions
from sfem.analyses.moments.findings import collected_warnings
from sfem.analyses.probability.search.run import Found
from sfem.core.arrays import Array
from sfem.core.model import Model
from sfem.engine.level import CHEAP_REPLICATES, FULL_REPLICATES
from sfem.execution.session import Session
from sfem.results.parts import Quantile
from sfem.sampling import keys
from sfem.sampling.importance import ImportanceDensity, ImportanceDesign
from sfem.sampling.mixture import Gaussian, Mixed, Mixture
from sfem.sampling.sobol import SobolReplicates

# In standard deviations: where the fourth moment of a lognormal response comes from.
TAIL = 2.5
BODY = 0.02  # it lies between this quantile and its mirror image
FEWEST_SAMPLES, MOST_SAMPLES = 20, 20_000
# A control is sampled for so many nominal seconds, within these counts.
CONTROL_WORK, CONTROL_COUNTS = 0.4, (1024, 32_768)
STRETCH = 1.4  # of its samples along the main direction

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
    direction = main_direction(found)
    origin = np.zeros(len(direction))
    distances = [*np.arange(TAIL, farthest, 1.5), farthest] if direction.any() else []
    tails = {
        Gaussian.along(direction, side * distance, 1.1): 1.0
        for distance in distances
        for side in (-1, 1)
    }
    wide = Gaussian.round(origin, math.sqrt(1 + 3 / math.sqrt(len(origin))))
    return Mixture.of((0.5, {Gaussian.round(origin): 1.0}), (0.3, tails), (0.2, {wide: 1.0}))


def main_direction(found: Found) -> Array:
    """The unit vector in ξ along which the response changes most, or 0 if none was seen."""
    if found.density and found.density.points:
        return min(found.density.points, key=lambda point: point.distance).direction
    xi, margins = found.probing.every.xi, found.probing.every.margins
    ranks = np.searchsorted(np.sort(margins), margins)
    direction = (ranks - ranks.sum() / max(len(ranks), 1)) @ xi
    return direction / (np.linalg.norm(direction) or 1)


def spread(own: Sample, others: Sample, quantiles: Sequence[float], rounding: float) -> Spread:
    """`others` are the estimate's. Unless they are plain, they only blur a quantile of the body."""
    is_plain = others[0].mixture.standard_share == 1
    others = others[0], others[1][: MOST_SAMPLES if is_plain else len(own[1])]
    if len(own[1]) + len(others[1]) < FEWEST_SAMPLES or not (quantiles or len(own[1])):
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
    with collected_warnings() as messages:
        levels = [
            estimators.quantile(sample[0], share, sample[1])
            for share in quantiles
            for sample in [body if BODY < share < 1 - BODY else pooled]
        ]
        shape = estimators.skewness(values, weights), estimators.kurtosis(values, weights)
    bounded = [level if math.isfinite(level.standard_error) else None for level in levels]
    return Spread(tuple(map(Quantile, quantiles, bounded)), *shape, tuple(messages))


def controlled(
    session: Session, control: Model, direction: Array, own: Sample, found: Spread
) -> tuple[Quantile, ...]:
    """The quantiles with a surrogate as the control, wherever that narrows their intervals."""
    design, values = own
    if len(values) < FEWEST_SAMPLES or found.skewness is None:
        return found.quantiles
    count = 2 ** round(math.log2(np.clip(CONTROL_WORK / (control.work + 1e-6), *CONTROL_COUNTS)))
    points = SobolReplicates(replace(design.stream, key=keys.QUANTILES_CHEAP), CHEAP_REPLICATES)
    cheap = ImportanceDesign(points, ImportanceDensity(direction, 0, STRETCH, 1 + 0 * direction))
    (alone,), weights = session.weighted([control], cheap, range(count), CONTROL_COUNTS[0], False)
    distributions = Distributions(alone, weights, [0])
    distributions.tally(CHEAP_REPLICATES)(alone, None, weights)
    (beside,), weights = session.weighted([control], design, range(len(values)), 0, True)
    distributions.last_tally(FULL_REPLICATES)(values[None], beside, weights)
    ours = distributions.quantiles(0, [each.probability for each in found.quantiles])
    return tuple(
        old if old.level and old.level.standard_error < new.error else replace(old, level=new.level)
        for old, new in zip(found.quantiles, ours, strict=True)
    )


def _pooled(*samples: Sample) -> tuple[Array, Array]:
    """The values, with weights as if all came from one mixture of the densities."""
    mixture = Mixture.of(*((len(values), design.mixture.shares) for design, values in samples))
    weights = [mixture.weights(design.points(0, len(values))) for design, values in samples]
    return np.concatenate([values for _, values in samples]), np.concatenate(weights)
