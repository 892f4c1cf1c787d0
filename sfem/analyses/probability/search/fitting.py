"""Gaussians for the points at which the event happens, and their best shares in a mixture."""

import numpy as np

from sfem.core.arrays import Array, Mask
from sfem.sampling.mixture import Gaussian, Mixture

# A fit is widened by this, since a density that is too narrow costs far more than one too wide.
ALLOWANCE = 1.25
NARROWEST, BENT = 1e-3, 1.4  # standard deviations
PLENTY = 8  # points for each variable
SHARE_UPDATES = 40


def effective_count(weights: Array) -> float:
    if not weights.any():
        return 0.0
    scaled = weights / weights.max()
    return float(scaled.sum() ** 2 / (scaled @ scaled))


def fitted_gaussian(xi: Array, weights: Array, count: float, direction: Array) -> Gaussian:
    """Fits a Gaussian by cross-entropy, with shrinkage. `count` is the effective sample size.

    In many variables, noise would ruin the weights. So the mean is shrunk towards the line along
    `direction`, or towards 0 if that is 0, and the covariance is round but for clear exceptions.
    """
    dimension, weights = xi.shape[1], weights / weights.sum()
    mean = weights @ xi
    aside = mean - (mean @ direction) * direction
    noise = float(weights @ ((xi - mean) ** 2).sum(axis=1)) / count
    mean = mean - aside * min(1.0, noise / max(float(aside @ aside), 1e-300))
    deviations = (xi - mean) * np.sqrt(weights)[:, None]

    # Too few points cannot show which way the region is thin, but that is usually outwards.
    distance, is_scarce = np.linalg.norm(mean), count < PLENTY * dimension
    axes = mean[None] / distance if distance > 1 and is_scarce else np.zeros((0, dimension))
    along = deviations @ axes.T
    rest, free = deviations - along @ axes, dimension - len(axes)
    variances, vectors = (part[..., len(axes) :] for part in np.linalg.eigh(rest.T @ rest))
    # By Marchenko and Pastur's law, noise alone spreads equal variances this far.
    usual, scatter = variances.sum() / max(free, 1), 1.2 * np.sqrt(free / count)
    is_clear = variances > usual * (1 + scatter) ** 2
    if not is_scarce:
        is_clear |= variances < usual / 2
    elif scatter < 1:
        is_clear |= (variances < usual * (1 - scatter) ** 2) & (variances > NARROWEST**2)
    others = variances[~is_clear].clip(0)
    scale = np.sqrt(others.mean()) * (1 + (ALLOWANCE - 1) / len(others)) if len(others) else 1.0
    spreads = ALLOWANCE * np.sqrt(np.append((along**2).sum(axis=0), variances[is_clear].clip(0)))
    return Gaussian(
        mean,
        max(float(scale), NARROWEST),
        np.vstack([axes, vectors.T[is_clear]]),
        np.maximum(spreads, NARROWEST),
    )


def sectors(gaussian: Gaussian, xi: Array) -> list[Mask]:
    """Splits the points in three along a Gaussian's widest axis, if the region curves that way."""
    if gaussian.spreads.max(initial=0) < BENT:
        return []
    k = np.argmax(gaussian.spreads)
    place = (xi - gaussian.mean) @ gaussian.axes[k] / gaussian.spreads[k]
    return [place < -0.5, np.abs(place) < 0.7, place > 0.5]


def best_shares(mixture: Mixture, hits: Array, weights: Array) -> dict[Gaussian, float]:
    """Returns the mixture shares that minimise the estimate's variance on these weighted hits."""
    ratios, shares = mixture.ratios(hits), np.array(list(mixture.shares.values()))
    for _ in range(SHARE_UPDATES):
        density = shares @ ratios
        terms = weights / density
        shares = shares * np.sqrt((ratios / density) @ (terms / terms.sum()))
        shares /= shares.sum()
    is_kept = shares > 0.01 * shares.max()
    return {
        g: float(share)
        for g, share, kept in zip(mixture.shares, shares, is_kept, strict=True)
        if kept
    }
