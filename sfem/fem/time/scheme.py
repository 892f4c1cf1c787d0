"""The time steps, as a list of stages that each solve one equation like backward Euler's.

A stage finds the solution U, whose rate is V = slope·(U − base). Its base is `reach` times the last
stage's solution, plus the rest of the one before. The second rate follows from V in the same way.
Two such stages make a step of Alexander's SDIRK method, which is of second order and L-stable.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sfem.core.arrays import Array, Indices

GAMMA = 1 - math.sqrt(0.5)

type Levels = tuple[Array, ...]  # the solution, and then its rates


class Stage(NamedTuple):
    number: int  # stage 0 is the start, where all is at rest
    time: float
    slope: float
    reach: float
    listed: int | None  # its place among the times that the user asked for


@dataclass(frozen=True, eq=False)
class Schedule:
    """So many equal steps up to each of the `ends`, from the one before. The first end is 0."""

    ends: Array
    counts: Indices
    listed: Indices  # of the ends
    order: int  # of the scheme: 1 is backward Euler

    @property
    def steps(self) -> int:
        return int(self.counts.sum())

    def halved(self) -> "Schedule":
        return replace(self, counts=2 * self.counts)

    @cached_property
    def stages(self) -> list[Stage]:
        places = {int(end): place for place, end in enumerate(self.listed)}
        stages, size = [Stage(0, 0.0, 0.0, 1.0, places.get(0))], 0.0
        parts = [(1.0, 1.0)] if self.order == 1 else [(GAMMA, 1.0), (1.0, 1 / GAMMA - 1)]
        for end, count in enumerate(self.counts.tolist(), 1):
            start, stop = self.ends[end - 1 : end + 1].tolist()
            # Steps that differ only by rounding share a factorization.
            size = size if abs((own := (stop - start) / count) - size) < 1e-9 * own else own
            for step in range(count):
                for share, reach in parts:
                    time, slope = start + (step + share) * own, 1 / (parts[0][0] * size)
                    stages.append(Stage(len(stages), time, slope, reach, None))
            stages[-1] = stages[-1]._replace(time=stop, listed=places.get(end))
        return stages

    @cached_property
    def listed_stages(self) -> list[int]:
        return [stage.number for stage in self.stages if stage.listed is not None]

    @cached_property
    def factorizations(self) -> int:
        return int(np.count_nonzero(np.diff([stage.slope for stage in self.stages])))


def march(
    stages: Iterable[Stage],
    solve: Callable[[Stage, Levels], Array],
    earlier: tuple[Levels, Levels],
) -> Iterator[tuple[Stage, Levels]]:
    """`solve` gives U from the offsets, with which its k-th rate is slopeᵏ·U + offsets[k − 1].

    `earlier` are the two stages before the first, the latest last.
    """
    before, last = earlier
    for stage in stages:
        offsets: list[Array] = []
        for one, other in zip(last[:-1], before, strict=False):
            base = one if stage.reach == 1 else other + stage.reach * (one - other)
            offsets.append(stage.slope * (offsets[-1] - base) if offsets else -stage.slope * base)
        state = solve(stage, tuple(offsets))
        rates = (stage.slope**k * state + offset for k, offset in enumerate(offsets, 1))
        before, last = last, (state, *rates)
        yield stage, last


def at_rest(rates: int, *shape: int) -> tuple[Levels, Levels]:
    return ((np.zeros(shape),) * (rates + 1),) * 2


def offsets_of(stage: Stage, levels: Levels) -> Levels:
    return tuple(rate - stage.slope**k * levels[0] for k, rate in enumerate(levels[1:], 1))


def by_bases(stage: Stage, by_offsets: Sequence[Array]) -> list[Array]:
    """The transpose of a stage's step from its bases to its offsets, for an adjoint."""
    found = [-stage.slope * by_offsets[-1]]
    for own in by_offsets[-2::-1]:
        found.insert(0, stage.slope * (found[0] - own))
    return found
