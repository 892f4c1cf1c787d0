"""The levels of one plan, and the means that they give so far."""

from itertools import compress

import numpy as np

from estimators import Estimate
from estimators.cautions import LARGEST_TRUSTED_SHARE
from estimators.intervals import error_shape, interval
from sfem.analyses.auto.goal import Goal
from sfem.analyses.auto.growth import MOST_UNSEEN
from sfem.analyses.auto.ladder import Ladder
from sfem.analyses.auto.pilot import Pilot
from sfem.analyses.difference.pair import PairModel
from sfem.analyses.difference.terms import CheapLevel, Level, SolvedLevel
from sfem.analyses.sums.frame import History, doubts
from sfem.analyses.sums.growth import NEGLIGIBLE_ERROR, Standing, fewest_solves, gains_of_doubling
from sfem.analyses.sums.solves import Solves
from sfem.analyses.sums.term import Term, error_variance
from sfem.sampling.sampler import Sampler
from sfem.sampling.streams import Stream
from sfem.sampling.tilt import Tilted

STREAMS = 22


class Means:
    """All but `terms` is as of the last look. Responses are in the pair's order."""

    estimates: list[Estimate]
    accuracy: float

    def __init__(
        self,
        ladder: Ladder,
        pilot: Pilot,
        goal: Goal,
        sampler: Sampler,
        solves: Solves[Tilted],
        history: History,
        seed: int,
    ) -> None:
        self._pilot, self._goal, self._solves, self._history = pilot, goal, solves, history
        assert isinstance(sampler.model, PairModel)
        self._pair, self._base = sampler.model, ladder.steps[0].lower
        *cheap, top = ladder.steps
        # Go part of the planned way without looking, since each look is a chance to stop by luck.
        unseen = min(ladder.counts(goal.tolerance or np.inf)[-1] / 4, MOST_UNSEEN)
        self._top = SolvedLevel(top, pilot, sampler, solves, int(max(top.fewest, unseen)))
        self.terms: list[Level] = [
            CheapLevel(step, pilot, sampler, Stream(seed, (STREAMS, depth), pilot.xi.shape[1]))
            for depth, step in enumerate(cheap, 1)
        ]
        self.terms.append(self._top)

    def look(self) -> Standing:
        centre, unit = self._pilot.frame.centre[:, 0], self._pilot.frame.unit[:, 0]
        known = self._base.surrogate.moments if self._base else None
        varies = self._solves.vary(self._pilot)
        steps = sum(level.guess[:, 0] + level.mean for level in self.terms)
        values = np.where(varies, (known.mean if known else centre) + unit * steps, centre)

        influences = [level.influences * varies[:, None] for level in self.terms]
        variances = np.array([error_variance(each) for each in influences])
        errors = np.sqrt(variances.sum(axis=0))
        shape = error_shape(
            *(each / np.where(errors > 0, errors, 1)[:, None] for each in influences)
        )
        # Even an exact surrogate leaves the rounding of the solves.
        errors = unit * errors + self._pilot.rounding * varies
        low, high = interval(values, errors, shape.skewness, shape.degrees_of_freedom)
        self.estimates = [
            Estimate(value, error, (below, above))
            for value, error, below, above in np.array([values, errors, low, high]).T.tolist()
        ]
        for name, estimate in zip(self._pair.names, self.estimates, strict=True):
            self._history.add(name, "mean", estimate)

        changes = slice(len(self._pair.shared))
        scales = np.maximum(np.abs(values), self._top.spread) + 1e-300
        accuracies = ((high - low) / 2 / scales)[changes]
        worst = int(accuracies.argmax())
        self.accuracy, self._varies = float(accuracies[worst]), varies[changes]
        is_lopsided = shape.largest_share[changes] > LARGEST_TRUSTED_SHARE
        self._is_doubtful = is_lopsided & (accuracies > NEGLIGIBLE_ERROR)
        parts: dict[Term, float] = dict(zip(self.terms, variances[:, worst], strict=True))
        return Standing(
            self._pair.shared[worst],
            self.accuracy,
            gains_of_doubling(parts, self.accuracy),
            fewest_solves(self._top, self._goal, self._varies, self._is_doubtful),
        )

    @property
    def plan(self) -> str:
        base = [f"{self._base.name} (exact)"] if self._base else []
        return " → ".join([*base, *map(str, self.terms)])

    @property
    def warnings(self) -> list[str]:
        names = self._pair.shared
        if self._pair.inputs.dimension == 0:
            return []
        return [
            f"{name}: Its change was the same in every sample, but a rare one would go unseen."
            for name in compress(names, ~self._varies)
        ] + doubts(self._top, names, self._is_doubtful)
