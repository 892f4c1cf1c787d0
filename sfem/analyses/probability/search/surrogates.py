"""Chooses among the registry's surrogates, for the search and as the control after it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sfem.analyses.probability.event import LimitState
from sfem.analyses.probability.search.probing import Seen
from sfem.core.arrays import Array
from sfem.core.model import Model
from sfem.sampling.streams import Given
from sfem.surrogates import registry
from sfem.surrogates.builder import SurrogateBuilder, Training

# A black box that is quicker than this, in seconds, needs no surrogate.
QUICK = 1e-5
LEAST_SPEED_UP = 2
# On whole fields, whose many variables take more points: for a control, and for the search.
WHOLE_SPEED_UPS = (4, 50)
LONGEST_BATCH, BATCH_SECONDS = 2048, 0.05
MOST_TO_FIT = 1000  # points
MOST_PARTS = 24  # columns that are all fitted, for the sake of a derived response
# A surrogate may take so many nominal seconds to build, or the work of so many solves.
BUILDING_WORK, BUILDING_SOLVES = 10.0, 2000


@dataclass(frozen=True)
class ResponseSurrogate:
    """One response's values: a column of `base`, plus an offset."""

    name: str
    base: Model
    column: int = 0
    offset: float = 0.0

    def __call__(self, xi: Array) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            values = self.offset + self.base(xi)[:, [self.column]]
        return np.clip(np.nan_to_num(values), -1e150, 1e150)

    @property
    def batch(self) -> int:
        return LONGEST_BATCH if self.work * LONGEST_BATCH < BATCH_SECONDS else self.base.batch

    @property
    def work(self) -> float:
        return self.base.work


@dataclass(frozen=True)
class Judged:
    surrogate: ResponseSurrogate
    margins: Array  # that it predicts for the points judged, had it not been fitted to them


class SurrogateChoice:
    def __init__(self, full: LimitState, plain: Seen) -> None:
        session, event, model = full.session, full.event, full.session.model
        self._session, self._event, self._solved = session, event, full.solved
        self._builder = builder = SurrogateBuilder(session, slowest=model.work / LEAST_SPEED_UP)
        self._planes = full.planes
        # The response's way from its median to the threshold, by which errors are measured.
        self.gap = float(np.median(np.abs(plain.margins))) or 1.0
        most, built = max(BUILDING_WORK, BUILDING_SOLVES * model.work), list[tuple[str, Model]]()
        while model.work >= QUICK and (
            offer := next(
                (x for x in registry.offers(builder) if x.work <= most and not x.solves), None
            )
        ):
            built += [found] if (found := offer.build()) else []
        # A search asks about some 100,000 points, which is too many to take one at a time.
        self._speed_ups = WHOLE_SPEED_UPS if model.inputs.keys else (LEAST_SPEED_UP,) * 2
        self._ready = [
            ResponseSurrogate(name, each, event.column)
            for name, each in built
            if each.batch > 1 and self._speed_ups[0] * each.work < model.work
        ]

    def best(
        self,
        seen: Seen,
        judged: int,
        recentre: bool,
        in_use: ResponseSurrogate | None = None,
        is_for_search: bool = True,
    ) -> Judged | None:
        """Fitted to all points, and judged on the last ones, those near the threshold above all.

        The surrogate `in_use` competes too, since a new fit can come out worse than the last.
        """
        truth, candidates, last = seen.margins[-judged:], [], seen.xi[-judged:]
        slowest = self._session.model.work / self._speed_ups[is_for_search]
        quick = [each for each in self._ready if each.work < slowest]
        ready, kept = ([(x, self._at(x, last)) for x in xs if x] for xs in (quick, [in_use]))
        for surrogate, values in [*ready, *self._fits(seen), *kept]:
            margins = self._event.margins(values[-judged:])
            near = np.abs(truth) <= np.median(np.abs(truth))
            shift = float(np.median((truth - margins)[near])) if recentre else 0.0
            moved = replace(surrogate, offset=surrogate.offset + self._event.sign * shift)
            candidates.append(Judged(moved, margins + shift))

        def error(candidate: Judged) -> float:
            unit = (float(np.median(np.abs(truth))) if recentre else 0) or self.gap
            return float(np.abs(np.tanh(candidate.margins / unit) - np.tanh(truth / unit)).mean())

        return min(candidates, key=error, default=None)

    @property
    def knows_every_probe(self) -> bool:
        """A library of mechanisms holds that of each probe, so it is blind to none of them."""
        return bool(self._planes)

    def are_all_blind(self, hits: Array, share: float) -> bool:
        """Whether all put one of these points short of the threshold by this share of `gap`."""
        if not (len(hits) and self._ready) or self.knows_every_probe:
            return False
        margins = self._event.margins(np.array([self._at(each, hits) for each in self._ready]))
        return bool((margins.max(axis=0) < -share * self.gap).any())

    def misfit(self, surrogate: ResponseSurrogate, seen: Seen) -> tuple[float, float]:
        return middle_and_spread(seen.margins - self._event.margins(self._at(surrogate, seen.xi)))

    def _fits(self, seen: Seen) -> Iterator[tuple[ResponseSurrogate, Array]]:
        """To the latest points, shuffled, since a fit judges its terms on the last of them."""
        model, values = self._session.model, self._event.values(seen.margins)
        if model.work < QUICK:
            return
        first = max(len(values) - MOST_TO_FIT, 0)
        order = first + np.random.default_rng(0).permutation(len(values) - first)
        closeness = np.hypot(1, seen.margins[order] / self.gap) ** -2.0
        weights, column = np.maximum(closeness**2, 1e-24), self._event.column
        training = Training(seen.xi[order], values[None, order], weights, slice(column, column + 1))
        solved = [self._solved.get(xi.tobytes()) for xi in training.xi]
        if len(model.names) <= MOST_PARTS and solved and all(each is not None for each in solved):
            training = Training(training.xi, np.array(solved).T, weights)
        training = replace(training, planes=self._planes)
        row = column if len(training.values) > 1 else 0
        can_fit = len(values) >= 2 * model.inputs.dimension + 16 and np.ptp(values) > 0
        for is_dear in (False, True) if can_fit else (False,):
            with np.errstate(over="ignore", invalid="ignore"):
                fits = list(registry.fits(self._builder, training, is_dear))
            for name, fit in fits:
                surrogate = ResponseSurrogate(name, fit.surrogate, row)
                predictions = np.append(self._at(surrogate, seen.xi[:first]), np.empty(len(order)))
                predictions[order] = fit.unseen[row]
                yield surrogate, predictions

    def _at(self, surrogate: ResponseSurrogate, xi: Array) -> Array:
        return self._session.evaluate([surrogate], Given(xi), 0, len(xi))[0, 0]


def middle_and_spread(errors: Array) -> tuple[float, float]:
    """A few wild errors do not sway them."""
    low, middle, high = np.quantile(errors, [0.1, 0.5, 0.9])
    return float(middle), float(high - low) / 2.56
