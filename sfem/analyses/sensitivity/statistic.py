"""The levels of one plan, and the indices that they give so far."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress, product

from estimators import Estimate
from sfem.analyses.sensitivity.indices import Indices
from sfem.analyses.sensitivity.levels import CrossLevel, Designs, ResidualLevel, SurrogateLevel
from sfem.core.arrays import Array, Mask
from sfem.engine.hierarchy import Hierarchy
from sfem.engine.rounding import is_beside_rounding, swamped_warning
from sfem.engine.stopping import LOPSIDED, Assessment, too_few, warnings_for
from sfem.engine.tails import HEAVY_TAIL

KINDS = ("first-order", "total")
USELESS_ACCURACY = 0.5
UNKNOWN = Estimate(0.0, 0.5, (0.0, 1.0))
CONSTANT = "It did not vary in any sample, so its indices are given as 0"
UNSETTLED = "Its variance rests on a handful of samples. If it has none, the indices mean nothing"
REMEDY = "analyse its logarithm, or bound the inputs, instead"


@dataclass(frozen=True)
class Found:
    indices: dict[tuple[str, str, str], Estimate]  # by response, kind and factor
    accuracy: float
    plan: str
    warnings: list[str]


class SobolIndices:
    """The statistic: every response's first-order and total index for every factor."""

    def __init__(self, designs: Designs, hierarchy: Hierarchy) -> None:
        self._designs, self._engine, self._pilot = designs, designs.engine, designs.pool.pilot
        self._names, self._factors = designs.session.model.names, [x.name for x in designs.factors]
        surrogates = [level.lower for level in hierarchy.levels if level.lower]
        self._cheap = [SurrogateLevel(designs, surrogates[: k + 1]) for k in range(len(surrogates))]
        self._residual = ResidualLevel(designs, hierarchy.levels[-1].lower)
        self._cross = CrossLevel(designs, hierarchy.levels[-1].lower)
        self.levels = [*self._cheap, self._residual, self._cross]
        designs.singles.note(self._pilot.values, self._pilot.weights[: self._pilot.solves])

    def assess(self) -> Assessment:
        varies = self._varies = self._designs.singles.vary(self._pilot.rounding)
        indices = self._indices = Indices(self._cheap, self._residual, self._cross, varies)
        for (name, kind, factor), estimate in self._estimates().items():
            self._engine.record(name, f"{kind} index ({factor})", estimate)
        doubts = indices.is_doubtful, self._engine.tails.is_heavy, ~varies
        fewest = self._engine.goal.fewest_solves
        return Assessment(self._names, indices.accuracy, indices.variances(), 0.0, *doubts, fewest)

    def found(self) -> Found:
        """The last assessment's indices. A response with no variance gets open intervals."""
        names, indices, tails, varies = self._names, self._indices, self._engine.tails, self._varies
        is_lost = ~varies & is_beside_rounding(self._pilot.nominal, self._pilot.rounding)
        is_heavy, is_unsettled = tails.is_heavy & varies, indices.is_unsettled | tails.looks_heavy
        warnings = [
            *warnings_for(names, ~varies & ~is_lost, CONSTANT),
            *warnings_for(names, indices.is_doubtful, LOPSIDED),
            *warnings_for(
                names, is_heavy, f"{HEAVY_TAIL}. So its indices may be anything: {REMEDY}"
            ),
            *warnings_for(names, is_unsettled & varies & ~is_heavy, f"{UNSETTLED}: {REMEDY}"),
            *swamping(names, is_lost, self._pilot.rounding),
            *too_few(self._cross.count),
        ]
        if indices.accuracy[~is_heavy].max(initial=0) > USELESS_ACCURACY:
            warnings.append("The samples are too few: some indices could be almost anything.")
        unknown = set(compress(self._names, is_lost | is_heavy))
        estimates = {
            key: replace(UNKNOWN, value=each.value) if key[0] in unknown else each
            for key, each in self._estimates().items()
        }
        plan = " → ".join(str(x) for x in (*self._cheap, self._cross, self._residual) if x.count)
        return Found(
            estimates, self._engine.rule.accuracy, plan, warnings + self._engine.rule.shortfall()
        )

    def _estimates(self) -> dict[tuple[str, str, str], Estimate]:
        axes = map(enumerate, (KINDS, self._factors, self._names))
        return {
            (name, kind, factor): self._indices.estimate(i, j, k)
            for (i, kind), (j, factor), (k, name) in product(*axes)
        }


def swamping(names: Sequence[str], is_lost: Mask, rounding: Array) -> list[str]:
    lost = compress(zip(names, rounding, strict=True), is_lost)
    return [swamped_warning(*each, "its indices are unknown") for each in lost]
