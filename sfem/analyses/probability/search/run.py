"""Finds where the event happens: on a surrogate if full solves bear it out, or else on the model.

Nothing here depends on the tolerance, and none of these solves enters the estimate.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sfem.analyses.probability.event import LimitState, SearchExhausted
from sfem.analyses.probability.search.density import Density, Trial
from sfem.analyses.probability.search.exploration import explore
from sfem.analyses.probability.search.probing import WIDTHS, Probing, Seen, widening_probes
from sfem.analyses.probability.search.surrogates import (
    Judged,
    ResponseSurrogate,
    SurrogateChoice,
    middle_and_spread,
)
from sfem.core.arrays import Mask
from sfem.core.errors import SolveError
from sfem.engine.rounding import rounding_seen
from sfem.models.capabilities import Differentiable
from sfem.sampling.mixture import Mixture

FULL_SIZE, SURROGATE_SIZE = 200, 400  # of a sample, with two more for each variable
# Of the probability: the most that a surrogate may misjudge, and still be taken at its word.
MISJUDGED, HOPELESS = 0.12, 0.5
SCATTERED_ATTEMPTS = 3
CLOSE = 0.1  # of the way from the median: a library that errs by less has found the region


@dataclass(frozen=True)
class Trust:
    """How much full solves must show before a surrogate is believed."""

    probes: int  # at each width, and so many more for each variable
    probes_for_each: int
    checks: int
    # A surrogate is blind if it puts a probe at which the event happens this far short of the
    # threshold, as a share of the way from the median.
    blind: float


# A series or a basis holds the physics. A fit knows only what its points have shown it.
PHYSICAL, FITTED = Trust(12, 0, 32, 0.75), Trust(64, 2, 64, 0.15)


@dataclass(frozen=True)
class Found:
    probing: Probing  # by full solves
    density: Density | None = None  # None if the event is frequent, or was never reached
    surrogate: ResponseSurrogate | None = None  # on which the search ran
    control: ResponseSurrogate | None = None

    @cached_property
    def mixture(self) -> Mixture:
        dimension = self.probing.every.xi.shape[1]
        return self.density.mixture if self.density else Mixture.standard(dimension)

    @property
    def is_finished(self) -> bool:
        if self.density is None:
            return self.probing.is_frequent
        return self.density.is_whole and self.density.is_settled

    @property
    def correcting(self) -> Mixture:
        """The density of the estimate's full solves."""
        return self.density.about_the_boundary() if self.density and self.control else self.mixture


def search(full: LimitState, widest: float) -> Found:
    trust = PHYSICAL if isinstance(full.session.model, Differentiable) else FITTED
    size = trust.probes + trust.probes_for_each * full.dimension
    found = Found(probing := widening_probes(full, size, widest))
    if not len(probing.plain.xi):
        return found
    _require_clear_of_rounding(full, probing.plain)
    surrogates = SurrogateChoice(full, probing.plain)
    if probing.is_frequent:
        with suppress(SearchExhausted):
            trial = Trial.of(full, found.mixture, trust.checks)
            return replace(found, control=_control(surrogates, probing, trial))
        return found
    if cheap := _on_surrogates(full, surrogates, probing, trust):
        return cheap
    density = explore(full, probing, _full_size(full), probing.width)
    return _refined(full, surrogates, probing, density) if density else found


def _require_clear_of_rounding(full: LimitState, plain: Seen) -> None:
    model, column = full.session.model, full.event.column
    (rounding,) = rounding_seen(model.rounding[[column]], full.event.values(plain.margins)[None])
    if np.mean((plain.margins != 0) & (np.abs(plain.margins) <= rounding)) > 0.25:
        raise SolveError(
            f'rounding swamps "{model.names[column]}": its samples lie within {rounding:.1g} of '
            "the threshold, which rounding alone can do. So no probability can be given."
        )


def _refined(
    full: LimitState, surrogates: SurrogateChoice, probing: Probing, density: Density
) -> Found:
    """After a search on full solves, a fit to them all may know the limit better than they do."""
    if (trial := density.trial) is None:
        return Found(probing, density)
    xi, margins = map(np.concatenate, zip(*full.surveyed, strict=True))
    best = surrogates.best(Seen(xi, margins), len(trial.weights), recentre=True)
    if best and density.is_settled and _misjudged(trial, best.margins > 0) < HOPELESS:
        density.polish(*_cheap_limit_state(full, best.surrogate, 3))
    return Found(probing, density, None, _if_it_helps(best, trial))


def _cheap_limit_state(
    full: LimitState, surrogate: ResponseSurrogate, *key: int
) -> tuple[LimitState, int]:
    """With the size of its samples."""
    stream = replace(full.stream, key=(*full.stream.key, *key))
    size = SURROGATE_SIZE + 2 * full.dimension
    return LimitState(full.session, full.event, stream, surrogate), size


def _on_surrogates(
    full: LimitState, surrogates: SurrogateChoice, probing: Probing, trust: Trust
) -> Found | None:
    """The best surrogate, and then the best after it has been checked near the threshold."""
    if full.session.model.inputs.keys:
        return _on_scattered_surrogates(full, surrogates, probing, trust)
    seen = probing.every
    candidate = surrogates.best(seen, len(seen.xi), recentre=False)
    if candidate is None:
        return None
    is_blind = (candidate.margins[seen.margins > 0] < -trust.blind * surrogates.gap).any()
    if is_blind and not surrogates.knows_every_probe:
        return None
    for attempt in range(2):
        assert candidate is not None
        cheap, size = _cheap_limit_state(full, surrogate := candidate.surrogate, 2, attempt)
        density = explore(cheap, widening_probes(cheap, size, WIDTHS[-1]), size, probing.width)
        if density is None:
            return None
        try:
            count = full.ration(trust.checks, 8, full.allowance / 5)
            trial = Trial.of(full, density.mixture, count)
            misjudged = _misjudged(trial, cheap(trial.seen.xi) > 0)
        except SearchExhausted:
            density.is_settled = False
            return Found(probing, density, surrogate)
        seen += trial.seen
        candidate = surrogates.best(seen, count, recentre=True, in_use=surrogate)
        control = _if_it_helps(candidate, trial)
        # A fit that is no use as a control has passed its check by luck.
        if misjudged <= MISJUDGED and (control or trust is PHYSICAL):
            return Found(probing, density, surrogate, control)
        if trust is FITTED and misjudged > HOPELESS:
            break
    if trust is FITTED or density is None or not len(trial.hit_weights):
        return None
    # The physics has the regions about right, and full solves can mend the rest.
    density.improve(full, _full_size(full))
    return Found(probing, density, surrogate, _control(surrogates, probing, density.trial))


def _on_scattered_surrogates(
    full: LimitState, surrogates: SurrogateChoice, probing: Probing, trust: Trust
) -> Found | None:
    """For whole fields, whose remainders blur the limit, so that no surrogate can be sharp.

    The search runs on a surrogate plus noise, until full solves bear out its offset and that noise.
    """
    seen, scatter = probing.every, 0.0
    candidate = surrogates.best(seen, len(seen.xi), recentre=False)
    if candidate is None or surrogates.are_all_blind(seen.hits, trust.blind):
        return None
    for attempt in range(SCATTERED_ATTEMPTS):
        assert candidate is not None
        cheap, size = _cheap_limit_state(full, surrogate := candidate.surrogate, 2, attempt)
        cheap.scatter = scatter
        density = explore(cheap, widening_probes(cheap, size, WIDTHS[-1]), size, probing.width)
        if density is None:
            return None
        try:
            trial = Trial.of(
                full, density.mixture, full.ration(2 * trust.checks, 8, full.allowance / 5)
            )
        except SearchExhausted:
            density.is_settled = False
            return Found(probing, density, surrogate)
        offset, found = surrogates.misfit(surrogate, trial.seen)
        misjudged = _misjudged(trial, cheap(trial.seen.xi) > 0)
        is_close = surrogates.knows_every_probe and np.hypot(offset, found) < CLOSE * surrogates.gap
        is_borne_out = abs(offset) <= scatter / 2 and found <= 1.4 * scatter
        if misjudged <= MISJUDGED or is_borne_out or (is_close and attempt):
            return Found(probing, density, surrogate, _control(surrogates, probing, trial))
        seen += trial.seen
        candidate = surrogates.best(seen, len(trial.weights), recentre=True, in_use=surrogate)
        scatter = middle_and_spread(trial.seen.margins - candidate.margins)[1] if candidate else 0.0
    assert density is not None
    density.improve(full, _full_size(full))
    return Found(probing, density, surrogate, _control(surrogates, probing, density.trial))


def _full_size(full: LimitState) -> int:
    return full.ration(FULL_SIZE + 2 * full.dimension, 16, (full.allowance - full.spent) / 8)


def _misjudged(trial: Trial, predicted: Mask) -> float:
    happens = trial.seen.margins > 0
    either = trial.weights[happens | predicted].sum()
    return float(trial.weights[happens != predicted].sum() / either) if either else 1.0


def _control(
    surrogates: SurrogateChoice, probing: Probing, trial: Trial | None
) -> ResponseSurrogate | None:
    if trial is None:
        return None
    best = surrogates.best(
        probing.every + trial.seen, len(trial.weights), recentre=True, is_for_search=False
    )
    return _if_it_helps(best, trial)


def _if_it_helps(candidate: Judged | None, trial: Trial) -> ResponseSurrogate | None:
    """The surrogate, if it takes away at least half of the variance."""
    if candidate is None:
        return None
    happens = trial.seen.margins > 0
    left = trial.weights * (happens != (candidate.margins > 0))
    return candidate.surrogate if np.mean(left**2) < np.var(trial.weights * happens) / 2 else None
