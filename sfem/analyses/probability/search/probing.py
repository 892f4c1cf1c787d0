"""Two ways to reach a rare event: scaled-sigma probes and subset simulation.

Probes with widened inputs ask only whether the event happens, so they see a region that nothing in
the response announces. Subset simulation follows the response, so it finds a region that
is too small to hit.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from sfem.analyses.probability.event import LimitState, SearchExhausted
from sfem.core.arrays import Array

WIDTHS = (1.0, 1.5, 2.0, 2.8, 4.0)
ENOUGH_HITS = 0.12  # as a share of the probes
# So few hits may all fall on one side of a two-sided limit, so some are tried in the mirror.
FEW_HITS, MIRRORED = 8, 3
FARTHEST = 8.5  # for one variable: beyond it lies a probability of 1e-17
CHAIN_STEPS = 8  # each level of subset simulation is about this many times rarer than the last
MOST_LEVELS = 16


@dataclass(frozen=True)
class Seen:
    """Points in ξ with their limit-state margins, which are positive in the event."""

    xi: Array
    margins: Array

    def __add__(self, other: "Seen") -> "Seen":
        return Seen(np.vstack([self.xi, other.xi]), np.append(self.margins, other.margins))

    @property
    def hits(self) -> Array:
        return self.xi[self.margins > 0]


@dataclass(frozen=True)
class Probing:
    plain: Seen  # of ξ's own density
    every: Seen
    width: float  # of the last probes

    @property
    def is_frequent(self) -> bool:
        return len(self.plain.hits) >= len(self.plain.xi) / 2 > 0


def probes(limit_state: LimitState, width: float, count: int, drawn: int = 0) -> Seen:
    """Evaluates the first `count` of `drawn` widened points, so a run folder can reuse them."""
    xi = np.clip(width * limit_state.normals(max(count, drawn))[:count], -FARTHEST, FARTHEST)
    return Seen(xi, limit_state.survey(xi))


def widening_probes(limit_state: LimitState, wanted: int, widest: float) -> Probing:
    """Widens the inputs until the event is common, so that its lesser regions show too."""
    plain = every = Seen(np.zeros((0, limit_state.dimension)), np.zeros(0))
    width, size = 1.0, limit_state.ration(wanted, 4, limit_state.allowance / 14)
    with suppress(SearchExhausted):
        plain = every = latest = probes(limit_state, width, size, wanted)
        for wider in WIDTHS[1:]:
            if len(latest.hits) >= ENOUGH_HITS * size or wider > widest:
                break
            latest = probes(limit_state, wider, size, wanted)
            every, width = every + latest, wider
        if len(plain.hits) < size / 2:
            every += probes(limit_state, width, 2 * size, 2 * wanted)
            if 0 < len(every.hits) < FEW_HITS:
                deepest = np.argsort(-every.margins)[: min(len(every.hits), MIRRORED)]
                every += Seen(opposite := -every.xi[deepest], limit_state.survey(opposite))
    return Probing(plain, every, width)


def subset_simulation(limit_state: LimitState, chains: int) -> tuple[Array, float]:
    """Returns the points in the event that the chains reached, and its rough probability."""
    level_points = probes(limit_state, 1.0, chains * CHAIN_STEPS)
    probability, step = 1.0, 0.7
    for _ in range(MOST_LEVELS):
        level = np.sort(level_points.margins)[-chains - 1]
        ahead = np.flatnonzero(level_points.margins > level)
        if len(level_points.hits) >= chains or len(ahead) == 0:
            break
        probability *= len(ahead) / len(level_points.xi)
        starts = np.resize(ahead, chains)
        states = [Seen(level_points.xi[starts], level_points.margins[starts])]
        for _ in range(CHAIN_STEPS):
            # This move leaves the normal density as it is, in any number of variables.
            xi = np.sqrt(1 - step**2) * states[-1].xi + step * limit_state.normals(chains)
            margins = limit_state.survey(xi)
            stays = margins <= level
            xi[stays], margins[stays] = states[-1].xi[stays], states[-1].margins[stays]
            states.append(Seen(xi, margins))
            step = min(1.0, step * np.exp(0.6 - stays.mean()))
        level_points = sum(states[2:], states[1])
    return level_points.hits, probability * len(level_points.hits) / len(level_points.xi)
