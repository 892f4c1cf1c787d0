"""The terms of one plan, and the indices that they give so far."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress, product

from estimators import Estimate
from sfem.analyses.auto.goal import Goal
from sfem.analyses.auto.pilot import Pilot, Rung
from sfem.analyses.sensitivity.factors import Factor
from sfem.analyses.sensitivity.indices import Indices
from sfem.analyses.sensitivity.terms import CrossTerm, MissTerm, RungTerm, Setting
from sfem.analyses.sums.frame import History, doubts
from sfem.analyses.sums.growth import Standing, fewest_solves

KINDS = ("first-order", "total")
USELESS_ACCURACY = 0.5


@dataclass(frozen=True)
class Found:
    indices: dict[tuple[str, str, str], Estimate]  # by response, kind and factor
    accuracy: float
    plan: str
    warnings: list[str]


class Shares:
    def __init__(
        self,
        setting: Setting,
        rungs: list[Rung],
        pilot: Pilot,
        goal: Goal,
        factors: Sequence[Factor],
        history: History,
    ) -> None:
        self._setting, self._pilot, self._goal, self._history = setting, pilot, goal, history
        self._names, self._factors = setting.sampler.model.names, [each.name for each in factors]
        best = rungs[-1] if rungs else None
        self._cross = CrossTerm(setting, best, pilot, goal.fewest_solves)
        self._miss = MissTerm(setting, best)
        self.terms = [*(RungTerm(setting, rungs[: k + 1]) for k in range(len(rungs))), self._cross]

    def look(self) -> Standing:
        varies = self._varies = self._setting.singles.vary(self._pilot)
        indices = self._indices = Indices(self.terms[:-1], self._cross, self._miss, varies)
        for (name, kind, factor), estimate in self._estimates().items():
            self._history.add(name, f"{kind} index ({factor})", estimate)
        fewest = fewest_solves(self._cross, self._goal, varies, indices.is_doubtful)
        return Standing(self._names[indices.worst[-1]], indices.accuracy, indices.gains(), fewest)

    def found(self) -> Found:
        """At the last look."""
        warnings = [
            f"{name}: It did not vary in any sample, so its indices are given as 0."
            for name in compress(self._names, ~self._varies)
        ]
        warnings += doubts(self._cross, self._names, self._indices.is_doubtful)
        warnings += [
            f"{name}: Its variance rests on a handful of samples. If its tail is so heavy that "
            "it has none, the indices mean nothing: analyse its logarithm instead."
            for name in compress(self._names, self._indices.is_unsettled)
        ]
        if self._indices.accuracy > USELESS_ACCURACY:
            warnings.append("The samples are too few: some indices could be almost anything.")
        plan = " → ".join(str(term) for term in (*self.terms, self._miss) if term.count)
        return Found(self._estimates(), self._indices.accuracy, plan, warnings)

    def _estimates(self) -> dict[tuple[str, str, str], Estimate]:
        axes = map(enumerate, (KINDS, self._factors, self._names))
        return {
            (name, kind, factor): self._indices.estimate(i, j, k)
            for (i, kind), (j, factor), (k, name) in product(*axes)
        }
