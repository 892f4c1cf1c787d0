"""The choices of `--sampling`: how each draws ξ, and the estimates that are valid for it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

import estimators
from estimators import Estimate
from estimators.replicates import replicated_moments
from estimators.requirements import minimum_samples
from sfem.core.arrays import Array
from sfem.models.capabilities import Differentiable
from sfem.models.full import FullModel
from sfem.sampling.importance import ImportanceDensity, ImportanceDesign
from sfem.sampling.latin import LatinReplicates
from sfem.sampling.sobol import MOST_DIMENSIONS, SobolReplicates
from sfem.sampling.streams import Design, Stream

# Fewer and longer replicates would be more accurate, but tell less about their own error.
REPLICATES = 16


@dataclass(frozen=True)
class Scheme:
    """`moments` gives one response's mean and variance from its first samples, `fewest` or more."""

    design: Design
    fewest: int
    moments: Callable[[Array], tuple[Estimate, Estimate]]


@dataclass(frozen=True)
class Mirrored:
    """Each sample of a stream, followed by its negative."""

    stream: Stream

    def points(self, start: int, stop: int) -> Array:
        pairs = np.repeat(self.stream.points(start // 2, (stop + 1) // 2), 2, axis=0)
        pairs[1::2] *= -1
        return pairs[start % 2 :][: stop - start]


@dataclass(frozen=True)
class SideBySide:
    """The leading coordinates from one design, and the rest from another."""

    leading: Design
    rest: Design

    def points(self, start: int, stop: int) -> Array:
        return np.hstack([self.leading.points(start, stop), self.rest.points(start, stop)])


def _random(stream: Stream, model: FullModel) -> Scheme:
    return Scheme(stream, minimum_samples(1), _of_independent_samples)


def _antithetic(stream: Stream, model: FullModel) -> Scheme:
    return Scheme(Mirrored(stream), 2 * minimum_samples(1), _of_pairs)


def _stratified(stream: Stream, model: FullModel) -> Scheme:
    """Strata across the responses' main direction, and a Latin hypercube at right angles to it."""
    turn = ImportanceDensity(
        _main_direction(model), shift=0.0, stretch=1.0, widths=np.ones(stream.dimension)
    )
    return _replicated(ImportanceDesign(LatinReplicates(stream, REPLICATES), turn))


def _latin_hypercube(stream: Stream, model: FullModel) -> Scheme:
    return _replicated(LatinReplicates(stream, REPLICATES))


def _sobol(stream: Stream, model: FullModel) -> Scheme:
    """Sobol points in the leading coordinates, and a Latin hypercube in any others."""
    leading = min(stream.dimension, MOST_DIMENSIONS)
    first = Stream(stream.seed, (*stream.key, 0), leading)
    rest = Stream(stream.seed, (*stream.key, 1), stream.dimension - leading)
    return _replicated(
        SideBySide(SobolReplicates(first, REPLICATES), LatinReplicates(rest, REPLICATES))
    )


SAMPLINGS: Mapping[str, Callable[[Stream, FullModel], Scheme]] = {
    "random": _random,
    "antithetic": _antithetic,
    "stratified": _stratified,
    "latin-hypercube": _latin_hypercube,
    "sobol": _sobol,
}


def _replicated(design: Design) -> Scheme:
    return Scheme(design, minimum_samples(1), _of_replicates)


def _of_independent_samples(values: Array) -> tuple[Estimate, Estimate]:
    return estimators.mean(values), estimators.variance(values)


def _of_pairs(values: Array) -> tuple[Estimate, Estimate]:
    """A last, single sample waits for its partner: alone it could undo what the pairs gained."""
    pairs = len(values) // 2
    return replicated_moments(values[: 2 * pairs].reshape(pairs, 2).T.ravel(), pairs)


def _of_replicates(values: Array) -> tuple[Estimate, Estimate]:
    mean, variance = replicated_moments(values, min(REPLICATES, len(values)))
    step = float(np.ptp(values)) / len(values)
    return _allowing_for(step, mean), _allowing_for(step * float(np.ptp(values)), variance)


def _allowing_for(step: float, estimate: Estimate) -> Estimate:
    """Replicates of a response with jumps can all agree by chance, and yet be a few steps off."""
    if estimate.standard_error > 1e-9 * step:
        return estimate
    return replace(estimate, interval=(estimate.value - 3 * step, estimate.value + 3 * step))


def _main_direction(model: FullModel) -> Array:
    """The closest to all the responses' gradients where those are free, or else the diagonal."""
    if isinstance(model, Differentiable):
        gradient = model.derivatives().gradient
        lengths = np.linalg.norm(gradient, axis=1)
        if (varies := lengths > model.rounding).any():
            directions = gradient[varies] / lengths[varies, None]
            return np.linalg.svd(directions, full_matrices=False).Vh[0]
    dimension = model.inputs.dimension
    return np.ones(dimension) / np.sqrt(dimension)
