"""Finds where the event happens: on a guide if full solves bear it out, or else on the model.

Nothing here depends on the tolerance, and none of these solves enters the estimate.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sfem.analyses.probability.density import Density, Trial
from sfem.analyses.probability.event import Oracle, OutOfMeans
from sfem.analyses.probability.exploration import explore
from sfem.analyses.probability.guides import Candidate, Guide, Guides
from sfem.analyses.probability.scouting import WIDTHS, Scouting, Seen, scout
from sfem.arrays import Mask
from sfem.model import Series
from sfem.reducible import StateSeries
from sfem.sampling.mixture import Mixture

FULL_SIZE, GUIDE_SIZE = 200, 400  # of a sample, with two more for each variable
# Of the probability: the most that a guide may misjudge, and still be taken at its word.
MISJUDGED, HOPELESS = 0.12, 0.5


@dataclass(frozen=True)
class Trust:
    """How much full solves must show before a guide is believed."""

    probes: int  # at each width, and so many more for each variable
    probes_for_each: int
    checks: int
    # A guide is blind if it puts a probe at which the event happens this far short of the
    # threshold, as a share of the way from the median.
    blind: float


# A series or a basis holds the physics. A fit knows only what its points have shown it.
PHYSICAL, FITTED = Trust(12, 0, 32, 0.75), Trust(64, 2, 64, 0.15)


@dataclass(frozen=True)
class Found:
    scouting: Scouting  # by full solves
    density: Density | None = None  # None if the event is frequent, or was never reached
    guide: Guide | None = None  # on which the search ran
    control: Guide | None = None

    @cached_property
    def mixture(self) -> Mixture:
        dimension = self.scouting.every.xi.shape[1]
        return self.density.mixture if self.density else Mixture.standard(dimension)

    @property
    def is_finished(self) -> bool:
        if self.density is None:
            return self.scouting.is_frequent
        return self.density.is_whole and self.density.is_settled

    @property
    def correcting(self) -> Mixture:
        """The density of the estimate's full solves."""
        return self.density.about_the_boundary() if self.density and self.control else self.mixture


def search(series: Series, full: Oracle, widest: float) -> Found:
    trust = PHYSICAL if isinstance(series, StateSeries) else FITTED
    size = trust.probes + trust.probes_for_each * full.dimension
    found = Found(scouting := scout(full, size, widest))
    if not len(scouting.plain.xi):
        return found
    guides = Guides(series, full.sampler, full.event, scouting.plain)
    if scouting.is_frequent:
        with suppress(OutOfMeans):
            trial = Trial.of(full, found.mixture, trust.checks)
            return replace(found, control=_control(guides, scouting, trial))
        return found
    if guided := _on_guides(full, guides, scouting, trust):
        return guided
    density = explore(full, scouting, _full_size(full), scouting.width)
    return _refined(full, guides, scouting, density) if density else found


def _refined(full: Oracle, guides: Guides, scouting: Scouting, density: Density) -> Found:
    """After a search on full solves, a fit to them all may know the limit better than they do."""
    if (trial := density.trial) is None:
        return Found(scouting, density)
    xi, margins = map(np.concatenate, zip(*full.surveyed, strict=True))
    best = guides.best(Seen(xi, margins), len(trial.weights), recentre=True)
    if best and density.is_settled and _misjudged(trial, best.margins > 0) < HOPELESS:
        density.polish(*_guided(full, best.guide, 3))
    return Found(scouting, density, None, _if_it_helps(best, trial))


def _guided(full: Oracle, guide: Guide, *key: int) -> tuple[Oracle, int]:
    """With the size of its samples."""
    stream = replace(full.stream, key=(*full.stream.key, *key))
    return Oracle(full.sampler, full.event, guide, stream), GUIDE_SIZE + 2 * full.dimension


def _on_guides(full: Oracle, guides: Guides, scouting: Scouting, trust: Trust) -> Found | None:
    """The best guide, and then the best after it has been checked near the threshold."""
    seen = scouting.every
    candidate = guides.best(seen, len(seen.xi), recentre=False)
    if candidate is None or (candidate.margins[seen.margins > 0] < -trust.blind * guides.gap).any():
        return None
    for attempt in range(2):
        assert candidate is not None
        guided, size = _guided(full, guide := candidate.guide, 2, attempt)
        density = explore(guided, scout(guided, size, WIDTHS[-1]), size, scouting.width)
        if density is None:
            return None
        try:
            count = int(min(trust.checks, max(8, full.allowance / 5)))
            trial = Trial.of(full, density.mixture, count)
            misjudged = _misjudged(trial, guided(trial.seen.xi) > 0)
        except OutOfMeans:
            density.is_settled = False
            return Found(scouting, density, guide)
        seen += trial.seen
        candidate = guides.best(seen, count, recentre=True, in_use=guide)
        control = _if_it_helps(candidate, trial)
        # A fit that is no use as a control has passed its check by luck.
        if misjudged <= MISJUDGED and (control or trust is PHYSICAL):
            return Found(scouting, density, guide, control)
        if trust is FITTED and misjudged > HOPELESS:
            break
    if trust is FITTED or density is None or not len(trial.hit_weights):
        return None
    # The physics has the regions about right, and full solves can mend the rest.
    density.improve(full, _full_size(full))
    return Found(scouting, density, guide, _control(guides, scouting, density.trial))


def _full_size(full: Oracle) -> int:
    return int(min(FULL_SIZE + 2 * full.dimension, max(16, (full.allowance - full.spent) / 8)))


def _misjudged(trial: Trial, predicted: Mask) -> float:
    happens = trial.seen.margins > 0
    either = trial.weights[happens | predicted].sum()
    return float(trial.weights[happens != predicted].sum() / either) if either else 1.0


def _control(guides: Guides, scouting: Scouting, trial: Trial | None) -> Guide | None:
    if trial is None:
        return None
    best = guides.best(scouting.every + trial.seen, len(trial.weights), recentre=True)
    return _if_it_helps(best, trial)


def _if_it_helps(candidate: Candidate | None, trial: Trial) -> Guide | None:
    """The guide, if it takes away at least half of the variance."""
    if candidate is None:
        return None
    happens = trial.seen.margins > 0
    left = trial.weights * (happens != (candidate.margins > 0))
    return candidate.guide if np.mean(left**2) < np.var(trial.weights * happens) / 2 else None
