"""The density to sample from: Gaussians at the design points, improved by cross-entropy rounds."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from sfem.analyses.probability.descent import Edge, thickness
from sfem.analyses.probability.event import Oracle, OutOfMeans
from sfem.analyses.probability.fitting import (
    ALLOWANCE,
    best_shares,
    effective_count,
    fitted_gaussian,
    wings,
)
from sfem.analyses.probability.scouting import CHAIN_STEPS, Seen
from sfem.arrays import Array, Indices, Mask
from sfem.sampling.mixture import Gaussian, Mixed, Mixture

# The shares of the fitted Gaussians, of their loosened twins, and of the design points, which are
# sampled whatever a fit says.
FITTED, LOOSENED, REGIONS = 0.55, 0.2, 0.15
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
    def of(cls, oracle: Oracle, mixture: Mixture, count: int) -> "Trial":
        xi = Mixed(oracle.fresh_stream(), mixture).points(0, count)
        return cls(Seen(xi, oracle.survey(xi)), mixture.weights(xi))

    @property
    def hit_weights(self) -> Array:
        return self.weights[self.seen.margins > 0]


class Density:
    """`mixture` is fit for use at any time, so a search may end wherever it must."""

    def __init__(
        self, points: Sequence[Edge], hits: Array, rough: float, width: float, is_whole: bool
    ) -> None:
        """`hits` come from chains. `rough` is the probability, or 0 if that is not known.

        `is_whole` says that the search for design points came to its own end.
        """
        self.points, self._probability, self.is_whole = points, rough, is_whole
        self._origin = origin = np.zeros(hits.shape[1])
        self._standard = Gaussian.round(origin)
        self._wide = Gaussian.round(origin, min(width, WIDEST))
        self._anchors = [Gaussian.round(point.xi) for point in points]
        self.trial: Trial | None = None
        self.is_settled = False

        planes = {
            _within_walls(point): share
            for point, share in zip(points, self._region_shares(), strict=True)
        }
        # Nothing has been judged yet, so every guess gets a fair part.
        guesses = self._fits(hits, np.ones(len(hits)), CHAIN_STEPS)
        self.mixture = self._guarded(Mixture.of((0.6, planes), (0.4, guesses)).shares)

    def improve(self, oracle: Oracle, size: int) -> None:
        """Each round judges the Gaussians on new points, and fits others for the next to judge."""
        self.trial, self.is_settled = None, False
        with suppress(OutOfMeans):
            self._improve(oracle, size)

    def polish(self, guided: Oracle, size: int) -> None:
        """More rounds, on a guide. It may be wrong, so a part of the density stays as it was."""
        before, trial, is_settled = self.mixture, self.trial, self.is_settled
        self.improve(guided, size)
        self.mixture = Mixture.of(
            (UNPOLISHED, before.shares), (1 - UNPOLISHED, self.mixture.shares)
        )
        self.trial, self.is_settled = trial, is_settled

    def _improve(self, oracle: Oracle, size: int) -> None:
        tried, every_hit, every_weight = self.mixture, [], []
        for round_ in range(MOST_ROUNDS):
            count = size * 2**round_ * (1 if oracle.is_full else 2)
            self.trial = trial = Trial.of(oracle, tried, count)
            hits, weights = trial.seen.hits, trial.hit_weights
            if round_ == 0 and len(hits) < SPARSE * count and (slabs := self._slabs(oracle)):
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
            self.mixture, self.is_settled = self._guarded(shares), trust == 1
            variance = weights @ self.mixture.weights(hits) / weights.sum() / self._probability - 1
            if oracle.is_full:
                is_done = (variance - GOOD_ENOUGH) * SOLVES_SAVED < 2 * count
            else:  # a guide's rounds cost no solves, so a poor density gets them all
                is_done = round_ >= 1 and variance < GOOD_ENOUGH * min(round_, 2)
            if self.is_settled and is_done:
                return
            every_hit.append(hits)
            every_weight.append(weights)
            fits = self._fits(np.vstack(every_hit), np.concatenate(every_weight), 1)
            tried = self._guarded(Mixture.of((0.5, shares), (0.5, fits)).shares)

    def about_the_boundary(self) -> Mixture:
        """With more samples where a control is most likely to be wrong."""
        if self.trial is None or not len(self.trial.hit_weights):
            return self.mixture
        seen, weights = self.trial.seen, self.trial.weights
        is_near = np.abs(seen.margins) < np.quantile(seen.margins[seen.margins > 0], 0.25)
        fits = self._fits(seen.xi[is_near], weights[is_near], 1)
        if not fits:
            return self.mixture
        shares = best_shares(Mixture.of((1, fits)), seen.xi[is_near], weights[is_near])
        guarded = self._guarded(shares).shares
        return Mixture.of((1 - BOUNDARY, self.mixture.shares), (BOUNDARY, guarded))

    def _slabs(self, oracle: Oracle) -> Shares:
        """For the regions that are thin, which the other Gaussians overshoot."""
        return {
            Gaussian.along(point.direction, point.distance + depth / 2, depth / 2): share
            for point, share in zip(self.points, self._region_shares(), strict=True)
            if share and (depth := thickness(oracle, point))
        }

    def _guarded(self, shares: Shares) -> Mixture:
        loosened = Mixture.of(*((share, {g.loosened: 1.0}) for g, share in shares.items()))
        return Mixture.of(
            (FITTED, shares),
            (LOOSENED, loosened.shares),
            (REGIONS, dict(zip(self._anchors, self._region_shares().tolist(), strict=True))),
            (STANDARD, {self._standard: 1.0}),
            (WIDE, {self._wide: 1.0}),
        )

    def _region_shares(self) -> Array:
        """More even than the regions' first-order probabilities, which may be far out."""
        first_order = ndtr(-np.array([point.distance for point in self.points]))
        whole = self._probability or first_order.max(initial=0)
        return np.minimum(first_order, whole) ** 0.7 * (first_order > 1e-4 * whole)

    def _fits(self, hits: Array, weights: Array, repeats: int) -> Shares:
        """One for the hits near each design point, one for all, and one round about the medians."""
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
                for wing in wings(gaussian, hits):
                    fit(members & wing, direction)
        return fits


def nearest_point(points: Sequence[Edge], xi: Array) -> Indices:
    """For each row, the design point that lies most nearly in its direction."""
    return np.argmax(xi @ np.array([point.direction for point in points]).T, axis=1)


def _within_walls(point: Edge) -> Gaussian:
    """About the mean and the spread of ξ beyond the planes that meet at a design point."""
    walls = point.xi[None] if point.walls is None else point.walls
    rates = np.linalg.norm(walls, axis=1)
    depths = 2 / (rates + np.sqrt(rates**2 + 8))  # the mean of a normal tail, beyond its start
    slopes = walls / (rates * depths)[:, None]
    left, sharpness, axes = np.linalg.svd(slopes, full_matrices=False)
    sharpness = np.maximum(sharpness, ALLOWANCE)
    return Gaussian(
        point.xi + left.sum(axis=0) / sharpness @ axes, 1.0, axes, ALLOWANCE / sharpness
    )
