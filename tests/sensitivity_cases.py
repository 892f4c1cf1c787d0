"""Functions whose Sobol indices are known in closed form."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

import sfem


@dataclass(frozen=True)
class Case:
    function: Callable  # of an array (inputs, points)
    laws: list
    first_order: np.ndarray
    total: np.ndarray

    def box(self, **options):
        inputs = {f"x{i + 1}": law for i, law in enumerate(self.laws)}
        return sfem.BlackBox(
            lambda **x: {"y": self.function(np.array([x[name] for name in inputs]))},
            inputs,
            **options,
        )

    def pairs(self, result):
        """Each index as estimated, with its true value."""
        found = result.responses["y"]
        estimates = [*found.first_order.values(), *found.total.values()]
        return list(zip(estimates, [*self.first_order, *self.total], strict=True))


def product_indices(squared_covs):
    """Of a product of independent factors with these squared coefficients of variation."""
    squares = np.asarray(squared_covs, dtype=float)
    whole = np.prod(1 + squares)
    return squares / (whole - 1), squares * whole / (1 + squares) / (whole - 1)


def ishigami(a=7, b=0.1):
    first, second = (1 + b * math.pi**4 / 5) ** 2 / 2, a**2 / 8
    joint = 8 * b**2 * math.pi**8 / 225
    whole = first + second + joint
    return Case(
        lambda x: np.sin(x[0]) * (1 + b * x[2] ** 4) + a * np.sin(x[1]) ** 2,
        [sfem.Uniform(-math.pi, math.pi)] * 3,
        np.array([first, second, 0]) / whole,
        np.array([first + joint, second, joint]) / whole,
    )


def sobol_g(a=(0, 1, 4.5, 9, 99, 99, 99, 99)):
    a = np.array(a)[:, None]
    return Case(
        lambda x: ((np.abs(4 * x - 2) + a) / (1 + a)).prod(axis=0),
        [sfem.Uniform(0, 1)] * len(a),
        *product_indices(1 / (3 * (1 + a[:, 0]) ** 2)),
    )


def lognormal_product(covs=(1.5, 1.0, 0.5)):
    laws = [sfem.LogNormal(1, cov) for cov in covs]
    return Case(lambda x: x.prod(axis=0), laws, *product_indices(np.square(covs)))


def smooth(count=10):
    slopes = 0.8 / np.arange(1, count + 1)[:, None]
    return Case(
        lambda x: (1 + slopes * x).prod(axis=0),
        [sfem.Uniform(-1, 1)] * count,
        *product_indices(slopes[:, 0] ** 2 / 3),
    )


def jump(at=2.0, size=6.0):
    """A slope in the first input, and a step where the second is large and the third positive."""
    p = ndtr(-at)
    second, third, joint = np.array([p * (1 - p), p**2, p * (1 - p)]) * size**2 / 4
    whole = 1 + second + third + joint
    return Case(
        lambda x: x[0] + size * ((x[1] > at) & (x[2] > 0)),
        [sfem.Normal(0, 1)] * 3,
        np.array([1, second, third]) / whole,
        np.array([1, second + joint, third + joint]) / whole,
    )


def ripples():
    """So quick that no surrogate follows them."""
    heights = np.array([1.0, 0.5])[:, None]
    return Case(
        lambda x: (1 + heights * np.sin(2000 * math.pi * x)).prod(axis=0),
        [sfem.Uniform(0, 1)] * 2,
        *product_indices(heights[:, 0] ** 2 / 2),
    )
