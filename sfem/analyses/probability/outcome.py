"""What a run has found, and the words for how it went and for what it cannot rule out."""

from collections.abc import Iterator
from dataclasses import dataclass

from sfem.analyses.probability.options import ProbabilityOptions
from sfem.analyses.probability.search.run import Found
from sfem.analyses.probability.spread import Spread
from sfem.analyses.probability.statistic import EventProbability
from sfem.results.probability import DesignPoint

LARGER = "so the probability may be larger than the interval says."
UNSETTLED = f"The search ended before it had settled where the event happens, {LARGER}"


@dataclass(frozen=True)
class Outcome:
    found: Found
    statistic: EventProbability
    points: tuple[DesignPoint, ...]
    spread: Spread
    is_cut_short: bool  # the search, by the number of solves, the budget or a signal


def plan(outcome: Outcome) -> str:
    found, statistic = outcome.found, outcome.statistic
    method = "importance" if found.density else "plain"
    steps = [f"search on {found.surrogate.name if found.surrogate else 'full solves'}"]
    if statistic.control and statistic.cheap:
        steps.append(f"{method} sampling of {statistic.control.name} ({statistic.cheap.count:,})")
        return " → ".join([*steps, f"full solves ({statistic.solved.count:,})"])
    return " → ".join([*steps, f"{method} sampling of full solves ({statistic.solved.count:,})"])


def doubts(outcome: Outcome, options: ProbabilityOptions) -> Iterator[str]:
    found, statistic, estimate = outcome.found, outcome.statistic, outcome.statistic.estimate
    count = statistic.solved.count
    if not statistic.events:
        is_searched = found.density is None and not (options.samples or options.budget)
        searched = ", nor in a search far into the inputs' tails" * is_searched
        yield (
            f"The event did not happen in {count:,} samples{searched}. It may be impossible, but "
            f"they show only that its probability is below {estimate.interval[1]:.2g}."
        )
        return
    yield from statistic.engine.rule.shortfall()
    if statistic.events == count and found.density is None:
        yield f"The event happened in all {count:,} samples, which does not make it certain."


def search_doubts(outcome: Outcome, options: ProbabilityOptions) -> Iterator[str]:
    """Why the search may have missed a part of the event."""
    found, larger = outcome.found, LARGER
    if found.probing.is_frequent:
        return
    if outcome.is_cut_short:
        limit = "number of solves" if options.samples else "budget" if options.budget else "signal"
        yield f"The {limit} cut short the search for where the event happens, {larger}"
    elif found.density and not found.is_finished:
        yield UNSETTLED
    elif found.density and any(point.is_jump for point in found.density.points):
        yield (
            "The response jumps where the event begins, so it gives no sign of a small, separate "
            "region in which the event happens too. Any such region would add to the probability."
        )
    elif found.density and outcome.statistic.has_stray_event:
        yield f"The event also happened far from every region that the search found, {larger}"
