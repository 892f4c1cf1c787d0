"""How permeability falls above the water table, as a function of the pressure head p.

A law gives the relative permeability, and its integral over p, which is Kirchhoff's potential.
`scale` is the inverse of the suction over which it falls, and is softened during continuation.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import ufl
from numpy.polynomial import Chebyshev, Polynomial

FLOOR = 1e-9  # of a relative permeability, so that dry soil keeps an equation
# Mualem's curve is vertical at saturation if n < 2. It is rounded within this share of 1/α.
ROUNDED = 0.02


@dataclass(frozen=True)
class Flow:
    relative: Any
    potential: Any
    steepness: Any  # about how much the logarithm of `relative` changes over a metre of suction
    saturation: Any  # of the pores that can drain


def sharp(p: Any, scale: Any) -> Flow:
    """Alt's form of the free surface: dry soil has p = −1/scale, and water may fall through it."""
    wet = 1 + scale * ufl.min_value(p, 0)
    return Flow(wet, p, scale, wet)


def gardner(p: Any, scale: Any) -> Flow:
    relative = ufl.exp(scale * ufl.min_value(p, 0))
    return _with_floor(p, Flow(relative, relative / scale, scale, relative))


def van_genuchten(p: Any, scale: Any, n: float) -> Flow:
    """With Mualem's permeability."""
    x = -scale * ufl.min_value(p, 0)
    # The potential is a power of t in dry soil, and a fitted polynomial mends that elsewhere.
    t, mended = 1 / (1 + x), 0.0
    for coefficient in _potential_fit(n)[::-1]:
        mended = mended * (2 * t - 1) + coefficient
    potential = t ** _tail_power(n) * ufl.exp(mended) / scale
    saturation = (1 + x * _rising(x, n)) ** (1 / n - 1)
    # In dry soil the permeability is a power of the suction, and so is far less steep.
    steepness = scale / ufl.sqrt(steepest(n) ** -2 + (x / (_tail_power(n) + 1)) ** 2)
    return _with_floor(p, Flow(mualem(x, n), potential, steepness, saturation))


def mualem(x: Any, n: float) -> Any:
    """The relative permeability at the suction x/α."""
    rising, m = _rising(x, n), 1 - 1 / n
    drained = 1 + x * rising
    return (1 - rising * drained**-m) ** 2 * drained ** (-m / 2)


def steepest(n: float) -> float:
    return float(max(2 * n, 2 * ROUNDED ** (n - 2)))


def _rising(x: Any, n: float) -> Any:
    return x * (x * x + ROUNDED**2) ** (n / 2 - 1)


def _with_floor(p: Any, law: Flow) -> Flow:
    potential = law.potential + ufl.conditional(p < 0, 0, p) + FLOOR * p
    return Flow(law.relative + FLOOR, potential, law.steepness, law.saturation)


def _tail_power(n: float) -> float:
    return 2.5 * n - 1.5


@cache
def _potential_fit(n: float) -> list[float]:
    x = np.geomspace(1e-6, 1e4, 20_000)
    # Mualem's curve again, in a form that keeps its digits in dry soil.
    relative = np.expm1((1 / n - 1) * np.log1p(x**-n)) ** 2 * (1 + x**n) ** ((1 / n - 1) / 2)
    means = np.sqrt(relative[1:] * x[1:]) * np.sqrt(relative[:-1] * x[:-1])
    parts = np.append(means * np.log(x[1] / x[0]), relative[-1] * x[-1] / _tail_power(n))
    logarithms = np.log(np.cumsum(parts[::-1])[::-1]) + _tail_power(n) * np.log1p(x)
    fit = Chebyshev.interpolate(
        lambda s: np.interp(2 / (s + 1) - 1, x, logarithms), 14 if n < 3 else 22
    )
    return fit.convert(kind=Polynomial).coef.tolist()
