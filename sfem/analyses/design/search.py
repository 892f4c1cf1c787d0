"""Chooses the settings at which to estimate a probability, until two pin the design down.

The first is a rough one, a little short of the target. It corrects the outlook, and later gives
the slope. The next ones aim at the target itself.
"""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtri

from estimators import Estimate
from sfem.analyses.design.interpolation import bracket, interpolated
from sfem.analyses.design.options import DesignOptions
from sfem.analyses.design.outlook import FARTHEST, Outlook
from sfem.analyses.probability.options import ProbabilityOptions
from sfem.results.probability import ProbabilityResult

MOST_RUNS, MOST_LOOKS = 12, 5  # probabilities; and settings that the outlook tries before each
MOST_HALVINGS = 16  # further settings, at which the event is certain or impossible
SHORT = 0.35  # of the target, in β, for the rough estimate
DIGITS = 4  # of a setting, beside its distance from the others
FLAT = 0.05  # a change in β that shows no direction


class Search:
    design: Estimate | None = None
    nearest: float  # the setting of the probability that is nearest to the target

    def __init__(
        self,
        ends: tuple[float, float],
        options: DesignOptions,
        outlook: Outlook,
        estimate: Callable[[float, ProbabilityOptions], ProbabilityResult],
    ) -> None:
        self._ends, self._options, self._outlook, self._estimate = ends, options, outlook, estimate
        self._target, self._settings = options.target.reliability_index, set(ends)
        self.results: dict[float, ProbabilityResult] = {}
        self.is_settled, self._is_rough = False, set[float]()

    def run(self) -> None:
        for _ in range(MOST_RUNS):
            value, is_rough = self._next()
            if value is None:
                break
            result = self._estimate(value, self._options.at(value, is_rough))
            self.results[value], self._is_rough = result, self._is_rough - {value}
            self._is_rough |= {value} if is_rough else set()
            if result.design_points:
                self._outlook.learn(value, np.array(result.design_points[0].xi))
            if self._settle():
                return
        self.design = bracket(
            {x: _interval(each) for x, each in self.results.items()}, self._target
        )

    @property
    def crossings(self) -> int:
        """How often the index is expected to pass the target within the range."""
        return len(list(self._crossings(self._target)))

    @property
    def is_flat(self) -> bool:
        indices = [*self._expected().values()]
        return max(indices) - min(indices) < FLAT and not self._is_unbounded(*self._ends)

    def _settle(self) -> bool:
        self.nearest = min(self.results, key=lambda x: abs(_index(self.results[x]) - self._target))
        indices = {x: r.reliability_index for x, r in self.results.items() if r.reliability_index}
        found = interpolated(indices, self._target)
        if found and found[1] not in self._is_rough:
            (self.design, self.nearest), self.is_settled = found, True
        return self.is_settled

    def _next(self) -> tuple[float | None, bool]:
        """A setting, or None if there is nothing more to learn; and whether a rough run will do."""
        step = max(SHORT, 4.5 * math.hypot(self._options.reach(), self._options.reach(True)))
        for value, result in self.results.items():
            low, high = _interval(result)
            if abs(_index(result) - self._target) < high - low < 1:
                # It is at the target, so only its accuracy or the slope is lacking.
                if value in self._is_rough:
                    return value, False
                for aim in (self._target - step, self._target + step):
                    if (other := self._aimed_at(aim)) not in self.results:
                        return other, True
        if not self.results:
            return self._aimed_at(self._target - step), True
        value = self._aimed_at(self._target)
        return (None if value in self.results else value), not self.crossings

    def _aimed_at(self, aim: float) -> float:
        """Tries settings until the outlook comes close. Where it cannot, the most promising end."""
        if not any(self._crossings(aim)):
            self._settings.add(self._rounded(sum(self._ends) / 2))
        looks = 0
        for _ in range(MOST_LOOKS + MOST_HALVINGS):
            if (found := next(self._crossings(aim), None)) is None:
                return self._best_end(aim)
            self._settings.add(value := self._inverse(*found, aim))
            looks += not self._is_unbounded(*found)
            miss = abs(self._expected()[value] - aim)
            if looks == MOST_LOOKS or miss < (FLAT if self.results else 2 * FLAT):
                break
        return value

    def _best_end(self, aim: float) -> float:
        expected = self._expected()
        best, other = sorted(self._ends, key=lambda end: abs(expected[end] - aim))
        is_blind = abs(self._outlook(best) - self._outlook(other)) < FLAT
        return other if is_blind and best in self.results else best

    def _expected(self) -> dict[float, float]:
        """The outlook at each setting so far, moved to agree with the estimates."""
        settings, known = sorted(self._settings), sorted(self.results)
        errors = [_index(self.results[x]) - self._outlook(x) for x in known]
        shifts = np.interp(settings, known, errors) if known else np.zeros(len(settings))
        return {x: self._outlook(x) + float(dx) for x, dx in zip(settings, shifts, strict=True)}

    def _crossings(self, aim: float) -> Iterator[tuple[float, float]]:
        """Neighbouring settings on either side of the aim, the nearest to an estimate first."""
        expected = self._expected()
        pairs = [
            (a, b) for a, b in pairwise(expected) if (expected[a] < aim) != (expected[b] < aim)
        ]
        return iter(sorted(pairs, key=lambda pair: -len(self.results.keys() & set(pair))))

    def _is_unbounded(self, *settings: float) -> bool:
        indices = (
            _index(self.results[x]) if x in self.results else self._outlook(x) for x in settings
        )
        return max(map(abs, indices)) >= FARTHEST

    def _inverse(self, low: float, high: float, aim: float) -> float:
        value, expected = (low + high) / 2, self._expected()
        if not self._is_unbounded(low, high):
            curve = PchipInterpolator(list(expected), list(expected.values()))
            value = next(
                (x for x in curve.solve(aim, extrapolate=False) if low <= x <= high), value
            )
        elif 0 < 10 * low < high:
            value = math.sqrt(low * high)
        return self._rounded(value, high - low)

    def _rounded(self, value: float, gap: float = math.inf) -> float:
        """So that a resumed search, whose last digits may differ, finds its runs again."""
        span = min(self._ends[1] - self._ends[0], abs(value) or math.inf, 100 * gap)
        decimals = DIGITS - math.ceil(math.log10(span))
        return float(np.clip(round(float(value), decimals), *self._ends))


def _interval(result: ProbabilityResult) -> tuple[float, float]:
    """Of the reliability index. An end is infinite where the probability's reaches 0 or 1."""
    high, low = -ndtri(result.probability.interval)
    return float(low), float(high)


def _index(result: ProbabilityResult) -> float:
    return float(np.clip(-ndtri(result.probability.value), -FARTHEST, FARTHEST))
