"""The density from which a posterior is sampled, and designs that draw from it."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import logsumexp, ndtr

from sfem.analyses.posterior.transport import Conditional, Transport
from sfem.core.arrays import Array
from sfem.models.observed import Likelihood
from sfem.sampling.mixture import LARGEST_EXPONENT, Mixed, Mixture
from sfem.sampling.streams import Design, Stream

# A little wider than the guide says, and much wider. The rest is the prior, which bounds each
# weight, and may find what the guide has missed.
WIDTHS, SHARES = np.array([1.1, 2.5]), np.array([0.85, 0.12])
MOST_REMEMBERED = 2**14


@dataclass(frozen=True, eq=False)
class Proposal:
    """Points of the mixture `base`, moved by the transport; or left as they are, if there is none.

    `evidence` is about the logarithm of the likelihood's prior mean, and keeps the weights near 1.
    """

    transport: Transport | None
    base: Mixture
    likelihood: Likelihood
    evidence: float = 0.0
    _weights: dict[bytes, float] = field(default_factory=dict, init=False)  # of recent points

    @property
    def work(self) -> float:
        return 2e-6 * len(self.base.shares) + (self.transport.work if self.transport else 0)

    def design(self, stream: Stream) -> "ProposalDesign":
        choices = replace(stream, key=(*stream.key, 0), dimension=2)
        return ProposalDesign(self, Mixed(stream, self.base), choices)

    def likelihoods(self, values: Array, likelihood: Likelihood | None = None) -> Array:
        logarithms = (likelihood or self.likelihood).log(values) - self.evidence
        return np.exp(np.minimum(logarithms, LARGEST_EXPONENT))

    def moved(self, normals: Array, choices: Array | None = None) -> Array:
        """`choices` are uniform, and pick a width and a start; by default the likeliest."""
        if self.transport is None or not len(normals):
            return normals
        transport, (along, rest) = self.transport, self.transport.split(normals)
        (found, shares), widths = transport.conditionals(rest), np.zeros(len(rest), int)
        starts = shares.argmax(axis=0)
        if choices is not None:
            widths = np.searchsorted(np.cumsum(SHARES), choices[:, 0])
            starts = (np.cumsum(shares, axis=0)[:-1] < choices[:, 1]).sum(axis=0)
        given, is_drawn = along * np.append(WIDTHS, 1)[widths, None], widths < len(WIDTHS)
        walks = np.array([transport.walk(rest, own, given, is_drawn) for own in found])
        along = walks[starts, 0, np.arange(len(rest))]
        xi = rest + along @ transport.axes
        if choices is not None and len(found) == 1:  # the weights would ask the guide again
            if len(self._weights) > MOST_REMEMBERED:
                self._weights.clear()
            weights = self._ratios(along, rest, found, shares, walks[:, 1])
            self._weights.update(zip(map(np.ndarray.tobytes, xi), weights, strict=True))
        return xi

    def weights(self, xi: Array) -> Array:
        """The prior density over this one."""
        if self.transport is None:
            return self.base.weights(xi)
        keys = [row.tobytes() for row in xi]
        if all(key in self._weights for key in keys):
            return np.array([self._weights[key] for key in keys])
        along, rest = self.transport.split(xi)
        (found, shares), is_drawn = self.transport.conditionals(rest), np.zeros(len(xi), bool)
        scores = np.array([self.transport.walk(rest, own, along, is_drawn)[1] for own in found])
        return self._ratios(along, rest, found, shares, scores)

    def _ratios(
        self, along: Array, rest: Array, found: list[Conditional], shares: Array, scores: Array
    ) -> Array:
        assert self.transport
        axes = self.transport.axes
        terms = [np.log((1 - SHARES.sum()) / self.base.weights(rest + along @ axes))]
        for own, starting, score in zip(found, shares, scores, strict=True):
            for width, share in zip(WIDTHS, SHARES, strict=True):
                squares = (along**2).sum(axis=1) - ((score / width) ** 2).sum(axis=1)
                volume = own.log_volume + len(axes) * np.log(width)
                mixed = share * starting / self.base.weights(rest + score / width @ axes)
                terms.append(squares / 2 - volume + np.log(mixed))
        return np.exp(-logsumexp(terms, axis=0))


@dataclass(frozen=True)
class ProposalDesign:
    proposal: Proposal
    normals: Design
    choices: Stream

    def points(self, start: int, stop: int) -> Array:
        return self.proposal.moved(
            self.normals.points(start, stop), ndtr(self.choices.points(start, stop))
        )

    def weights(self, xi: Array) -> Array:
        return self.proposal.weights(xi)

    def likelihoods(self, values: Array) -> Array:
        return self.proposal.likelihoods(values)
