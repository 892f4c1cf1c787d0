"""A polynomial fitted to samples of a response, or of its logarithm. It needs no derivatives."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from sfem.core.arrays import Array, Indices, Mask
from sfem.inputs.distributions import Distribution
from sfem.inputs.space import InputSpace
from sfem.surrogates.builder import Fit, SurrogateBuilder, Training
from sfem.surrogates.polynomials import candidate_terms, greedy_terms, term_values

MOST_TERMS = 250
MOST_CANDIDATES = 1500
JUDGING_SHARE = 0.25


@dataclass(frozen=True)
class Variables:
    """What the polynomial is in: ξ, or for some scalar inputs their own centred values."""

    physical: dict[int, tuple[Distribution, float, float]]  # its law, centre and scale
    is_bounded: Mask
    inputs: InputSpace

    @classmethod
    def choices(cls, inputs: InputSpace) -> list["Variables"]:
        """Bounded inputs as themselves; then all scalars so, where that makes a difference."""
        bounded, unbounded = {}, {}
        for block in inputs.blocks:
            if block.modes.shape == (1, 1):
                law, i = block.distribution, block.variables.start
                low, near_low, below, above, near_high, high = law.from_normal(
                    np.array([-6.0, -4, -1, 1, 4, 6])
                )
                if high - low < 1.1 * (near_high - near_low):
                    bounded[i] = (law, (low + high) / 2, (high - low) / 2)
                elif not np.isclose(high - low, 6 * (above - below), atol=0):
                    unbounded[i] = (law, (below + above) / 2, (above - below) / 2)
        is_bounded = np.isin(np.arange(inputs.dimension), list(bounded))
        choices = [bounded, bounded | unbounded] if unbounded else [bounded]
        return [cls(physical, is_bounded, inputs) for physical in choices]

    def terms(self, terms: Indices, xi: Array) -> Array:
        variables = self.inputs.mixed(xi).T.copy()
        for i, (law, centre, scale) in self.physical.items():
            variables[i] = (law.from_normal(variables[i]) - centre) / scale
        return term_values(terms, variables, self.is_bounded)


@dataclass(frozen=True)
class Fence:
    """Stops a polynomial from running wild beyond its samples.

    It may not stray much further than they do, neither from their middle nor from their trend.
    """

    bounds: Array  # (2,)
    slopes: Array  # of the trend in ξ
    about_trend: Array  # (2,)

    @classmethod
    def around(cls, xi: Array, target: Array, margin: float) -> "Fence":
        """`margin` is in units of the samples' own range."""
        slopes = np.linalg.lstsq(xi - xi.mean(axis=0), target - target.mean())[0]
        bounds, about_trend = (
            np.array([values.min(), values.max()]) + share * np.ptp(values) * np.array([-1, 1])
            for values, share in ((target, 4 * margin), (target - xi @ slopes, margin))
        )
        return cls(bounds, slopes, about_trend)

    def __call__(self, xi: Array, values: Array) -> Array:
        low, high = xi @ self.slopes + self.about_trend[:, None]
        return np.clip(np.clip(np.nan_to_num(values), low, high), *self.bounds)


@dataclass(frozen=True)
class Polynomial:
    variables: Variables
    terms: Indices
    coefficients: Array
    sign: float  # of a response whose logarithm is fitted; 0 for one fitted as it is
    fence: Fence

    def __call__(self, xi: Array) -> Array:
        return self.finish(xi, self.coefficients @ self.variables.terms(self.terms, xi))

    def finish(self, xi: Array, values: Array) -> Array:
        fenced = self.fence(xi, values)
        return self.sign * np.exp(fenced) if self.sign else fenced


@dataclass(frozen=True)
class Fitted:
    polynomials: list[Polynomial]
    batch = 512

    def __call__(self, xi: Array) -> Array:
        return np.column_stack([polynomial(xi) for polynomial in self.polynomials])

    @property
    def work(self) -> float:
        return sum(3e-7 + 4e-9 * (len(p.terms) + int(p.terms.max())) for p in self.polynomials)


def fitting_work(builder: SurrogateBuilder, samples: int) -> float:
    entries = samples * len(_candidates(builder.model.inputs, samples))
    each = 5e-3 + entries * (1e-8 + 3e-10 * min(MOST_TERMS, samples / 3))
    return 2 * len(builder.model.names) * each


def polynomial(builder: SurrogateBuilder, training: Training) -> Fit:
    return Fit(*fit(builder.model.inputs, training.xi, training.values, training.weights))


def fit(inputs: InputSpace, xi: Array, values: Array, weights: Array) -> tuple[Fitted, Array]:
    """The surrogate, and what it would predict for each sample had it not seen that one.

    `values` and the predictions are (responses, samples).
    """
    terms = _candidates(inputs, len(xi))
    # Between the sampled density and the true one, since variances hang on the tails.
    emphasis = weights**0.25
    best: list[tuple[float, Polynomial, Array] | None] = [None] * len(values)
    for variables in Variables.choices(inputs):
        features = variables.terms(terms, xi)
        for k, response in enumerate(values):
            signs = [0.0]
            # The exponential of a polynomial in a heavy-tailed input has no moments.
            if len(variables.physical) == variables.is_bounded.sum():
                signs += [sign for sign in (1.0, -1.0) if (sign * response > 0).all()]
            for sign in signs:
                polynomial, unseen = _fit_one(
                    variables, terms, xi, features, response, emphasis, sign
                )
                error = float(weights @ (unseen - response) ** 2)
                if (rival := best[k]) is None or error < rival[0]:
                    best[k] = (error, polynomial, unseen)
    winners = [entry for entry in best if entry is not None]
    return Fitted([entry[1] for entry in winners]), np.array([entry[2] for entry in winners])


def _candidates(inputs: InputSpace, samples: int) -> Indices:
    most = min(MOST_CANDIDATES, 2 * samples)
    return candidate_terms(inputs.dimension, max(most, inputs.dimension + 1))


def _fit_one(
    variables: Variables,
    terms: Indices,
    xi: Array,
    features: Array,
    values: Array,
    emphasis: Array,
    sign: float,
) -> tuple[Polynomial, Array]:
    target = np.log(sign * values) if sign else values
    centre, reach = float(np.median(target)), float(np.ptp(target)) or 1.0
    weighted, scaled = features * emphasis, (target - centre) / reach * emphasis
    trained = round(len(target) * (1 - JUDGING_SHARE))
    chosen, judged = greedy_terms(weighted, scaled, trained, max(1, min(MOST_TERMS, trained // 2)))

    q, r = np.linalg.qr(weighted[chosen].T)
    # Rounding in the greedy choice can let in a term that the earlier ones span already.
    if (is_spanned := np.abs(r.diagonal()) <= 1e-13 * np.linalg.norm(r, axis=0)).any():
        count = is_spanned.argmax()
        chosen, q, r = chosen[:count], q[:, :count], r[:count, :count]
    coefficients = reach * solve_triangular(r, q.T @ scaled)
    coefficients[0] += centre
    left_out = (scaled - q @ (q.T @ scaled)) / np.maximum(1 - (q**2).sum(axis=1), 1e-6)
    # The terms were chosen for these very samples, which leaving one out does not undo.
    left_out *= np.sqrt(max(1, judged / max(np.mean(left_out**2), 1e-300)))
    # The better it fits, the further beyond its samples it is trusted. An exponent, which
    # magnifies any error, gets little room unless it is exact.
    misfit = np.sqrt(np.mean(left_out**2) / max(np.mean(scaled**2), 1e-300))
    margin = np.clip(0.0025 / max(misfit, 1e-9), 0.0125, 0.25 if sign and misfit > 1e-7 else 1e6)
    polynomial = Polynomial(
        variables, terms[chosen], coefficients, sign, Fence.around(xi, target, margin)
    )
    return polynomial, polynomial.finish(xi, target - reach * left_out / emphasis)
