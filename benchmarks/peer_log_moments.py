"""The moments of exp(g), for a polynomial chaos g, by quasi-Monte Carlo in NumPy.

Plain points would miss the tail that holds the variance. So E exp(kg) is integrated with the
normals shifted by k times the linear coefficients of g, which leaves a nearly constant integrand.
"""

import numpy as np
from numpy.polynomial import hermite_e, legendre
from peer_sobol import sobol_normals
from scipy import special
from scipy.stats import qmc

CHUNK = 1024


def log_chaos_moments(degrees, coefficients, last_is_uniform, points, seed):
    """The mean, the variance, and for each an error: half the gap between the points' halves.

    `degrees` has one row for each term, of orthonormal Hermite polynomials, but for a Legendre
    polynomial in the last variable if that is uniform.
    """
    chaos = _evaluator(degrees, coefficients, last_is_uniform)
    is_linear = degrees.sum(axis=1) == 1
    slopes = coefficients[is_linear] @ degrees[is_linear]
    if last_is_uniform:
        slopes[-1] = 0
    engine = qmc.Sobol(len(slopes), rng=np.random.default_rng([seed, 1]))
    raw = np.empty((points // CHUNK, 2))
    for row in raw:
        xi = sobol_normals(engine, CHUNK)
        for power in (1, 2):
            shift = power * slopes
            log_weights = -xi @ shift - shift @ shift / 2
            row[power - 1] = np.exp(power * chaos(xi + shift) + log_weights).mean()
    first, second = (_central(half) for half in np.split(raw, 2))
    return *_central(raw), (first - second) / 2


def _central(raw):
    mean, square = raw.mean(axis=0)
    return np.array([mean, square - mean**2])


def _evaluator(degrees, coefficients, last_is_uniform):
    """g as a bilinear form in the products over each half of the variables, so BLAS does most."""
    half, highest = degrees.shape[1] // 2, degrees.max()
    left, rows = np.unique(degrees[:, :half], axis=0, return_inverse=True)
    right, columns = np.unique(degrees[:, half:], axis=0, return_inverse=True)
    matrix = np.zeros((len(left), len(right)))
    matrix[rows, columns] = coefficients
    orders = np.arange(highest + 1)

    def evaluate(xi):
        tables = hermite_e.hermevander(xi.T, highest) / np.sqrt(special.factorial(orders))
        if last_is_uniform:
            uniform = 2 * special.ndtr(xi[:, -1]) - 1
            tables[-1] = legendre.legvander(uniform, highest) * np.sqrt(2 * orders + 1)
        tables = np.ascontiguousarray(tables.transpose(0, 2, 1))  # (variables, orders, points)
        partial = matrix @ _products(tables[half:], right)
        return np.einsum("ij,ij->j", _products(tables[:half], left), partial)

    return evaluate


def _products(tables, degrees):
    products = np.ones((len(degrees), tables.shape[2]))
    for table, orders in zip(tables, degrees.T, strict=True):
        used = np.flatnonzero(orders)
        products[used] *= table[orders[used]]
    return products
