"""The means that add up to the partial variances of a response r.

Each partial variance Q is a quadratic form. So with a surrogate g and its residual e = r − g,

    Q(r) = Q(g) + 2 Q(g, e) + Q(e)

The first is cheap. The second takes one solve a sample, however many the inputs. Only the third
takes solves on whole pick-freeze designs, and it lies between 0 and the variance of e.

Means are (3, factors, responses): first-order, total and whole variance, in the pilot's units.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from sfem.analyses.sensitivity.factors import Factor
from sfem.analyses.sensitivity.pick_freeze import Hybrids, Mixtures, Partnered
from sfem.core.arrays import Array
from sfem.engine.candidates import DRAWING_WORK, ResponsePool
from sfem.engine.hierarchy import Candidate
from sfem.engine.level import CHEAP_REPLICATES, FULL_REPLICATES, SampledLevel
from sfem.engine.run import Engine
from sfem.engine.solves import FullSolves
from sfem.engine.telescoping import sobol_solves
from sfem.sampling import keys
from sfem.sampling.sobol import SobolReplicates

FEWEST_CHEAP_PAIRS, FEWEST_SOLVED_PAIRS = 256, 32
MOST_PARTNERS = 8
# Pick-freeze with full solves widens the tails by this share of what the others do.
SOLVED_WIDENING = 0.5


class Designs:
    """What the levels of every plan share: the designs, the solves on them, and the units."""

    def __init__(self, engine: Engine, pool: ResponsePool, factors: Sequence[Factor]) -> None:
        self.engine, self.session, self.pool, self.factors = engine, engine.session, pool, factors
        self.responses, self._frame = len(self.session.model.names), pool.pilot.frame
        self.mixtures, self.widths = Mixtures(factors), pool.pilot_density.widths
        self.singles = sobol_solves(engine, pool.pilot_density, *keys.INDEX_SOLVES)
        design = self.hybrids(1 + SOLVED_WIDENING * (self.widths - 1), keys.INDEX_PICK_FREEZE)
        self.mixed = FullSolves(self.session, design, engine.tails, "pick-freeze")

    def hybrids(self, widths: Array, key: tuple[int, ...]) -> Hybrids:
        stream = self.engine.stream(*key, dimension=2 * self.mixtures.dimension)
        return Hybrids(SobolReplicates(stream, CHEAP_REPLICATES), self.mixtures, widths)

    def scaled(self, values: Array) -> Array:
        return (values - self._frame.centre) / self._frame.unit

    def on_surrogate(self, candidate: Candidate | None, design: Hybrids, points: range) -> Array:
        """Scaled. No surrogate counts as one that is constant."""
        if candidate is None:
            return np.zeros((self.responses, len(points)))
        values = self.session.evaluate([candidate.surrogate], design, points.start, points.stop)
        return self.scaled(values[0])

    def work(self, candidates: Iterable[Candidate | None]) -> float:
        """On one pair's mixtures."""
        drawing = DRAWING_WORK[0] + DRAWING_WORK[1] * self.mixtures.dimension / 4
        return self.mixtures.count * (
            drawing + sum(candidate.surrogate.work for candidate in candidates if candidate)
        )


class PickFreeze(SampledLevel):
    """A mean over pairs, of what a function gives on all their mixtures."""

    def __init__(self, designs: Designs, design: Hybrids) -> None:
        self._designs, self._design, self.points = designs, design, designs.mixtures.count
        self.numbers = 4 * (self.points * designs.responses + designs.mixtures.dimension)

    def _variances(self, values: Array) -> Array:
        return self._designs.mixtures.corners(values).variances()

    def _weighted(self, variances: Array, start: int) -> Array:
        return variances * self._design.pair_weights(start, start + variances.shape[-1])


class SurrogateLevel(PickFreeze):
    """Q of one surrogate, less that of a cheaper one."""

    fewest = FEWEST_CHEAP_PAIRS

    def __init__(self, designs: Designs, candidates: list[Candidate]) -> None:
        """`candidates` are the hierarchy up to this one."""
        super().__init__(
            designs, designs.hybrids(designs.widths, (*keys.INDEX_CHEAP, len(candidates)))
        )
        self._models = [candidate.surrogate for candidate in candidates[::-1][:2]]
        self.name, self.work = candidates[-1].name, designs.work(candidates[-2:])

    def samples(self, start: int, stop: int, at_least: int) -> Array:
        first, last, fewest = (self.points * count for count in (start, stop, at_least))
        values = self._designs.session.evaluate(self._models, self._design, first, last, fewest)
        upper, *lower = map(self._variances, self._designs.scaled(values))
        return self._weighted(upper - sum(lower), start)


class ResidualLevel(PickFreeze):
    """Q(e). With no surrogate, it is the classical pick-freeze estimate."""

    name = "full solves by pick-freeze"
    fewest, is_optional = FEWEST_SOLVED_PAIRS, True

    def __init__(self, designs: Designs, candidate: Candidate | None) -> None:
        super().__init__(designs, designs.mixed.design)
        self._candidate, self.solves_each = candidate, self.points
        self.inherited = -(-designs.mixed.inherited // self.points)
        self.work = designs.work([candidate]) + self.points * designs.session.model.work

    def samples(self, start: int, stop: int, at_least: int) -> Array:
        designs, first = self._designs, self.points * start
        full = designs.scaled(designs.mixed(first, self.points * stop, self.points * at_least)[0])
        cheap = designs.on_surrogate(
            self._candidate, self._design, range(first, first + full.shape[1])
        )
        return self._weighted(self._variances(full - cheap), start)


class CrossLevel(SampledLevel):
    """2 Q(g, e). A fourth row of its mean holds the mean square of e."""

    name = "full solves"
    solves_each, least, replicates = 1, 4, FULL_REPLICATES

    def __init__(self, designs: Designs, candidate: Candidate | None) -> None:
        self._designs, self._candidate, pilot = designs, candidate, designs.pool.pilot
        self.fewest = max(designs.engine.goal.first_solves, designs.singles.remembered)
        self.inherited = designs.singles.inherited
        mixtures, solve = designs.mixtures, designs.session.model.work
        each = designs.work([candidate])
        self._partners = int(np.clip(solve / (2 * each), 1, MOST_PARTNERS)) if candidate else 1
        self.work = solve + self._partners * each
        self.numbers = 4 * self._partners * mixtures.count * designs.responses
        pairs = Partnered(
            designs.singles.design, designs.engine.stream(*keys.INDEX_PARTNERS), self._partners
        )
        self._hybrids = Hybrids(pairs, mixtures, np.ones(mixtures.dimension))
        # Q is blind to a constant in e, but its estimate is not.
        guess = designs.scaled(candidate.values[:, : pilot.solves]) if candidate else 0
        self._offset = pilot.average(designs.scaled(pilot.values) - guess)
        self.largest_square = np.zeros(designs.responses)

    def samples(self, start: int, stop: int, at_least: int) -> Array:
        designs = self._designs
        values, _, weights = designs.singles(start, stop, at_least)
        full = designs.scaled(values)
        stop, each = start + full.shape[1], self._partners * designs.mixtures.count
        cheap = designs.on_surrogate(
            self._candidate, self._hybrids, range(each * start, each * stop)
        )
        corners = designs.mixtures.corners(cheap)
        parts = corners.parts()
        parts = parts.reshape(*parts.shape[:-1], stop - start, self._partners).mean(axis=-1)
        residuals = full - corners.a[0, :, :: self._partners] - self._offset
        weighted = residuals * weights
        squares = weighted * residuals
        self.largest_square = np.maximum(self.largest_square, squares.max(axis=1, initial=0))
        return np.concatenate([2 * weighted * parts, np.broadcast_to(squares, parts[:1].shape)])
