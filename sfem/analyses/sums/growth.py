"""Adds samples to the term where they narrow the widest interval most, until the goal is met."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from sfem.analyses.auto.goal import Goal
from sfem.analyses.auto.growth import DOUBTFUL_SOLVES
from sfem.analyses.stopping import solves_to_rule_out
from sfem.analyses.sums.term import Term
from sfem.arrays import Mask
from sfem.sampling.sampler import Sampler

# A term whose doubling would take less than this share off the interval is left alone.
NEGLIGIBLE_GAIN = 0.025
# So is any term, when no tolerance asks for more accuracy than this.
NEGLIGIBLE_ERROR = 3e-6
MOST_CHEAP = 2**27  # points


@dataclass(frozen=True)
class Standing:
    """How the least accurate estimate stands."""

    name: str
    accuracy: float
    # What would come off `accuracy` if a term's samples were doubled, or its first ones taken.
    gains: Mapping[Term, float]
    fewest_solves: int = 0  # before narrow intervals are a reason to stop


def fewest_solves(top: Term, goal: Goal, varies: Mask, is_doubtful: Mask) -> int:
    """A response that has not varied may yet do so, and a lopsided error may even out."""
    if not goal.tolerance:
        return 0
    return max(
        0 if varies.all() else solves_to_rule_out(goal.tolerance),
        2 * top.count if is_doubtful.any() and top.count < DOUBTFUL_SOLVES else 0,
    )


def gains_of_doubling(variances: Mapping[Term, float], half_width: float) -> dict[Term, float]:
    """`variances` are the terms' parts of the error variance behind that half-width."""
    whole = sum(variances.values()) or math.inf
    return {
        term: half_width * (1 - math.sqrt(1 - part / whole / 2)) for term, part in variances.items()
    }


class Growth:
    """`terms` get samples at once, and the last of them is made of full solves."""

    def __init__(self, terms: Sequence[Term], goal: Goal, sampler: Sampler) -> None:
        *self._cheap, self._top = terms
        self._goal, self._sampler = goal, sampler
        # The time may not reach to every term's first share, and the solves matter most.
        for term in self._cheap if sampler.deadline < math.inf else ():
            term.grow(term.replicates, at_least=8)
        self._top.grow(max(min(self._top.fewest, self._most(self._top)), 4), at_least=4)
        for term in self._cheap:
            term.grow(term.fewest, at_least=8)

    def advance(self, standing: Standing) -> bool:
        """Add some samples. False if the goal is met, or a limit is reached."""
        self._sampler.remark = f" ({standing.name} is at accuracy {standing.accuracy:.2g})"
        term, count = next(self._choices(standing), (self._top, 0))
        before = term.count
        term.grow(min(count, self._most(term)))
        return term.count > before

    def _choices(self, standing: Standing) -> Iterator[tuple[Term, int]]:
        """Terms with their new counts, the best first."""
        goal, top, accuracy = self._goal, self._top, standing.accuracy
        if accuracy > (goal.tolerance or NEGLIGIBLE_ERROR):
            can_reach = goal.tolerance and top.count < self._most(top)
            negligible = NEGLIGIBLE_GAIN * (goal.tolerance**2 / accuracy if can_reach else accuracy)
            for term, gain in sorted(standing.gains.items(), key=_reward, reverse=True):
                if gain > negligible and self._most(term) >= _least_step(term):
                    yield term, _next_count(term, goal.tolerance / accuracy)
        if goal.spends_all_solves:
            yield top, 2 * top.count
        yield top, standing.fewest_solves

    def _most(self, term: Term) -> int:
        """The count that a term may reach, given what has been spent."""
        if term.solves_each:
            left = max(self._goal.solves - self._sampler.solves.samples, 0)
            return term.count + left // term.solves_each
        work = self._goal.cheap_work - sum(each.count * each.work for each in self._cheap)
        return int(min(MOST_CHEAP / term.points, term.count + max(work, 0) / term.work))


def _reward(entry: tuple[Term, float]) -> float:
    term, gain = entry
    return gain / ((term.count or term.fewest) * term.work)


def _least_step(term: Term) -> int:
    """The lowest new count that is worth going to."""
    if not term.count:
        return term.fewest
    return term.count + 1 if term.solves_each else 2 * term.count


def _next_count(term: Term, nearness: float) -> int:
    """Sobol points are at their most even in powers of two, but solves are too dear to double."""
    if not term.count or not term.solves_each:
        return _least_step(term)
    step = 2 ** int(math.log2(term.count)) // (8 if nearness > 0.8 else 4 if nearness > 0.5 else 1)
    step = max(step, term.replicates // 2)
    return (term.count // step + 1) * step
