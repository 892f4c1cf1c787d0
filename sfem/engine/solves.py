"""The full solves on one design. They outlive a plan, as no surrogate has a part in them."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from sfem.core.arrays import Array, Mask
from sfem.core.model import Model
from sfem.engine.retreat import require_tame
from sfem.engine.tails import Tails
from sfem.execution.session import Session
from sfem.models.full import FullModel
from sfem.sampling.streams import Design

MOST_REMEMBERED = 2**22  # numbers


class FullSolves[D: Design]:
    """Also keeps each response's range, rough spread and tails, which no plan changes."""

    def __init__(
        self,
        session: Session,
        design: D,
        tails: Tails | None = None,
        purpose: str = "estimate",
        model: FullModel | None = None,
        recipe: Mapping[str, Any] | None = None,
    ) -> None:
        self.design, self.model, self._tails = design, model or session.model, tails
        self._solve = partial(session.solve, design, purpose=purpose, model=model, recipe=recipe)
        self._session, self.inherited = session, session.inherited_count(purpose, design)
        self._known, self._noted = np.empty((len(self.model.names), 0)), 0
        self._lowest, self._highest = self.model.nominal, self.model.nominal
        self._powers = np.zeros((3, len(self._known)))

    @property
    def remembered(self) -> int:
        return self._known.shape[1]

    def __call__(
        self, start: int, stop: int, at_least: int, beside: Sequence[Model] = ()
    ) -> tuple[Array, Array, Array]:
        """The responses, those of the surrogates `beside` on the same points, and the weights.

        The deadline may end the samples after `at_least`.
        """
        old, session = self._known[:, start:stop], self._session
        first, needed = start + old.shape[1], max(at_least - old.shape[1], 0)
        new = self._solve(first, stop, needed)
        if first == self.remembered and self._known.size < MOST_REMEMBERED:
            self._known = np.hstack([self._known, new])
        solved = range(start, first + new.shape[1])
        cheap, weights = session.weighted(beside, self.design, solved, at_least, is_owed=True)
        values, seen = np.hstack([old, new])[:, : len(weights)], max(self._noted - start, 0)
        self.note(values[:, seen:], weights[seen:])
        if self._tails:
            require_tame(session, self.design, start, values, weights)
            self._tails.add(values[:, seen:], weights[seen:])
        self._noted = max(self._noted, start + len(weights))
        return values, cheap, weights

    def note(self, values: Array, weights: Array) -> None:
        """Count these solves in the range and the spread. They may be a pilot's."""
        self._lowest = np.minimum(self._lowest, values.min(axis=1, initial=np.inf))
        self._highest = np.maximum(self._highest, values.max(axis=1, initial=-np.inf))
        changes = values - self.model.nominal[:, None]
        self._powers += np.array([np.ones_like(changes), changes, changes**2]) @ weights

    def vary(self, rounding: Array) -> Mask:
        return self._highest - self._lowest > rounding

    @property
    def spread(self) -> Array:
        """Each response's standard deviation, roughly: enough to set a tolerance's scale."""
        first, second = self._powers[1:] / self._powers[0]
        return np.sqrt(np.maximum(second - first**2, 0))
