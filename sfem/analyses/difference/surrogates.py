"""Builds the same kind of surrogate for both designs, so that much of their errors cancels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np

from sfem.analyses.auto.ladder import Ladder
from sfem.analyses.auto.upgrades import PhysicalUpgrades, Upgrade
from sfem.analyses.auto.workshop import Workshop
from sfem.analyses.difference.pair import PairModel, PairSeries, Side
from sfem.arrays import Array
from sfem.model import Evaluator
from sfem.reducible import StateSeries
from sfem.sampling.streams import Design
from sfem.surrogates.base import Moments, Surrogate


@dataclass(frozen=True)
class Paired(Surrogate):
    """A surrogate of each design. Of its moments only the mean is known, at best."""

    pair: PairModel
    parts: Sequence[Surrogate]

    def __call__(self, xi: Array) -> Array:
        sides = zip(self.pair.sides, self.parts, strict=True)
        return self.pair.joined(*(part(side.own(xi)) for side, part in sides))

    @property
    def batch(self) -> int:  # type: ignore[override]
        return min(part.batch for part in self.parts)

    @property
    def work(self) -> float:
        return sum(part.work for part in self.parts) + 5e-10 * self.pair.inputs.dimension**2

    @property
    def moments(self) -> Moments | None:
        first, second = (part.moments for part in self.parts)
        if first is None or second is None:
            return None
        mean = self.pair.joined(first.mean, second.mean)
        return Moments(mean, np.full_like(mean, np.nan))


class PairedUpgrades:
    def __init__(self, workshop: Workshop, series: PairSeries) -> None:
        self._shop, self._pair = workshop, series.pair
        self._benches = [Bench(workshop, side) for side in self._pair.sides]
        self._sources = [
            PhysicalUpgrades(cast(Workshop, bench), cast(StateSeries, part))
            for bench, part in zip(self._benches, series.parts, strict=True)
        ]
        self._build([])

    def on_offer(self, ladder: Ladder) -> Iterator[Upgrade]:
        for one, other in zip(*(each.on_offer(ladder) for each in self._sources), strict=False):
            work, solves = one.work + other.work, one.solves + other.solves
            yield Upgrade(work, solves, partial(self._build, [one, other]), one.saving)

    def _build(self, upgrades: Sequence[Upgrade]) -> None:
        for upgrade in upgrades:
            upgrade.build()
        for entries in zip(*(bench.finished() for bench in self._benches), strict=True):
            names, parts = zip(*entries, strict=True)
            self._shop.add(" and ".join(dict.fromkeys(names)), Paired(self._pair, parts))


class Bench:
    """Stands for the workshop and its sampler, to one design and in that design's own ξ."""

    def __init__(self, workshop: Workshop, side: Side) -> None:
        self._shop, self._side = workshop, side
        self._built: list[tuple[str, Surrogate]] = []
        self.rungs, self.sampler = workshop.rungs, self

    def design(self, key: tuple[int, ...]) -> Design:
        return OwnPoints(self._shop.design(key), self._side)

    def evaluate(
        self, evaluators: Sequence[Evaluator], design: Design, start: int, stop: int, purpose: str
    ) -> Array:
        own = f"{purpose} of {self._side.title}"
        return self._shop.sampler.evaluate(evaluators, design, start, stop, purpose=own)

    def add(self, name: str, surrogate: Surrogate) -> None:
        self._built.append((name, surrogate))

    def finished(self) -> list[tuple[str, Surrogate]]:
        built, self._built = self._built, []
        return built


@dataclass(frozen=True)
class OwnPoints:
    joint: Design
    side: Side

    def points(self, start: int, stop: int) -> Array:
        return self.side.own(self.joint.points(start, stop))
