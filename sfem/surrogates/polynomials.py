"""Sparse least-squares polynomials: the candidate terms, and a greedy choice among them."""

import math
from functools import cache
from itertools import combinations, product

import numpy as np

from sfem.core.arrays import Array, Indices, Mask

HIGHEST_DEGREE = 10
MOST_FACTORS = 4  # variables in one term


@cache
def candidate_terms(dimension: int, most: int) -> Indices:
    """At most `most` terms, simplest first, each as rows of `univariate_table` to multiply.

    A term's complexity is its degree plus one for each variable after the first.
    """
    terms = [[0] * MOST_FACTORS]
    for complexity in range(1, HIGHEST_DEGREE + MOST_FACTORS):
        for factors in range(1, min(MOST_FACTORS, dimension) + 1):
            degree = complexity - factors + 1
            if not factors <= degree <= HIGHEST_DEGREE:
                continue
            count = math.comb(dimension, factors) * math.comb(degree - 1, factors - 1)
            if len(terms) + count > most:
                return np.array(terms)
            splits = [s for s in product(range(1, degree + 1), repeat=factors) if sum(s) == degree]
            for variables, powers in product(combinations(range(dimension), factors), splits):
                rows = [1 + (p - 1) * dimension + v for v, p in zip(variables, powers, strict=True)]
                terms.append(rows + [0] * (MOST_FACTORS - factors))
    return np.array(terms)


def univariate_table(variables: Array, is_bounded: Mask, rows: int) -> Array:
    """Ones, then each variable's polynomial of degree 1, of degree 2, …: at least `rows` rows.

    `variables` is (dimension, samples). The polynomials are Legendre's for a variable on [−1, 1]
    and Hermite's otherwise, so that terms are nearly uncorrelated.
    """
    table, before, current = [np.ones((1, variables.shape[1]))], np.ones_like(variables), variables
    for n in range(1, math.ceil((rows - 1) / len(variables)) + 1):
        table.append(current)
        rise = np.where(is_bounded, (2 * n + 1) / (n + 1), 1 / math.sqrt(n + 1))[:, None]
        fall = np.where(is_bounded, n / (n + 1), math.sqrt(n / (n + 1)))[:, None]
        before, current = current, rise * variables * current - fall * before
    return np.vstack(table)


def term_values(terms: Indices, variables: Array, is_bounded: Mask) -> Array:
    """(terms, samples)"""
    table = univariate_table(variables, is_bounded, int(terms.max()) + 1)
    values = table[terms[:, 0]]
    for factor in terms.T[1:]:
        if len(used := np.flatnonzero(factor)):
            values[used] *= table[factor[used]]
    return values


def greedy_terms(features: Array, target: Array, trained: int, most: int) -> tuple[Indices, float]:
    """Orthogonal least squares on the first `trained` samples, judged on the others.

    Returns the features, constant first, at which the judged error was least, and that error.
    """
    fitted = features[:, :trained]
    sizes = np.einsum("pn,pn->p", fitted, fitted)
    left, residual = sizes.copy(), target.copy()
    correlations = fitted @ target[:trained]
    directions, overlaps = np.empty((most, len(target))), np.empty((most, len(features)))
    # Among terms that help about equally, the simpler one is the more likely to be real.
    preference = 1 / (1 + 0.25 * np.log1p(np.arange(len(features))))
    chosen, errors, term = [], [], 0
    for step in range(most):
        direction = features[term] - overlaps[:step, term] @ directions[:step]
        directions[step] = direction = direction / np.linalg.norm(direction[:trained])
        overlaps[step] = fitted @ direction[:trained]
        coefficient = direction[:trained] @ residual[:trained]
        residual -= coefficient * direction
        correlations -= coefficient * overlaps[step]
        left -= overlaps[step] ** 2
        chosen.append(term)
        errors.append(float(np.mean(residual[trained:] ** 2)))
        is_new = left > 1e-9 * sizes
        is_exact = errors[-1] <= 1e-20 * errors[0]
        if is_exact or not is_new.any() or step > 1.5 * np.argmin(errors) + 10:
            break
        term = int(np.argmax(preference * correlations**2 / np.where(is_new, left, np.inf)))
        if not is_new[term]:
            break
    best = int(np.argmin(errors))
    return np.array(chosen[: best + 1]), errors[best]
