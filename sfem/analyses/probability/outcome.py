"""What a run has found, and the words for how it went and for what it cannot rule out."""

from collections.abc import Iterator
from dataclasses import dataclass

from estimators import Estimate
from sfem.analyses.job import Work
from sfem.analyses.probability.estimate import Estimator, accuracy
from sfem.analyses.probability.options import ProbabilityOptions
from sfem.analyses.probability.result import DesignPoint
from sfem.analyses.probability.search import Found
from sfem.analyses.probability.spread import Spread


@dataclass(frozen=True)
class Outcome:
    found: Found
    estimator: Estimator
    estimate: Estimate
    points: tuple[DesignPoint, ...]
    spread: Spread


def plan(outcome: Outcome) -> str:
    found, estimator = outcome.found, outcome.estimator
    method = "importance" if found.density else "plain"
    steps = [f"search on {found.guide.name if found.guide else 'full solves'}"]
    if estimator.control and estimator.cheap_count:
        steps.append(f"{method} sampling of {estimator.control.name} ({estimator.cheap_count:,})")
        return " → ".join([*steps, f"full solves ({len(estimator.values):,})"])
    return " → ".join([*steps, f"{method} sampling of full solves ({len(estimator.values):,})"])


def doubts(outcome: Outcome, options: ProbabilityOptions, work: Work) -> Iterator[str]:
    found, estimator, estimate = outcome.found, outcome.estimator, outcome.estimate
    count = len(estimator.values)
    if not estimator.events:
        is_searched = found.density is None and not (options.samples or options.budget)
        searched = ", nor in a search far into the inputs' tails" * is_searched
        yield (
            f"The event did not happen in {count:,} samples{searched}. It may be impossible, but "
            f"they show only that its probability is below {estimate.interval[1]:.2g}."
        )
        return
    if options.tolerance is not None and accuracy(estimate) > options.tolerance:
        limit = work.limit() if options.budget or options.samples else f"in {count:,} solves"
        yield (
            f"The tolerance {options.tolerance:g} was not reached {limit}: "
            f"the accuracy is {accuracy(estimate):.2g}."
        )
    if found.density is None:
        if estimator.events == count:
            yield f"The event happened in all {count:,} samples, which does not make it certain."
    elif not found.is_finished:
        yield (
            "The search ended before it had settled where the event happens, so the probability "
            "may be larger than the interval says."
        )
    elif not work.series.model.is_smooth:
        yield (
            "A small, separate region in which the event happens cannot be ruled out, if the "
            "response gives no sign of it nearby. It would add to the probability."
        )
