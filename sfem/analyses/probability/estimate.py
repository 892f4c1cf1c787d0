"""The probability, from fresh samples of the density that the search gave.

With weights w, the event's indicator I and the control's Î, it is the mean of wÎ over many cheap
samples plus the mean of w(I − Î) over the full solves. That is unbiased for any control.
"""

import math
from dataclasses import dataclass

import numpy as np

from estimators import Estimate
from estimators.intervals import error_shape, interval
from sfem.analyses.estimation import half_width
from sfem.analyses.options import MOST_SAMPLES
from sfem.analyses.probability.event import STREAMS, Event
from sfem.analyses.probability.fitting import effective_count
from sfem.analyses.probability.guides import LONGEST_BATCH
from sfem.analyses.probability.inheritance import Recipe, Remembered
from sfem.analyses.probability.search import Found
from sfem.arrays import Array, Mask
from sfem.model import Evaluator
from sfem.sampling.mixture import Mixed, Mixture
from sfem.sampling.sampler import Sampler
from sfem.sampling.streams import BLOCK, Stream

NORMAL_QUANTILE = 1.96
FIRST_SOLVES, FEWEST_SOLVES, GROWTH = 64, 8, 1.08
FEWEST_EVENTS, FEWEST_EFFECTIVE = 10, 4
SOLVES_FOR_A_BOUND = 3000
# Without other limits, a run gives up after this many solves over the squared tolerance.
PATIENCE = 2000
FIRST_CHEAP, CHEAP_STEP = 4096, 2**19
# The cheap samples' error is kept below this share of the whole, unless they would then be so many
# times the full solves in number, or in work.
CHEAP_SHARE, CHEAP_FOR_EACH_SOLVE, CHEAP_WORK = 0.3, 300, 4


@dataclass(frozen=True)
class Weighing:
    """Evaluates a mixture's weights beside a guide, so that the ranks share that work too."""

    mixture: Mixture
    role = "weights"
    batch = LONGEST_BATCH
    work = 0.0

    def __call__(self, xi: Array) -> Array:
        return self.mixture.weights(xi)[:, None]


class Estimator:
    def __init__(
        self, sampler: Sampler, event: Event, found: Found, seed: int, recipe: Recipe
    ) -> None:
        self._sampler, self._event, self.control = sampler, event, found.control
        dimension = sampler.model.inputs.dimension
        self.design = Remembered(Stream(seed, (STREAMS, 0), dimension), found.correcting, recipe)
        self._cheap_design = Mixed(Stream(seed, (STREAMS, 1), dimension), found.mixture)
        self.values = self.weights = self.predictions = np.zeros(0)
        self.cheap_count, self._cheap_sums = 0, np.zeros(2)
        self.history: list[tuple[float, ...]] = []

    def run(self, tolerance: float | None, most: int | None, solves_before: int) -> Estimate:
        """Sample until the tolerance, `most` solves or the deadline is reached."""
        if most is None:
            is_open = tolerance and self._sampler.deadline == math.inf
            most = int(
                min(PATIENCE / tolerance**2 if tolerance and is_open else math.inf, MOST_SAMPLES)
            )
        count = min(FIRST_SOLVES, most)
        while True:
            self._solve(count)
            estimate = self._with_enough_cheap_samples(tolerance or 0.0)
            self.history.append(
                (solves_before + len(self.values), estimate.value, *estimate.interval)
            )
            if len(self.values) < count or count == most:
                return estimate
            if tolerance is not None and self.events == 0 and count >= SOLVES_FOR_A_BOUND:
                return estimate
            if tolerance and self.events >= FEWEST_EVENTS and accuracy(estimate) <= tolerance:
                return estimate
            count = min(8 * math.ceil(GROWTH * count / 8), most)

    @property
    def events(self) -> int:
        return int(self._happens.sum())

    @property
    def _happens(self) -> Mask:
        return self._event.margins(self.values) > 0

    @property
    def _terms(self) -> Array:
        """What the full solves add: wI, or w(I − Î)."""
        predicted = self._event.margins(self.predictions) > 0 if self.control else 0
        return self.weights * (1.0 * self._happens - predicted)

    def _solve(self, count: int) -> None:
        sampler, start = self._sampler, len(self.values)
        values = sampler.evaluate([sampler.model], self.design, start, count, FEWEST_SOLVES - start)
        self.values = np.append(self.values, values[0, self._event.column])
        beside = self._beside(self.design, start, len(self.values), None)
        self.weights = np.append(self.weights, beside[0])
        self.predictions = np.append(self.predictions, beside[1:])

    def _beside(self, design: Mixed, start: int, stop: int, at_least: int | None) -> Array:
        """The weights, and then the control's values."""
        evaluators: list[Evaluator] = [Weighing(design.mixture)]
        evaluators += [self.control] if self.control else []
        return self._sampler.evaluate(evaluators, design, start, stop, at_least, None)[:, 0]

    def _with_enough_cheap_samples(self, tolerance: float) -> Estimate:
        while self.events and self.cheap_count < self._most_cheap_samples():
            if self.cheap_count:
                estimate = self._estimate()
                allowed = max(estimate.standard_error, tolerance * estimate.value / NORMAL_QUANTILE)
                if self._cheap_level()[1] <= CHEAP_SHARE * allowed:
                    break
            start, step = self.cheap_count, min(self.cheap_count, CHEAP_STEP) or FIRST_CHEAP
            weights, values = self._beside(self._cheap_design, start, start + step, BLOCK - start)
            hits = weights[self._event.margins(values) > 0]
            self._cheap_sums += hits.sum(), hits @ hits
            self.cheap_count += len(values)
            if len(values) < step:
                break
        return self._estimate()

    def _most_cheap_samples(self) -> float:
        if self.control is None:
            return 0
        affordable = CHEAP_WORK * self._sampler.model.work / max(self.control.work, 1e-12)
        return len(self.values) * min(affordable, CHEAP_FOR_EACH_SOLVE)

    def _cheap_level(self) -> tuple[float, float]:
        """The control's own probability, and its standard error."""
        mean, square = self._cheap_sums / max(self.cheap_count, 1)
        return mean, math.sqrt(max(square - mean**2, 0) / max(self.cheap_count - 1, 1))

    def _estimate(self) -> Estimate:
        count = len(self.values)
        # Only the samples of ξ's own density bound a region that could be anywhere.
        bound = min(-math.expm1(math.log(0.05) / count) / self.design.mixture.standard_share, 1.0)
        if self.events == 0:
            return Estimate(0.0, bound / NORMAL_QUANTILE, (0.0, bound))
        terms, unit = self._terms, self._weight_at_stake()
        cheap, cheap_error = self._cheap_level()
        # A disagreement in either direction is added to those seen. So the error bar does not
        # close when there are none, but allows for about four in as many solves.
        padded = np.append(terms / unit, [-1, 1])
        error, shape = unit * padded.std(ddof=1) * math.sqrt(count + 2) / count, error_shape(padded)
        sides = interval(0.0, error, shape.skewness, shape.degrees_of_freedom)
        below, above = np.hypot(sides, NORMAL_QUANTILE * cheap_error)
        value = float(np.clip(cheap + terms.mean(), 0, 1))
        if effective_count(self.weights[self._happens]) < FEWEST_EFFECTIVE:
            # So few that count cannot show that the density has found the event.
            error, above = max(error, bound / NORMAL_QUANTILE), max(above, bound)
        ends = float(max(value - below, 0)), float(min(value + above, 1))
        return Estimate(value, math.hypot(error, cheap_error), ends)

    def _weight_at_stake(self) -> float:
        """That of a sample at the event's boundary, where the control would be wrong."""
        margins = self._event.margins(self.values)
        hits = self.weights[margins > 0]
        stakes = [float(hits @ hits / hits.sum())]
        if self.control:
            nearest = np.argsort(np.abs(margins))[: max(8, len(margins) // 10)]
            total, squares = self._cheap_sums
            stakes += [float(np.median(self.weights[nearest])), squares / total if total else 0]
        return float(max(stakes))


def accuracy(estimate: Estimate) -> float:
    return half_width(estimate) / estimate.value if estimate.value else math.inf
