"""The Gaussian correlation that gives a transformed field its physical one (Nataf's model).

If f(z) = Σ aₖ Heₖ(z)/√k!, and two standard normals have the correlation t, their images under f
have the correlation ρ(t) = Σ aₖ² tᵏ / Σ aₖ², summed from k = 1 (Mehler's formula). For two
different functions, aₖbₖ takes the place of aₖ².
"""

from collections.abc import Callable

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError

HERMITE_TERMS = 60
# Beyond this, 1 − Φ(z) is lost to rounding in quantile functions that have no form for the tail.
LARGEST_NORMAL = 8.0


def inverse_correlation_map(
    from_normal: Callable[[Array], Array], name: str
) -> Callable[[Array], Array]:
    """The function ρ → t. A ρ that no t reaches gives the nearest t, which is ±1."""
    from scipy.interpolate import CubicSpline

    shares = _hermite_coefficients(from_normal, name) ** 2
    shares /= shares.sum()
    gaussian = np.linspace(-1, 1, 1025)
    physical = np.polynomial.polynomial.polyval(gaussian, shares)
    # ρ(t) is flat near t = −1 for a very skewed distribution, and the spline needs it to rise.
    flat = np.flatnonzero(np.diff(physical) < 1e-12)
    start = flat[-1] + 1 if flat.size else 0
    spline = CubicSpline(physical[start:], gaussian[start:])
    return lambda rho: spline(np.clip(rho, physical[start], 1.0))


def cross_correlation_map(
    first: tuple[Callable[[Array], Array], str], second: tuple[Callable[[Array], Array], str]
) -> Callable[[float], float]:
    """The function t → ρ of two inputs, each given as its `from_normal` and its name."""
    a, b = _hermite_coefficients(*first), _hermite_coefficients(*second)
    products = (a / np.linalg.norm(a)) * (b / np.linalg.norm(b))
    return lambda gaussian: float(np.polynomial.polynomial.polyval(gaussian, products))


def _hermite_coefficients(from_normal: Callable[[Array], Array], name: str) -> Array:
    """Returns the Hermite coefficients aₖ, with 0 in place of the mean."""
    # The trapezoidal rule copes better than Gauss's with kinks, as in a triangular distribution.
    z = np.linspace(-LARGEST_NORMAL, LARGEST_NORMAL, 1601)
    weights = np.exp(-z * z / 2)
    weights /= weights.sum()
    values = from_normal(z)
    values = values - weights @ values
    variance = weights * values**2
    if not variance[np.abs(z) > LARGEST_NORMAL - 1].sum() < 0.01 * variance.sum():
        raise InputError(
            f"{name} has an infinite variance or nearly so, so it has no correlation. "
            "Choose a distribution with lighter tails."
        )
    coefficients = np.zeros(HERMITE_TERMS + 1)
    previous, hermite = np.ones_like(z), z
    for degree in range(1, HERMITE_TERMS + 1):
        coefficients[degree] = weights @ (values * hermite)
        following = (z * hermite - np.sqrt(degree) * previous) / np.sqrt(degree + 1)
        previous, hermite = hermite, following
    return coefficients
