"""Black boxes whose probability of exceeding a threshold is known in closed form."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import integrate, stats

import sfem

NORMAL = sfem.Normal(0, 1)
tail, level = stats.norm.sf, stats.norm.isf


@dataclass(frozen=True)
class Case:
    function: Callable  # of an array with one row for each input
    inputs: list
    threshold: float
    probability: float
    keywords: dict = field(default_factory=dict)

    def black_box(self):
        return sfem.BlackBox(
            lambda **x: {"y": self.function(np.array(list(x.values())))},
            {f"x{i}": law for i, law in enumerate(self.inputs)},
            **self.keywords,
        )


def turned(function, dimension, threshold, probability):
    """A function of standard normals, with no input lying along its axes."""
    rotation = stats.ortho_group.rvs(dimension, random_state=1) if dimension > 1 else np.eye(1)
    return Case(lambda x: function(rotation @ x), [NORMAL] * dimension, threshold, probability)


def over_normal(function):
    return integrate.quad(lambda z: function(z) * stats.norm.pdf(z), -9, 9, epsabs=0, limit=200)[0]


def plane(dimension, probability):
    return turned(lambda z: z[0], dimension, level(probability), probability)


def series(dimension, distances, scales):
    b, c = np.array(distances)[:, None], np.array(scales)[:, None]
    probability = -np.expm1(stats.norm.logcdf(distances).sum())
    return turned(lambda z: (c * (z[: len(b)] - b)).max(axis=0), dimension, 0, probability)


def parallel(dimension, count, distance):
    return turned(lambda z: z[:count].min(axis=0), dimension, distance, tail(distance) ** count)


def sphere(dimension, count, probability):
    threshold = stats.chi2.isf(probability, count)
    return turned(
        lambda z: np.sqrt((z[:count] ** 2).sum(axis=0)), dimension, threshold**0.5, probability
    )


def parabola(dimension, distance, curvature):
    exact = over_normal(lambda z: tail(distance - curvature * z**2))
    return turned(lambda z: z[0] + curvature * z[1] ** 2, dimension, distance, exact)


def gammas(count, probability):
    threshold = stats.gamma.isf(probability, count)
    return Case(lambda x: x.sum(axis=0), [stats.expon()] * count, threshold, probability)


def four_branches(x):
    along, across = (x[0] + x[1]) / 2**0.5, x[0] - x[1]
    return np.maximum(abs(along) - 3 - 0.1 * across**2, abs(across) - 7 / 2**0.5)


_LOG_SD = np.log(1.09) ** 0.5
SMOOTH = {
    "sum of 10 exponentials": gammas(10, 1e-3),
    "product of 10 lognormals": Case(
        lambda x: x.prod(axis=0),
        [sfem.LogNormal(1, 0.3)] * 10,
        np.exp(-5 * _LOG_SD**2 + level(1e-3) * _LOG_SD * 10**0.5),
        1e-3,
    ),
    "wavy, 10 inputs": turned(
        lambda z: z[0] + 0.5 * np.sin(2 * z[1]),
        10,
        3.3,
        over_normal(lambda z: tail(3.3 - 0.5 * np.sin(2 * z))),
    ),
}
HARD = {
    "plane, 1 input, 1e-9": plane(1, 1e-9),
    "plane, 100 inputs, 1e-6": plane(100, 1e-6),
    "plane, 0.99": plane(3, 0.99),
    "plane, 0.3": plane(3, 0.3),
    "both tails, 1e-6": turned(lambda z: abs(z[0]), 5, level(5e-7), 1e-6),
    "2 in series, scales 1 and 1000": series(10, [4.0, 4.0], [1, 1000]),
    "4 in series, 50 inputs": series(50, [4.5, 4.6, 4.7, 5.0], [1, 5, 0.2, 30]),
    "20 in series": series(20, [4.0] * 20, [1] * 20),
    "four branches": Case(
        four_branches,
        [NORMAL] * 2,
        0,
        2 * tail(3.5)
        + 2 * integrate.quad(lambda v: tail(3 + 0.2 * v**2) * stats.norm.pdf(v), -3.5, 3.5)[0],
    ),
    "2 in parallel": parallel(2, 2, 3.0),
    "5 in parallel, 30 inputs": parallel(30, 5, 1.5),
    "outside a circle, 1e-6": sphere(2, 2, 1e-6),
    "outside a sphere, 10 inputs": sphere(10, 10, 1e-5),
    "outside a sphere, 100 inputs": sphere(100, 100, 1e-4),
    "outside a cylinder, 3 of 30 inputs": sphere(30, 3, 1e-5),
    "inside a sphere, 20 inputs": Case(
        lambda x: -(x**2).sum(axis=0), [NORMAL] * 20, -stats.chi2.ppf(1e-5, 20), 1e-5
    ),
    "concave parabola": parabola(10, 5.0, 0.3),
    "convex parabola": parabola(10, 3.0, -2.0),
    "narrow band": turned(lambda z: -abs(z[0] - 3), 4, -0.01, tail(2.99) - tail(3.01)),
    "0 or 1, 2 inputs, 1e-6": turned(lambda z: z[0] > level(1e-6), 2, 0.5, 1e-6),
    "0 or 1, two regions, 10 inputs": turned(lambda z: abs(z[0]) > 4, 10, 0.5, 2 * tail(4)),
    "0 or 1, 50 inputs": turned(lambda z: z[0] > level(1e-4), 50, 0.5, 1e-4),
    "0 or 1, a corner": turned(lambda z: z[:2].min(axis=0) > 2.5, 6, 0.5, tail(2.5) ** 2),
    "plateau": turned(lambda z: np.maximum(z[0] - 4, 0), 8, 0, tail(4)),
    "plane with a hidden jump": turned(
        lambda z: z[0] + 100 * (z[1] > 3.8), 6, 4, 1 - (1 - tail(4)) * (1 - tail(3.8))
    ),
    "sum of 2 exponentials, 1e-9": gammas(2, 1e-9),
    "sum of 100 exponentials": gammas(100, 1e-5),
    "sum of 5 uniforms": Case(lambda x: x.sum(axis=0), [sfem.Uniform(0, 1)] * 5, 4.8, 0.2**5 / 120),
    "correlated normals": Case(
        lambda x: x[0] - x[1],
        [NORMAL] * 2,
        level(1e-5) * 0.4**0.5,
        1e-5,
        {"correlations": {("x0", "x1"): 0.8}},
    ),
}
