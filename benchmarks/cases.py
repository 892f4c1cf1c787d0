"""What the benchmarks run: the bundled problems, a rough field, and black boxes."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats

import sfem
from sfem.io.problems import BUNDLED, find_factory


def bundled(name: str, **settings: float) -> sfem.Problem:
    return find_factory(name)(**settings)


def problem(mesh_size: float = 0.64, length: float = 3.0, keep: float = 0.95) -> sfem.Problem:
    """The sheet pile in a rough soil: an exponential kernel, and over 500 modes."""
    from ufl import dot, grad

    mesh = sfem.read_mesh(BUNDLED.parent / "meshes" / "sheet_pile.geo", mesh_size=mesh_size)
    soil = sfem.RandomField(sfem.LogNormal(5e-6, 1.0), sfem.Exponential(length), keep=keep)
    return sfem.Problem(
        mesh,
        inputs={"k": soil},
        residual=lambda h, v, inputs: inputs["k"] * dot(grad(h), grad(v)) * mesh.dx(),
        fixed={"upstream": 7.0, "downstream": 0.0},
        responses={"flow": sfem.Flow("downstream")},
    )


@dataclass(frozen=True)
class Exact:
    function: Callable[..., np.ndarray]
    inputs: list
    mean: float
    variance: float

    def black_box(self) -> sfem.BlackBox:
        return sfem.BlackBox(
            lambda **x: {"y": self.function(*x.values())},
            {f"x{i}": law for i, law in enumerate(self.inputs)},
        )


def _ishigami(x, y, z):
    return np.sin(x) * (1 + 0.1 * z**4) + 7 * np.sin(y) ** 2


def _sobol_g(*x):
    return math.prod((np.abs(4 * xi - 2) + a) / (1 + a) for a, xi in enumerate(x))


_NORMAL, _TAIL = sfem.Normal(0, 1), stats.norm.sf(1.5)
BLACK_BOXES = {
    "Ishigami": Exact(
        _ishigami,
        [sfem.Uniform(-math.pi, math.pi)] * 3,
        3.5,
        0.5 + 49 / 8 + 0.1 * math.pi**4 / 5 + 0.01 * math.pi**8 / 18,
    ),
    "sum of 4 lognormals, cov 2": Exact(lambda *x: sum(x), [sfem.LogNormal(1, 2)] * 4, 4, 16),
    # E max(A, B)^k = 2 exp(k²/2) Φ(k/√2) for A, B = exp(z)
    "larger of 2 lognormals": Exact(
        lambda x, y: np.exp(np.maximum(x, y)),
        [_NORMAL] * 2,
        _MEAN := 2 * math.exp(0.5) * stats.norm.cdf(0.5**0.5),
        2 * math.exp(2) * stats.norm.cdf(2**0.5) - _MEAN**2,
    ),
    "Student's t(6) times a sine": Exact(
        lambda t, u: t * np.sin(u), [stats.t(6), sfem.Uniform(0, math.pi)], 0, 0.75
    ),
    "indicator, 5 inputs": Exact(
        lambda *x: sum(x) > 1.5 * 5**0.5, [_NORMAL] * 5, _TAIL, _TAIL * (1 - _TAIL)
    ),
    "line with a 5% jump": Exact(
        lambda x, u: x + 3 * (u > 0.95), [_NORMAL, sfem.Uniform(0, 1)], 0.15, 1 + 9 * 0.05 * 0.95
    ),
    "Sobol's g, 12 inputs": Exact(
        _sobol_g,
        [sfem.Uniform(0, 1)] * 12,
        1,
        math.prod(1 + 1 / (3 * (1 + a) ** 2) for a in range(12)) - 1,
    ),
}
