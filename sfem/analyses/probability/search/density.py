"""The importance density: Gaussians at the design points, improved by the cross-entropy method."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from sfem.analyses.probability.event import LimitState, SearchExhausted
from sfem.analyses.probability.search.design_points import BoundaryPoint, thickness
from sfem.analyses.probability.search.fitting import (
    ALLOWANCE,
    best_shares,
    effective_count,
    fitted_gaussian,
    sectors,
)
from sfem.analyses.probability.search.probing import CHAIN_STEPS, Seen
from sfem.core.arrays import Array, Indices, Mask
from sfem.sampling.mixture import Gaussian, Mixed, Mixture

# The shares of the fitted Gaussians, of their widened copies, and of the design points, which are
# sampled whatever a fit says.
FITTED, WIDENED, REGIONS = 0.55, 0.2, 0.15
# Those of ξ's own density, which bounds the weights, and of a wider one, which looks elsewhere.
STANDARD, WIDE = 0.05, 0.05
WIDEST = 2.5
UNPOLISHED = 0.3
BOUNDARY = 0.6  # of the density from which a control is corrected
FEWEST_TO_FIT, FEWEST_TO_JUDGE = 8, 30
MOST_ROUNDS = 5
SPARSE = 0.08  # of a sample, in the event
# One sample's variance, over the squared probability. For each unit above that, another round may
# save about so many solves at the default tolerance.
GOOD_ENOUGH, SOLVES_SAVED = 2.2, 250

type Shares = Mapping[Gaussian, float]


@dataclass(frozen=True)
class Trial:
    """A sample of a density, with its weights."""

    seen: Seen
    weights: Array

    @classmethod
    def of(cls, limit_state: LimitState, mixture: Mixture, count: int) -> "Trial":
        xi = Mixed(limit_state.fresh_stream(), mixture).points(0, count)
        return cls(Seen(xi, limit_state.survey(xi)), mixture.weights(xi))

    @property
    def hit_weights(self) -> Array:
        return self.weights[self.seen.margins > 0]


class Density:
    """An adaptive importance density. `mixture` is always usable, so a search may stop early."""

    def __init__(
        self,
        points: Sequence[BoundaryPoint],
        hits: Array,
        rough: float,
        width: float,
        is_whole: bool,
    ) -> None:
        """`hits` come from subset simulation. `rough` is the probability, or 0 if unknown.

        `is_whole` says that the search for design points came to its own end.
        """
        self.points, self._probability, self.is_whole = points, rough, is_whole
        self._origin = origin = np.zeros(hits.shape[1])
        self._standard = Gaussian.round(origin)
        self._wide = Gaussian.round(origin, min(width, WIDEST))
        self._at_design_points = [Gaussian.round(point.xi) for point in points]
        self.trial: Trial | None = None
        self.is_settled = False

        planes = {
            _tail_gaussian(point): share
            for point, share in zip(points, self._region_shares(), strict=True)
        }
        # Nothing has been judged yet, so every guess gets a fair part.
        guesses = self._fits(hits, np.ones(len(hits)), CHAIN_STEPS)
        self.mixture = self._defensive(Mixture.of((0.6, planes), (0.4, guesses)).shares)

    def improve(self, limit_state: LimitState, size: int) -> None:
        """Runs cross-entropy rounds: each tests the Gaussians on new points, and fits new ones."""
        self.trial, self.is_settled = None, False
        with suppress(SearchExhausted):
            self._improve(limit_state, size)

    def polish(self, cheap: LimitState, size: int) -> None:
        """Runs more rounds on a surrogate. It may be wrong, so part of the old density is kept."""
        before, trial, is_settled = self.mixture, self.trial, self.is_settled
        self.improve(cheap, size)
        self.mixture = Mixture.of(
            (UNPOLISHED, before.shares), (1 - UNPOLISHED, self.mixture.shares)
        )
        self.trial, self.is_settled = trial, is_settled

    def _improve(self, limit_state: LimitState, size: int) -> None:
        tried, every_hit, every_weight = self.mixture, [], []
        for round_ in range(MOST_ROUNDS):
            count = size * 2**round_ * (1 if limit_state.is_full else 2)
            self.trial = trial = Trial.of(limit_state, tried, count)
            hits, weights = trial.seen.hits, trial.hit_weights
            if round_ == 0 and len(hits) < SPARSE * count and (slabs := self._slabs(limit_state)):
                self.mixture = tried = Mixture.of((0.5, tried.shares), (0.5, slabs))
                continue
            if len(hits) == 0:
                continue
            self._probability = weights.sum() / count
            # A few hits are no reason to give up the Gaussians that they happen to miss.
            needed = FEWEST_TO_JUDGE + 4 * np.count_nonzero(self._region_shares())
            trust = min(effective_count(weights) / needed, 1)
            best = best_shares(tried, hits, weights)
            shares = Mixture.of((trust, best), (1 - trust, tried.shares)).shares
            self.mixture, self.is_settled = self._defensive(shares), trust == 1
            variance = weights @ self.mixture.weights(hits) / weights.sum() / self._probability - 1
            if limit_state.is_full:
                is_done = (variance - GOOD_ENOUGH) * SOLVES_SAVED < 2 * count
            else:  # a surrogate's rounds cost no solves, so a poor density gets them all
                is_done = round_ >= 1 and variance < GOOD_ENOUGH * min(round_, 2)
            if self.is_settled and is_done:
                return
            every_hit.append(hits)
            every_weight.append(weights)
            fits = self._fits(np.vstack(every_hit), np.concatenate(every_weight), 1)
            tried = self._defensive(Mixture.of((0.5, shares), (0.5, fits)).shares)

    def about_the_boundary(self) -> Mixture:
        """Returns a mixture with more samples near the limit state, where a control errs most."""
        if self.trial is None or not len(self.trial.hit_weights):
            return self.mixture
        seen, weights = self.trial.seen, self.trial.weights
        is_near = np.abs(seen.margins) < np.quantile(seen.margins[seen.margins > 0], 0.25)
        fits = self._fits(seen.xi[is_near], weights[is_near], 1)
        if not fits:
            return self.mixture
        shares = best_shares(Mixture.of((1, fits)), seen.xi[is_near], weights[is_near])
        defensive = self._defensive(shares).shares
        return Mixture.of((1 - BOUNDARY, self.mixture.shares), (BOUNDARY, defensive))

    def _slabs(self, limit_state: LimitState) -> Shares:
        """Returns narrow Gaussians for the thin regions, which the other Gaussians overshoot."""
        return {
            Gaussian.along(point.direction, point.distance + depth / 2, depth / 2): share
            for point, share in zip(self.points, self._region_shares(), strict=True)
            if share and (depth := thickness(limit_state, point))
        }

    def _defensive(self, shares: Shares) -> Mixture:
        widened = Mixture.of(*((share, {g.widened: 1.0}) for g, share in shares.items()))
        regions = dict(zip(self._at_design_points, self._region_shares().tolist(), strict=True))
        return Mixture.of(
            (FITTED, shares),
            (WIDENED, widened.shares),
            (REGIONS, regions),
            (STANDARD, {self._standard: 1.0}),
            (WIDE, {self._wide: 1.0}),
        )

    def _region_shares(self) -> Array:
        """Returns each region's share: its FORM probability, flattened as that may be far out."""
        first_order = ndtr(-np.array([point.distance for point in self.points]))
        whole = self._probability or first_order.max(initial=0)
        return np.minimum(first_order, whole) ** 0.7 * (first_order > 1e-4 * whole)

    def _fits(self, hits: Array, weights: Array, repeats: int) -> Shares:
        """Fits Gaussians to the hits: near each design point, to all, and about the medians."""
        if len(hits) == 0:
            return {}
        # Capping the largest weights lets a poor density still learn from many points.
        cap = np.sort(weights)[-max(1, int(np.sqrt(len(hits)) / 2))]
        weights = np.minimum(weights / cap, 1)
        radius = np.sqrt(weights @ (hits**2).mean(axis=1) / weights.sum())
        fits = {Gaussian.round(self._origin, float(radius)): 0.3}
        groups = [(np.ones(len(hits), bool), self._origin)]
        if self.points:
            nearest = nearest_point(self.points, hits)
            groups += [(nearest == k, point.direction) for k, point in enumerate(self.points)]

        def fit(members: Mask, direction: Array) -> Gaussian | None:
            count = effective_count(weights[members]) / repeats
            if count * np.sqrt(repeats) < FEWEST_TO_FIT:
                return None
            gaussian = fitted_gaussian(hits[members], weights[members], count, direction)
            fits[gaussian] = weights[members].sum() / weights.sum()
            return gaussian

        for members, direction in groups:
            if gaussian := fit(members, direction):
                for sector in sectors(gaussian, hits):
                    fit(members & sector, direction)
        return fits


def nearest_point(points: Sequence[BoundaryPoint], xi: Array) -> Indices:
    """Returns, for each row, the design point that lies most nearly in its direction."""
    return np.argmax(xi @ np.array([point.direction for point in points]).T, axis=1)


def _tail_gaussian(point: BoundaryPoint) -> Gaussian:
    """Approximates by a Gaussian the tail of ξ beyond the planes that meet at a design point."""
    normals = point.xi[None] if point.normals is None else point.normals
    rates = np.linalg.norm(normals, axis=1)
    depths = 2 / (rates + np.sqrt(rates**2 + 8))  # the mean of a normal tail, beyond its start
    slopes = normals / (rates * depths)[:, None]
    left, sharpness, axes = np.linalg.svd(slopes, full_matrices=False)
    sharpness = np.maximum(sharpness, ALLOWANCE)
    return Gaussian(
        point.xi + left.sum(axis=0) / sharpness @ axes, 1.0, axes, ALLOWANCE / sharpness
    )
