"""Chooses the controls, by how a few full solves say that they would do."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from sfem.analyses.fields.levels import Step
from sfem.analyses.fields.rungs import Control, FullSolves, reduced_basis, taylor_series
from sfem.analyses.fields.sums import FieldEstimate, Sums
from sfem.arrays import Array
from sfem.surrogates.galerkin import has_room, projection_work

BASIS_SIZES = (12, 24, 48, 96)
# Building a basis may take this share of the work that it is to lessen.
BUILDING_SHARE = 0.25


@dataclass(frozen=True)
class Ladder:
    """Each control stands in for the next, and the last for the full solves."""

    controls: Sequence[Control]
    full: FullSolves

    @property
    def known(self) -> Array | None:
        return self.controls[0].raw_moments if self.controls else None

    @property
    def steps(self) -> list[Step]:
        uppers: list[Control | FullSolves] = [*self.controls, self.full]
        pairs = zip(uppers, [None, *self.controls], strict=True)
        steps = [Step(upper, lower, len(self.full.nominal)) for upper, lower in pairs]
        return steps if self.known is None else steps[1:]


class Pilot:
    def __init__(self, full: FullSolves, xi: Array, changes: Array) -> None:
        self._full, self._xi, self._changes = full, xi, changes
        self._estimate = FieldEstimate(full.nominal, [Sums.of(changes, None)], None)

    def taylor(self) -> Ladder:
        return Ladder([taylor_series(self._full).fitted(self._xi, self._changes)], self._full)

    def best(self, tolerance: float, most_work: float) -> Ladder:
        """The ladder that needs the least work. Larger bases are tried while they help."""
        series, taylor = self._full.series, self.taylor()
        best = min(Ladder([], self._full), taylor, key=self._effort)
        for size in BASIS_SIZES if series.system is not None else ():
            at_stake = min(self._effort(best) / tolerance**2, most_work)
            is_affordable = projection_work(series, size) <= BUILDING_SHARE * at_stake
            if not (is_affordable and has_room(series, size)):
                break
            basis = reduced_basis(self._full, size).fitted(self._xi, self._changes)
            ladders = Ladder([basis], self._full), Ladder([*taylor.controls, basis], self._full)
            has_basis, before = len(best.steps) > 1, best
            best = min(best, *ladders, key=self._effort)
            if size >= series.model.inputs.dimension or (has_basis and best is before):
                break
        return best

    def _effort(self, ladder: Ladder) -> float:
        """The nominal seconds to reach a tolerance, times its square."""
        roots = []
        for step in ladder.steps:
            upper = self._changes if step.is_full else step.upper.changes(self._xi)
            sums = Sums.of(upper, step.lower.changes(self._xi) if step.lower else None)
            roots.append(math.sqrt(self._estimate.difficulty(sums) * step.work))
        return sum(roots) ** 2
