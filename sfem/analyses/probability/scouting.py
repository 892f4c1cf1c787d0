"""Two ways to reach a rare event. Each finds regions that the other can miss.

Probes with widened inputs ask only whether the event happens, so they see a region that nothing in
the response announces. A climb follows the response, so it finds a region too small to hit.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from sfem.analyses.probability.event import Oracle, OutOfMeans
from sfem.arrays import Array

WIDTHS = (1.0, 1.5, 2.0, 2.8, 4.0)
ENOUGH_HITS = 0.12  # as a share of the probes
# So few hits may all fall on one side of a two-sided limit, so some are tried in the mirror.
FEW_HITS, MIRRORED = 8, 3
FARTHEST = 8.5  # for one variable: beyond it lies a probability of 1e-17
CHAIN_STEPS = 8  # and so each level of a climb is about this many times rarer than the last
MOST_LEVELS = 16


@dataclass(frozen=True)
class Seen:
    """Points, with their margins."""

    xi: Array
    margins: Array

    def __add__(self, other: "Seen") -> "Seen":
        return Seen(np.vstack([self.xi, other.xi]), np.append(self.margins, other.margins))

    @property
    def hits(self) -> Array:
        return self.xi[self.margins > 0]


@dataclass(frozen=True)
class Scouting:
    plain: Seen  # of ξ's own density
    every: Seen
    width: float  # of the last probes

    @property
    def is_frequent(self) -> bool:
        return len(self.plain.hits) >= len(self.plain.xi) / 2 > 0


def probes(oracle: Oracle, width: float, count: int, drawn: int = 0) -> Seen:
    """The first of `drawn` points, so that a run folder finds them again among more."""
    xi = np.clip(width * oracle.normals(max(count, drawn))[:count], -FARTHEST, FARTHEST)
    return Seen(xi, oracle.survey(xi))


def scout(oracle: Oracle, wanted: int, widest: float) -> Scouting:
    """Widens the inputs until the event is common, so that its lesser regions show too."""
    plain = every = Seen(np.zeros((0, oracle.dimension)), np.zeros(0))
    width, size = 1.0, int(min(wanted, max(4, oracle.allowance / 14)))
    with suppress(OutOfMeans):
        plain = every = latest = probes(oracle, width, size, wanted)
        for wider in WIDTHS[1:]:
            if len(latest.hits) >= ENOUGH_HITS * size or wider > widest:
                break
            latest = probes(oracle, wider, size, wanted)
            every, width = every + latest, wider
        if len(plain.hits) < size / 2:
            every += probes(oracle, width, 2 * size, 2 * wanted)
            if 0 < len(every.hits) < FEW_HITS:
                deepest = np.argsort(-every.margins)[: min(len(every.hits), MIRRORED)]
                every += Seen(opposite := -every.xi[deepest], oracle.survey(opposite))
    return Scouting(plain, every, width)


def climb(oracle: Oracle, chains: int) -> tuple[Array, float]:
    """Subset simulation: points at which the event happens, if any, and its rough probability."""
    level_points = probes(oracle, 1.0, chains * CHAIN_STEPS)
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
            xi = np.sqrt(1 - step**2) * states[-1].xi + step * oracle.normals(chains)
            margins = oracle.survey(xi)
            stays = margins <= level
            xi[stays], margins[stays] = states[-1].xi[stays], states[-1].margins[stays]
            states.append(Seen(xi, margins))
            step = min(1.0, step * np.exp(0.6 - stays.mean()))
        level_points = sum(states[2:], states[1])
    return level_points.hits, probability * len(level_points.hits) / len(level_points.xi)
