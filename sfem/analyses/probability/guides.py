"""Surrogates that may stand in for the model in the search, and serve as the control after it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sfem.analyses.auto.upgrades import BASIS_SIZES
from sfem.analyses.probability.event import Event
from sfem.analyses.probability.scouting import Seen
from sfem.arrays import Array
from sfem.model import Series
from sfem.reducible import StateSeries
from sfem.sampling.sampler import Sampler
from sfem.sampling.streams import Given
from sfem.surrogates import logarithmic, taylor
from sfem.surrogates.base import Surrogate
from sfem.surrogates.basis import first_order_basis
from sfem.surrogates.fitted import fit
from sfem.surrogates.galerkin import galerkin, has_room
from sfem.surrogates.supplied import supplied

# A black box that is quicker than this, in seconds, is its own best guide.
QUICK = 1e-5
LEAST_SPEED_UP = 2
LONGEST_BATCH, BATCH_SECONDS = 2048, 0.05
MOST_FOR_HESSIAN, MOST_TO_FIT = 1500, 1000  # variables, and points


@dataclass(frozen=True)
class Guide:
    """One response's values: offset + slope·(a column of `base`) + correction."""

    name: str
    base: Surrogate
    column: int = 0
    offset: float = 0.0
    slope: float = 1.0
    correction: Surrogate | None = None
    role = "cheap"

    def __call__(self, xi: Array) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            values = self.offset + self.slope * self.base(xi)[:, [self.column]]
            values = values + self.correction(xi) if self.correction else values
        return np.clip(np.nan_to_num(values), -1e150, 1e150)

    @property
    def batch(self) -> int:
        is_quick = self.work * LONGEST_BATCH < BATCH_SECONDS
        return LONGEST_BATCH if is_quick else self.base.batch

    @property
    def work(self) -> float:
        return self.base.work + (self.correction.work if self.correction else 0)


@dataclass(frozen=True)
class Candidate:
    guide: Guide
    margins: Array  # that it predicts for the points judged, had it not been fitted to them


class Guides:
    def __init__(self, series: Series, sampler: Sampler, event: Event, plain: Seen) -> None:
        self._series, self._sampler, self._event = series, sampler, event
        self._physical = list(self._from_physics()) if isinstance(series, StateSeries) else []
        # The response's way from its median to the threshold, by which errors are measured.
        self.gap = float(np.median(np.abs(plain.margins))) or 1.0

    def best(
        self, seen: Seen, judged: int, recentre: bool, in_use: Guide | None = None
    ) -> Candidate | None:
        """Fitted to all points, and judged on the last ones, those near the threshold above all.

        The guide `in_use` competes too, since a new fit can come out worse than the last.
        """
        truth, candidates = seen.margins[-judged:], []
        kept = [(in_use, self._at(in_use, seen.xi[-judged:]))] if in_use else []
        for guide, values in [*self._candidates(seen), *kept]:
            margins = self._event.margins(values[-judged:])
            near = np.abs(truth) <= np.median(np.abs(truth))
            shift = float(np.median((truth - margins)[near])) if recentre else 0.0
            moved = replace(guide, offset=guide.offset + self._event.sign * shift)
            candidates.append(Candidate(moved, margins + shift))

        def error(candidate: Candidate) -> float:
            unit = (float(np.median(np.abs(truth))) if recentre else 0) or self.gap
            return float(np.abs(np.tanh(candidate.margins / unit) - np.tanh(truth / unit)).mean())

        return min(candidates, key=error, default=None)

    def _candidates(self, seen: Seen) -> Iterator[tuple[Guide, Array]]:
        model, values = self._series.model, self._event.values(seen.margins)
        for guide in self._physical:
            yield guide, self._at(guide, seen.xi)
        if model.work < QUICK and not self._physical:
            return
        closeness = np.hypot(1, seen.margins / self.gap) ** -2.0
        can_fit = len(values) >= 2 * model.inputs.dimension + 16 and np.ptp(values) > 0
        if can_fit:
            polynomial, unseen = self._fit(seen.xi, values, closeness)
            yield Guide("a polynomial", polynomial), unseen
        cheap_model = model.cheap_model()
        if cheap_model and LEAST_SPEED_UP * cheap_model.work < model.work:
            guide = Guide("the cheap function", supplied(self._series), self._event.column)
            cheap = self._at(guide, seen.xi)
            yield guide, cheap
            x, y = (v - np.average(v, weights=closeness) for v in (cheap, values))
            slope = float(closeness @ (x * y) / (closeness @ x**2 or 1))
            offset = float(np.average(values - slope * cheap, weights=closeness))
            guide, line = replace(guide, offset=offset, slope=slope), offset + slope * cheap
            yield guide, line
            if can_fit:
                correction, unseen = self._fit(seen.xi, values - line, closeness)
                yield replace(guide, correction=correction), line + unseen

    def _fit(self, xi: Array, values: Array, closeness: Array) -> tuple[Surrogate, Array]:
        """To the latest points, shuffled, since `fit` judges its terms on the last of them."""
        first = max(len(xi) - MOST_TO_FIT, 0)
        order = first + np.random.default_rng(0).permutation(len(xi) - first)
        weights = np.maximum(closeness[order] ** 2, 1e-24)
        with np.errstate(over="ignore", invalid="ignore"):
            fitted, unseen = fit(self._series.model.inputs, xi[order], values[None, order], weights)
            predictions = np.append(fitted(xi[: first + 1])[:first], np.empty(len(order)))
        predictions[order] = unseen[0]
        return fitted, predictions

    def _at(self, guide: Guide, xi: Array) -> Array:
        return self._sampler.evaluate([guide], Given(xi), 0, len(xi), purpose=None)[0, 0]

    def _from_physics(self) -> Iterator[Guide]:
        series, column = self._series, self._event.column
        assert isinstance(series, StateSeries)
        yield Guide("a linear series", taylor.linear(series), column)
        yield Guide("a log-linear series", logarithmic.log_linear(series), column)
        if series.model.inputs.dimension <= MOST_FOR_HESSIAN:
            yield Guide("a quadratic series", taylor.quadratic(series), column)
            yield Guide("a log-quadratic series", logarithmic.log_quadratic(series), column)
        most = BASIS_SIZES[1]
        if series.system is not None and has_room(series, (most + 1) * (1 + len(series.nominal))):
            reduced = galerkin(series, basis := first_order_basis(series, most))
            if LEAST_SPEED_UP * reduced.work < series.model.work:
                yield Guide(f"a basis of {basis.size}", reduced, column)
