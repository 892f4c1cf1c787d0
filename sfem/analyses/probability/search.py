"""Finds where the event happens: on a guide if full solves bear it out, or else on the model.

Nothing here depends on the tolerance, and none of these solves enters the estimate.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from sfem.analyses.probability.density import Density, Trial
from sfem.analyses.probability.descent import Edge
from sfem.analyses.probability.event import Oracle, OutOfMeans
from sfem.analyses.probability.fitting import effective_count
from sfem.analyses.probability.guides import Candidate, Guide, Guides
from sfem.analyses.probability.regions import Regions
from sfem.analyses.probability.scouting import CHAIN_STEPS, WIDTHS, Scouting, climb, probes, scout
from sfem.arrays import Mask
from sfem.model import Series
from sfem.reducible import StateSeries
from sfem.sampling.mixture import Mixture

GUIDE_SIZE = 400
CHECKING_SOLVES = 48
MOST_GUIDES = 3
FIRST_REGIONS = 4
# A guide is blind if it puts one of the probes' hits this far short of the threshold, as a share
# of the way from the median. A series or a basis holds the physics, and gets more room.
BLIND, BLIND_WITH_PHYSICS = 0.15, 0.75
# Of the probability: the most that a guide may misjudge, and still be taken at its word.
MISJUDGED = 0.3


@dataclass(frozen=True)
class Found:
    mixture: Mixture
    scouting: Scouting  # by full solves
    points: tuple[Edge, ...] = ()
    trial: Trial | None = None
    about_boundary: Mixture | None = None
    guide: Guide | None = None  # on which the search ran
    control: Guide | None = None
    is_reached: bool = True  # the event happened somewhere
    is_complete: bool = True

    @property
    def correcting(self) -> Mixture:
        """The density of the estimate's full solves."""
        return self.about_boundary if self.control and self.about_boundary else self.mixture


def search(series: Series, full: Oracle, widest: float) -> Found:
    has_physics = isinstance(series, StateSeries)
    size = 16 if has_physics else 64 + 2 * full.dimension
    scouting = scout(full, int(min(size, max(4, full.allowance / 14))), widest)
    if not len(scouting.plain.xi):
        return Found(Mixture.standard(full.dimension), scouting, is_complete=False)
    guides = Guides(series, full.sampler, full.event, scouting)
    if found := _on_guides(full, guides, scouting, BLIND_WITH_PHYSICS if has_physics else BLIND):
        return found
    size = int(min(200 + 2 * full.dimension, max(16, (full.allowance - full.spent) / 6)))
    found = _explore(full, scouting, size)
    if found.trial is None:
        return found
    seen = scouting.every + found.trial.seen
    candidate = guides.best(seen, len(found.trial.weights), recentre=True)
    return replace(found, control=_control(candidate, found.trial))


def _on_guides(full: Oracle, guides: Guides, scouting: Scouting, blind: float) -> Found | None:
    seen, checked = scouting.every, None
    candidate = guides.best(seen, len(seen.xi), recentre=False)
    if candidate is None or (candidate.margins[seen.margins > 0] < -blind * guides.gap).any():
        return None
    for attempt in range(MOST_GUIDES):
        assert candidate is not None
        stream = replace(full.stream, key=(*full.stream.key, 2, attempt))
        guided = Oracle(full.sampler, full.event, candidate.guide, stream)
        size = GUIDE_SIZE + 2 * full.dimension
        found = _explore(guided, scout(guided, size, WIDTHS[-1]), size, scouting.width)
        if not found.is_reached:
            return None
        found = replace(found, scouting=scouting, guide=candidate.guide)
        try:
            count = int(min(CHECKING_SOLVES, max(8, full.allowance / 5)))
            trial = Trial.of(full, found.mixture, count)
            misjudged = _misjudged(trial, guided(trial.seen.xi) > 0)
        except OutOfMeans:
            return checked or replace(found, is_complete=False)
        seen += trial.seen
        candidate = guides.best(seen, count, recentre=True)
        checked = replace(found, control=_control(candidate, trial))
        # A rough guide may still give a density that serves.
        serves = effective_count(trial.hit_weights) >= count / 6
        if misjudged <= MISJUDGED or (serves and attempt > 0 and blind > BLIND):
            return checked
    return None


def _explore(oracle: Oracle, scouting: Scouting, size: int, width: float = math.inf) -> Found:
    """`width` limits the density's wide part to what the full model has been seen to bear."""
    found = Found(Mixture.standard(oracle.dimension), scouting)
    regions, hits, width = Regions(oracle), scouting.every.hits, min(width, scouting.width)
    density, is_complete = None, False
    with suppress(OutOfMeans):
        if scouting.is_frequent:
            return replace(found, trial=Trial.of(oracle, found.mixture, size // 2))
        # A design point means nothing if the event holds at the medians.
        has_points = oracle(np.zeros((1, oracle.dimension)))[0] <= 0
        if has_points:  # a few first, in case the solves run out
            regions.explain(hits, most=FIRST_REGIONS)
        climbed, regions.probability = climb(oracle, max(size // CHAIN_STEPS, 2))
        if has_points:
            regions.explain(climbed)
            # More probes, until they show nothing new. One region needs no second look.
            is_open = regions.explain(hits) or len(regions.points) > 1
            while is_open:
                is_open = regions.explain(probes(oracle, scouting.width, size).hits)
        if not (regions.points or len(climbed) or len(hits)):
            return replace(found, is_reached=False)
        hits = climbed if len(climbed) or regions.points else hits
        density = Density(regions.points, hits, regions.probability, width)
        density.improve(oracle, size)
        is_complete = density.is_settled and not regions.is_cut_short
    if density is None:
        if not (regions.points or len(hits)):
            return replace(found, is_reached=False, is_complete=False)
        density = Density(regions.points, hits, regions.probability, width)
    points, near = tuple(regions.points), density.about_the_boundary()
    return Found(density.mixture, scouting, points, density.trial, near, is_complete=is_complete)


def _misjudged(trial: Trial, predicted: Mask) -> float:
    happens = trial.seen.margins > 0
    either = trial.weights[happens | predicted].sum()
    return float(trial.weights[happens != predicted].sum() / either) if either else 1.0


def _control(candidate: Candidate | None, trial: Trial) -> Guide | None:
    """The guide, if it takes away at least half of the variance."""
    if candidate is None:
        return None
    happens = trial.seen.margins > 0
    left = trial.weights * (happens != (candidate.margins > 0))
    return candidate.guide if np.mean(left**2) < np.var(trial.weights * happens) / 2 else None
