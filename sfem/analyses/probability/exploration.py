"""The whole search on one function, be it a guide or the full model."""

from contextlib import suppress

import numpy as np

from sfem.analyses.probability.density import Density
from sfem.analyses.probability.event import Oracle, OutOfMeans
from sfem.analyses.probability.regions import Regions
from sfem.analyses.probability.scouting import CHAIN_STEPS, Scouting, climb, probes

FIRST_REGIONS = 4


def explore(oracle: Oracle, scouting: Scouting, size: int, width: float) -> Density | None:
    """None if the event was not reached.

    Args:
        size: of each sample that is drawn.
        width: by which the full model has been seen to bear its inputs' widening.
    """
    regions, hits = Regions(oracle), scouting.every.hits
    climbed = hits[:0]
    with suppress(OutOfMeans):
        # A design point means nothing if the event holds at the medians.
        has_points = oracle(np.zeros((1, oracle.dimension)))[0] <= 0
        if has_points:  # a few come first, in case the solves run out
            regions.explain(hits, most=FIRST_REGIONS)
        is_unfinished = len(regions.points) >= FIRST_REGIONS
        # With regions in hand, the climb is only a second opinion.
        chains = size // CHAIN_STEPS // (2 if regions.points and oracle.is_full else 1)
        climbed, regions.probability = climb(oracle, max(chains, 2))
        if has_points:
            regions.explain(climbed)
            if is_unfinished:
                regions.explain(hits)
            # More probes, until they show nothing new. One region needs no second look.
            is_open = len(regions.points) > 1
            while is_open:
                is_open = regions.explain(probes(oracle, scouting.width, size).hits)
    if regions.points or len(climbed):
        hits = climbed
    elif oracle.has_run_out or not len(hits):
        return None  # the probes alone lie too far out to sample near, without rounds to follow
    is_whole = not (regions.is_cut_short or oracle.has_run_out)
    density = Density(regions.points, hits, regions.probability, width, is_whole)
    density.improve(oracle, size)
    return density
