"""The whole search on one limit-state function, of a surrogate or of the full model."""

from contextlib import suppress

import numpy as np

from sfem.analyses.probability.event import LimitState, SearchExhausted
from sfem.analyses.probability.search.density import Density
from sfem.analyses.probability.search.probing import CHAIN_STEPS, Probing, probes, subset_simulation
from sfem.analyses.probability.search.regions import Regions

FIRST_REGIONS = 4


def explore(limit_state: LimitState, probing: Probing, size: int, width: float) -> Density | None:
    """Finds the event's regions and returns their density, or None if the event was not reached.

    Args:
        size: of each sample that is drawn.
        width: by which the full model has been seen to bear its inputs' widening.
    """
    regions, hits = Regions(limit_state), probing.every.hits
    chained = hits[:0]
    with suppress(SearchExhausted):
        # A design point means nothing if the event holds at the medians.
        has_points = limit_state(np.zeros((1, limit_state.dimension)))[0] <= 0
        if has_points:  # a few come first, in case the solves run out
            regions.search_from(hits, most=FIRST_REGIONS)
        is_unfinished = len(regions.points) >= FIRST_REGIONS
        # Once some regions are known, subset simulation only checks for others.
        chains = size // CHAIN_STEPS // (2 if regions.points and limit_state.is_full else 1)
        chained, regions.probability = subset_simulation(limit_state, max(chains, 2))
        if has_points:
            regions.search_from(chained)
            if is_unfinished:
                regions.search_from(hits)
            # More probes, until they show nothing new. One region needs no second look.
            is_open = len(regions.points) > 1
            while is_open:
                is_open = regions.search_from(probes(limit_state, probing.width, size).hits)
    if regions.points or len(chained):
        hits = chained
    elif limit_state.has_run_out or not len(hits):
        return None  # the probes alone lie too far out to sample near, without rounds to follow
    is_whole = not (regions.is_cut_short or limit_state.has_run_out)
    density = Density(regions.points, hits, regions.probability, width, is_whole)
    density.improve(limit_state, size)
    return density
