"""The means that add up to the partial variances of a response r.

Each partial variance Q is a quadratic form. So with a surrogate g that misses by e = r − g,

    Q(r) = Q(g) + 2 Q(g, e) + Q(e)

The first is cheap. The second takes one solve a sample, however many the inputs. Only the third
takes solves on whole pick-freeze designs, and it lies between 0 and the variance of e.

Means are (3, factors, responses): first-order, total and whole variance, in the pilot's units.
"""

from collections.abc import Iterable

import numpy as np

from sfem.analyses.auto.ladder import DRAWING_WORK
from sfem.analyses.auto.pilot import Frame, Pilot, Rung
from sfem.analyses.sensitivity.hybrids import Hybrids, Mixtures, Partnered
from sfem.analyses.sums.solves import Solves
from sfem.analyses.sums.term import Term
from sfem.arrays import Array
from sfem.sampling.sampler import Sampler
from sfem.sampling.sobol import SobolReplicates
from sfem.sampling.streams import Stream
from sfem.sampling.tilt import Tilt, Tilted

STREAMS = 21
SINGLES, PARTNERS, MISSES, RUNGS = range(4)
FEWEST_CHEAP_PAIRS, FEWEST_SOLVED_PAIRS = 256, 32
MOST_PARTNERS = 8
# Pick-freeze with full solves widens the tails by this share of what the others do.
SOLVED_WIDENING = 0.5


class Setting:
    """What the terms of every plan share: the designs, the solves on them, and the units."""

    def __init__(
        self, sampler: Sampler, frame: Frame, mixtures: Mixtures, tilt: Tilt, seed: int
    ) -> None:
        self.sampler, self.mixtures, self.widths = sampler, mixtures, tilt.widths
        self.responses, self._frame, self._seed = len(sampler.model.names), frame, seed
        points = SobolReplicates(self.stream(SINGLES), CrossTerm.replicates)
        self.singles = Solves(sampler, Tilted(points, tilt))
        widths = 1 + SOLVED_WIDENING * (tilt.widths - 1)
        self.mixed = Solves(sampler, self.hybrids(widths, MISSES), "pick-freeze")

    def stream(self, *key: int, points: int = 1) -> Stream:
        return Stream(self._seed, (STREAMS, *key), points * self.mixtures.dimension)

    def hybrids(self, widths: Array, *key: int) -> Hybrids:
        pairs = SobolReplicates(self.stream(*key, points=2), Term.replicates)
        return Hybrids(pairs, self.mixtures, widths)

    def scaled(self, values: Array) -> Array:
        return (values - self._frame.centre) / self._frame.unit

    def on_rung(self, rung: Rung | None, design: Hybrids, points: range) -> Array:
        """Scaled. No surrogate counts as one that is constant."""
        if rung is None:
            return np.zeros((self.responses, len(points)))
        values = self.sampler.evaluate([rung.surrogate], design, points.start, points.stop)
        return self.scaled(values[0])

    def work(self, rungs: Iterable[Rung | None]) -> float:
        """On one pair's mixtures."""
        drawing = DRAWING_WORK[0] + DRAWING_WORK[1] * self.mixtures.dimension / 4
        return self.mixtures.count * (drawing + sum(rung.surrogate.work for rung in rungs if rung))


class PickFreeze(Term):
    """A mean over pairs, of what a function gives on all their mixtures."""

    def __init__(self, setting: Setting, design: Hybrids) -> None:
        self._setting, self._design, self.points = setting, design, setting.mixtures.count
        self.numbers = 4 * (self.points * setting.responses + setting.mixtures.dimension)

    def _variances(self, values: Array) -> Array:
        return self._setting.mixtures.corners(values).variances()

    def _weighted(self, variances: Array, start: int) -> Array:
        return variances * self._design.pair_weights(start, start + variances.shape[-1])


class RungTerm(PickFreeze):
    """Q of one surrogate, less that of a cheaper one."""

    fewest = FEWEST_CHEAP_PAIRS

    def __init__(self, setting: Setting, rungs: list[Rung]) -> None:
        """`rungs` are the ladder up to this one."""
        super().__init__(setting, setting.hybrids(setting.widths, RUNGS, len(rungs)))
        self._evaluators = [rung.surrogate for rung in rungs[::-1][:2]]
        self.name, self.work = rungs[-1].name, setting.work(rungs[-2:])

    def _samples(self, start: int, stop: int, at_least: int) -> Array:
        first, last, fewest = (self.points * count for count in (start, stop, at_least))
        values = self._setting.sampler.evaluate(self._evaluators, self._design, first, last, fewest)
        upper, *lower = map(self._variances, self._setting.scaled(values))
        return self._weighted(upper - sum(lower), start)


class MissTerm(PickFreeze):
    """Q(e). With no surrogate, it is the classical pick-freeze estimate."""

    name = "full solves by pick-freeze"
    fewest = FEWEST_SOLVED_PAIRS

    def __init__(self, setting: Setting, rung: Rung | None) -> None:
        super().__init__(setting, setting.mixed.design)
        self._rung, self.solves_each = rung, self.points
        self.work = setting.work([rung]) + self.points * setting.sampler.model.work

    def _samples(self, start: int, stop: int, at_least: int) -> Array:
        setting, first = self._setting, self.points * start
        full = setting.scaled(setting.mixed(first, self.points * stop, self.points * at_least))
        cheap = setting.on_rung(self._rung, self._design, range(first, first + full.shape[1]))
        return self._weighted(self._variances(full - cheap), start)


class CrossTerm(Term):
    """2 Q(g, e). A fourth row of its mean holds the mean square of e."""

    name = "full solves"
    solves_each = 1
    replicates = 64

    def __init__(self, setting: Setting, rung: Rung | None, pilot: Pilot, fewest: int) -> None:
        self._setting, self._rung = setting, rung
        self.fewest = max(fewest, setting.singles.remembered)
        mixtures, solve, each = setting.mixtures, setting.sampler.model.work, setting.work([rung])
        self._partners = int(np.clip(solve / (2 * each), 1, MOST_PARTNERS)) if rung else 1
        self.work = solve + self._partners * each
        self.numbers = 4 * self._partners * mixtures.count * setting.responses
        pairs = Partnered(setting.singles.design, setting.stream(PARTNERS), self._partners)
        self._hybrids = Hybrids(pairs, mixtures, np.ones(mixtures.dimension))
        # Q is blind to a constant in e, but its estimate is not.
        guess = setting.scaled(rung.values[:, : pilot.solves]) if rung else 0
        self._offset = pilot.average(setting.scaled(pilot.values) - guess)
        self.largest_square = np.zeros(setting.responses)

    def _samples(self, start: int, stop: int, at_least: int) -> Array:
        setting, design = self._setting, self._setting.singles.design
        full = setting.scaled(setting.singles(start, stop, at_least))
        stop, each = start + full.shape[1], self._partners * setting.mixtures.count
        cheap = setting.on_rung(self._rung, self._hybrids, range(each * start, each * stop))
        corners = setting.mixtures.corners(cheap)
        parts = corners.parts()
        parts = parts.reshape(*parts.shape[:-1], stop - start, self._partners).mean(axis=-1)
        misses = full - corners.a[0, :, :: self._partners] - self._offset
        weighted = misses * design.weights(design.points(start, stop))
        squares = weighted * misses
        self.largest_square = np.maximum(self.largest_square, squares.max(axis=1, initial=0))
        return np.concatenate([2 * weighted * parts, np.broadcast_to(squares, parts[:1].shape)])
