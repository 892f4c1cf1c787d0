"""Fits the proposal in rounds of pilot solves, and judges the registry's surrogates on them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import logsumexp

from sfem.analyses.posterior.proposal import Proposal, ProposalDesign
from sfem.analyses.posterior.transport import Transport
from sfem.core.arrays import Array, Indices
from sfem.core.errors import InputError
from sfem.core.model import Model
from sfem.engine.goal import FEWEST_CHEAP
from sfem.engine.hierarchy import Candidate, Hierarchy, LevelPlan, all_hierarchies
from sfem.engine.level import NORMAL_QUANTILE
from sfem.engine.planner import TOTAL_SHARE, Improvement
from sfem.engine.run import Engine
from sfem.engine.solves import FullSolves
from sfem.models.observed import Likelihood, ObservedModel
from sfem.models.sides import SidedSurrogate
from sfem.sampling import keys
from sfem.sampling.mixture import Mixture
from sfem.sampling.streams import Design, Given
from sfem.surrogates import registry
from sfem.surrogates.builder import Offer, SurrogateBuilder, Training
from sfem.surrogates.calibration import Calibrated, line_fit
from sfem.surrogates.taylor import constant

PILOT, MOST_ROUNDS, FEWEST_SOLVES = 64, 6, 100
GOOD_SHARE = 0.4  # of a pilot's samples that are effective, with which the rounds end
CLOSE = 0.3  # of a reading's error: a guide that errs by less needs no better one
NEAR = 0.5  # the most that a surrogate's squared errors, over the readings' own, may add up to
BUILDING_WORK, BUILDING_SOLVES = 1.0, 300  # that a better guide may cost
FORGETTING = 1e-5  # of a round's weight in a fit, with each later round
HINTS = 8
BLIND = 1.0  # prior standard deviations
# What an effective sample of the prior may cost, in samples and in work.
MOST_GAIN, MOST_GAIN_WORK = 2000, 0.3
MOST_FITTED = 40  # columns

# From the columns, (columns, samples), to what is averaged, in units of its allowed error.
type Measure = Callable[[Array], Array]


@dataclass(frozen=True)
class Round:
    xi: Array
    values: Array  # (columns, samples)
    weights: Array  # the prior density over the one that they were drawn from


@dataclass
class Current:
    """The design that the pool draws from at present, for the solves of a basis."""

    design: Design

    def points(self, start: int, stop: int) -> Array:
        return self.design.points(start, stop)


class PosteriorPool:
    """Without `is_guided`, the proposal is the prior, and there are no surrogates."""

    measure: Measure
    may_miss_a_mode = False

    def __init__(self, engine: Engine, is_guided: bool) -> None:
        self._engine, self._session = engine, engine.session
        model = engine.session.model
        assert isinstance(model, ObservedModel)
        fewest = FEWEST_SOLVES * model.solves_each
        if is_guided and (engine.goal.limits.samples or fewest) < fewest:
            raise InputError(f"too few samples. With observations it takes at least {fewest}.")
        self.model, self._is_guided = model, is_guided
        self._current = Current(engine.stream(*keys.SNAPSHOTS))
        self._builder = SurrogateBuilder(self._session, self._current)
        self._lines: dict[str, Calibrated] = {}
        self.candidates: dict[str, Candidate] = {}
        self.guide: Candidate | None = None
        self.proposal = Proposal(None, Mixture.standard(model.inputs.dimension), model.likelihood)
        self.rounds: list[Round] = []
        self._solves: FullSolves[ProposalDesign] | None = None
        self.draw(keys.POSTERIOR_PRIOR)
        if is_guided:
            self._take()
            self._adapt()
            self._mind_other_modes()

    @property
    def pilot(self) -> Round:
        return self.rounds[-1]

    @property
    def weights(self) -> Array:
        """The pilot's, under the posterior. A pilot in which nothing survived counts evenly."""
        found = self.pilot.weights * self.proposal.likelihoods(self.pilot.values)
        return found / found.mean() if found.any() else np.ones(len(found))

    def draw(self, key: tuple[int, ...]) -> None:
        """A further pilot from the proposal, on which all surrogates are judged anew."""
        session, number = self._session, len(self.rounds)
        design = self.proposal.design(self._engine.stream(*key, number))
        allowed = TOTAL_SHARE * self._engine.goal.solves / self.model.solves_each
        values = session.solve(
            design, 0, int(np.clip(allowed / 3, 8, PILOT)), 8, f"posterior pilot {number}"
        )
        xi = design.points(0, values.shape[1])
        self.rounds.append(Round(xi, values, design.weights(xi)))
        logarithms = self.model.likelihood.log(values) + np.log(self.pilot.weights / len(xi))
        if np.isfinite(evidence := float(logsumexp(logarithms))):
            self.proposal = replace(self.proposal, evidence=evidence)
        self._current.design = self.proposal.design(self._engine.stream(*keys.SNAPSHOTS, number))
        self.candidates = {}
        for name in self._lines:
            self._judge(name)

    def full_solves(self) -> FullSolves[ProposalDesign]:
        """Those of the estimate, which serve every plan."""
        if self._solves is None:
            design = self.proposal.design(self._engine.stream(*keys.POSTERIOR_LEVELS, 0))
            self._solves = FullSolves(self._session, design)
        return self._solves

    def likelihood_of(self, candidate: Candidate | None) -> Likelihood:
        own = self.model.likelihood
        return own.blurred(self._errors(candidate)) if candidate else own

    def hierarchies(self) -> list[Hierarchy]:
        def terms(candidate: Candidate | None) -> Array:
            values = candidate.values if candidate else self.pilot.values
            weights = self.pilot.weights * self.proposal.likelihoods(
                values, self.likelihood_of(candidate)
            )
            return weights * self.measure(values)

        def plan(lower: Candidate | None, upper: Candidate | None) -> LevelPlan:
            above = terms(upper)
            variances = above.var(axis=1)
            if lower:  # its misfit scatters the weights, whatever so small a pilot shows
                steps = above - terms(lower)
                variances = np.maximum(steps.var(axis=1), self._misfit(lower) * variances)
            difficulty = NORMAL_QUANTILE**2 * float(np.max(variances, initial=0))
            works = (each.surrogate.work for each in (lower, upper) if each)
            work = (
                sum(works)
                + self.proposal.work * (1 if upper else 2)
                + self.model.work * (not upper)
            )
            fewest = FEWEST_CHEAP if upper else 2 * self._engine.goal.fewest_solves
            return LevelPlan(lower, upper, difficulty + 1e-9, work, fewest)

        return all_hierarchies(self._near(), plan, most_sampled=2)

    def improvements(self, best: Hierarchy) -> Iterator[Improvement]:
        for offer in registry.offers(self._builder) if self._is_guided else ():
            yield Improvement(partial(self._take, offer), offer.work, offer.solves)

    def fit(self) -> None:
        """Fits the registry's polynomials to all the pilots, and to the last above all."""
        ages = (FORGETTING**age * np.ones(len(x.xi)) for age, x in enumerate(self.rounds[::-1]))
        weights, xi = np.concatenate(list(ages)[::-1]), np.vstack([each.xi for each in self.rounds])
        is_few = len(xi) < 2 * self.model.inputs.dimension + 4
        if is_few or len(self.model.names) > MOST_FITTED or not self._is_guided:
            return
        order = np.random.default_rng(0).permutation(len(xi))
        values = np.hstack([each.values for each in self.rounds])
        training = Training(xi[order], values[:, order], np.maximum(weights[order], 1e-24))
        with np.errstate(over="ignore", invalid="ignore"):
            for name, fit in registry.fits(self._builder, training, is_dear=True):
                unseen = fit.unseen[:, np.argsort(order)][:, -len(self.pilot.xi) :]
                ones = np.ones(len(values))
                self._add(name, Calibrated(fit.surrogate, slice(None), 0 * ones, ones), unseen)

    def _adapt(self) -> None:
        model, session, shares = self.model, self._session, [0.0]
        most = BUILDING_WORK + BUILDING_SOLVES * model.work
        while True:
            while self._roughness() > CLOSE and session.seconds_left() > 0:
                left = TOTAL_SHARE * self._engine.goal.solves - session.solves
                offers = [
                    x
                    for x in registry.offers(self._builder)
                    if x.work <= most and x.solves <= max(left, 0)
                ]
                if not offers:
                    self.fit()
                    break
                self._take(min(offers, key=lambda each: each.work))
            is_spent = (
                session.solves > TOTAL_SHARE * self._engine.goal.solves
                or session.seconds_left() <= 0
            )
            if not self.candidates and len(self.rounds) < MOST_ROUNDS and not is_spent:
                self.draw(keys.POSTERIOR_PRIOR)  # too few solves for a fit in so many variables
                continue
            is_stalled = len(shares) > 3 and shares[-1] < 1.2 * max(shares[:-1])
            if (
                not self.candidates
                or model.likelihood.sides.all()
                # The first guide's errors were those under the prior.
                or (len(shares) > 2 and shares[-1] >= GOOD_SHARE)
                or is_stalled
            ):
                return
            self._guide_by(min(self._near() or self.candidates.values(), key=self._cost_as_guide))
            self.draw(keys.POSTERIOR_PILOT)
            shares.append(1 / np.mean(self.weights**2))
            if len(shares) > MOST_ROUNDS or is_spent:
                return

    @property
    def _likeliest(self) -> Indices:
        """The prior's samples that come nearest to the readings."""
        return np.argsort(-self.model.likelihood.log(self.rounds[0].values), kind="stable")[:HINTS]

    def _mind_other_modes(self) -> None:
        """A guide that puts likely samples far from the readings is blind to some explanation.

        So is a series, or a fit, of one branch of a maximum. Where it is affordable, the prior is
        then weighted instead.
        """
        own, prior, transport = self.model.likelihood, self.rounds[0], self.proposal.transport
        if not (self.guide and transport):
            return
        rows, xi = own.first + np.flatnonzero(own.sides == 0), prior.xi[self._likeliest]
        guessed = self._session.evaluate([self.guide.surrogate], Given(xi), 0, len(xi))[0][rows]
        true, levels = prior.values[rows][:, self._likeliest], own.levels[rows - own.first, None]
        spreads = np.hypot(prior.values[rows].std(axis=1), own.errors[rows - own.first])
        excess = (np.abs(guessed - levels) - np.abs(true - levels)) / spreads[:, None]
        if transport.has_every_mode and not (excess > BLIND).any():
            return
        gain = np.mean(self.weights * self.proposal.likelihoods(self.pilot.values))
        if gain > MOST_GAIN or gain * self.model.work > MOST_GAIN_WORK:
            self.may_miss_a_mode = True
            return
        self.proposal = replace(self.proposal, transport=None)
        self.guide, self._is_guided, self._lines = None, False, {}
        evidence = self.proposal.evidence
        self.draw(keys.POSTERIOR_PRIOR)
        self.proposal = replace(self.proposal, evidence=evidence)

    def _guide_by(self, guide: Candidate) -> None:
        """Its errors on the pilot count as part of the readings' own."""
        own, surrogate = self.model.likelihood, self._of_readings(guide.surrogate)
        read = np.flatnonzero(own.sides == 0)
        columns, levels = own.first + read, own.levels[read]
        gaps = (self.pilot.values - guide.values)[columns] * np.sqrt(self._trust)
        covariance = 0.9 * gaps @ gaps.T + np.diag(
            own.errors[read] ** 2 + 0.1 * (gaps**2).sum(axis=1)
        )
        whitening = np.linalg.inv(np.linalg.cholesky(covariance)).T

        def misfits(xi: Array) -> Array:
            with np.errstate(all="ignore"):
                return np.clip(
                    np.nan_to_num((surrogate(xi)[:, columns] - levels) @ whitening), -1e6, 1e6
                )

        random = self._engine.stream(*keys.POSTERIOR_STARTS).generator(len(self.rounds))
        hints = self.rounds[0].xi[self._likeliest[: HINTS // 2]]
        transport = Transport(misfits, surrogate.work, self.model.inputs, hints, random)
        self.guide = guide
        self.proposal = replace(self.proposal, transport=transport)

    def _of_readings(self, line: Model) -> Model:
        """The same, but with no work on a side that was not read."""
        if not (isinstance(line, Calibrated) and isinstance(line.base, SidedSurrogate)):
            return line
        parts = zip(self.model.sides, line.base.parts, strict=True)
        own = [
            x if k in self.model.read_sides else constant(side.model)
            for k, (side, x) in enumerate(parts)
        ]
        return replace(line, base=SidedSurrogate(self.model, own))

    def _take(self, offer: Offer | None = None) -> None:
        """A surrogate's slope is fitted on the prior's pilot, where the responses vary most."""
        prior = self.rounds[0]
        training = Training(prior.xi, prior.values, prior.weights)
        for name, surrogate in registry.taken(self._builder, offer):
            line = line_fit(
                surrogate, training.predicted(self._builder, surrogate), training
            ).surrogate
            assert isinstance(line, Calibrated)
            self._lines[name] = Calibrated(surrogate, line.columns, line.offset, line.slope)
            self._judge(name)

    def _judge(self, name: str) -> None:
        line, xi = self._lines[name], self.pilot.xi
        self._add(name, line, self._session.evaluate([line], Given(xi), 0, len(xi))[0])

    def _add(self, name: str, line: Calibrated, values: Array) -> None:
        offsets = (self.pilot.values - values) @ self._trust
        if np.isfinite(offsets).all():
            moved = replace(line, offset=line.offset + offsets)
            self.candidates[name] = Candidate(name, (name,), moved, values + offsets[:, None])

    @property
    def _trust(self) -> Array:
        """Even weights for the pilot's samples, without the few that lie far from the readings."""
        logarithms = self.model.likelihood.log(self.pilot.values)
        is_near = logarithms >= np.quantile(
            logarithms, 0.15 * (self.guide is not None), method="lower"
        )
        return is_near / is_near.sum()

    def _errors(self, candidate: Candidate) -> Array:
        return np.sqrt((self.pilot.values - candidate.values) ** 2 @ self._trust)

    def _blurs(self, candidate: Candidate) -> Array:
        """Its errors over the readings' own; or for a limit, over a tenth of the prior spread."""
        own = self.model.likelihood
        spreads = self.rounds[0].values[own.first :].std(axis=1)
        scales = np.where(own.sides == 0, own.errors, np.hypot(own.errors, spreads / 10))
        return self._errors(candidate)[own.first :] / np.maximum(scales, 1e-300)

    def _near(self) -> list[Candidate]:
        """The others' errors give rare great weights, which the pilot is too small to show."""
        return [each for each in self.candidates.values() if self._misfit(each) < NEAR]

    def _misfit(self, candidate: Candidate) -> float:
        return float(np.sum(self._blurs(candidate)[self.model.likelihood.sides == 0] ** 2))

    def _roughness(self) -> float:
        return min((self._blurs(each).max() for each in self.candidates.values()), default=math.inf)

    def _cost_as_guide(self, candidate: Candidate) -> float:
        """About the work of an effective sample, were it the control too."""
        squares, work = self._blurs(candidate) ** 2, 3 * candidate.surrogate.work + 1e-5
        # A guide's errors are seldom Gaussian, so they count for more than if they were.
        effective = -np.sum(np.log1p(squares))
        left = min(squares.sum() / 2 + 0.02, 1)
        return float(
            2 * np.log(math.sqrt(work) + math.sqrt((self.model.work + 2 * work) * left)) - effective
        )
