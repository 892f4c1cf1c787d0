"""Problems in time and vibration that have a closed form or a published answer, as studies."""

from functools import cache

import numpy as np
from scipy.optimize import brentq
from slope_cases import study_of


def block(width, height, across, up, left=0, growth=1, top_right=None):
    """A structured mesh of triangles, whose right side may be lower."""
    low, high = top_right or (0, height)
    return f"""
Point(1) = {{{left}, 0, 0}}; Point(2) = {{{width}, {low}, 0}};
Point(3) = {{{width}, {high}, 0}}; Point(4) = {{{left}, {height}, 0}};
Line(1) = {{1, 2}}; Line(2) = {{2, 3}}; Line(3) = {{4, 3}}; Line(4) = {{1, 4}};
Curve Loop(1) = {{1, 2, -3, -4}}; Plane Surface(1) = {{1}};
Transfinite Curve{{1, 3}} = {across + 1} Using Progression {growth};
Transfinite Curve{{2, 4}} = {up + 1}; Transfinite Surface{{1}} Alternate;
Physical Surface("soil") = {{1}};
Physical Curve("base") = {{1}}; Physical Curve("right") = {{2}};
Physical Curve("top") = {{3}}; Physical Curve("left") = {{4}};
"""


@cache
def _study(geo, text, settings):
    return study_of(
        geo, text, **{k: dict(v) if isinstance(v, frozenset) else v for k, v in settings}
    )


def study(geo, text, settings):
    """Settings have two underscores for a dot. Each problem is built once."""
    hashable = {
        k.replace("__", "."): frozenset(v.items()) if isinstance(v, dict) else v
        for k, v in settings.items()
    }
    return _study(geo, text, tuple(hashable.items()))


def lognormal(mean, cov):
    return {"distribution": "lognormal", "mean": mean, "cov": cov}


def field(mean, cov, scales, **options):
    kernel = {"kernel": "exponential", "scale_of_fluctuation": scales}
    return lognormal(mean, cov) | kernel | options


def nominal(problem):
    model = problem._model
    return problem._responses(np.zeros((1, model.inputs.dimension)))


def lognormal_rule(mean, cov, points=24):
    """Gauss and Hermite's values and weights."""
    z, weights = np.polynomial.hermite_e.hermegauss(points)
    spread = np.sqrt(np.log1p(cov**2))
    return mean * np.exp(spread * z - spread**2 / 2), weights / weights.sum()


# The coefficient of consolidation is 1e-6 m²/s, so T = t / 1e6.
TERZAGHI = """physics = "consolidation"
water_unit_weight = 1e4
time.at = [0.197e6, 0.848e6]
region.soil = { young_modulus = 1e7, poisson_ratio = 0.0, permeability = 1e-9 }
boundary.top = { pressure = 1e5, drained = true }
boundary.base.support = "fixed"
boundary.left.support = "roller"
boundary.right.support = "roller"
response.settlement = { kind = "settlement", boundary = "top" }
response.pressure = { kind = "point", at = [0.05, 0], of = "pore_pressure" }
response.flow = { kind = "flow", boundary = "top" }
"""


def terzaghi(cells=16, **settings):
    return study(block(0.1, 1, 1, cells), TERZAGHI, settings)


def terzaghi_series(factor):
    """The degree of consolidation, and the pressure at the base over the load."""
    roots = np.pi * (np.arange(400) + 0.5)
    decays = np.exp(-np.multiply.outer(factor, roots**2))
    return 1 - decays @ (2 / roots**2), decays @ (2 * np.sin(roots) / roots)


# A quarter of the slab, under a rigid plate. Its coefficient of consolidation is 1e-6 m²/s too.
MANDEL = """physics = "consolidation"
water_unit_weight = 1e4
time.at = [1e4, 5e4, 1e5, 5e5]
region.soil = { young_modulus = 9e6, poisson_ratio = 0.2, permeability = 1e-9 }
boundary.top = { rigid = "smooth", load = 1e5 }
boundary.right.drained = true
boundary.base.support = "roller"
boundary.left.support = "roller"
response.pressure = { kind = "point", at = [0, 0], of = "pore_pressure" }
"""


def mandel(cells=24, **settings):
    return study(block(1, 0.2, cells, 2), MANDEL, settings)


def mandel_series(factor, ratio=0.2):
    """The pressure at the centre over its first value, which is half the mean load."""
    slope = (1 - ratio) / (0.5 - ratio)
    equation = lambda x: np.sin(x) - slope * x * np.cos(x)  # noqa: E731
    roots = np.array([brentq(equation, k * np.pi + 1e-6, (k + 0.5) * np.pi) for k in range(200)])
    weights = 2 * np.sin(roots) * (1 - np.cos(roots)) / (roots - np.sin(roots) * np.cos(roots))
    return np.exp(-np.multiply.outer(factor, roots**2)) @ weights


# At r = 10 m, u = 1, 0.1 and 0.01. The drawdown is W(u), since Q = 4πT.
THEIS = f"""physics = "seepage"
axisymmetric = true
unconfined = false
time = {{ at = [25, 250, 2500], initial = 100 }}
region.soil = {{ permeability = 1e-4, storage = 1e-4 }}
boundary.left.discharge = {4e-4 * np.pi}
response.head = {{ kind = "point", at = [10, 0.5] }}
"""


def theis(cells=60, **settings):
    return study(block(2000, 1, cells, 1, 0.01, 2e5 ** (1 / cells)), THEIS, settings)


_SINE = [[t, 100 * np.sin(np.pi * t / 40).item()] for t in np.linspace(0, 32, 641).tolist()]
T3 = f"""physics = "heat"
time = {{ at = [32], initial = 0 }}
region.soil = {{ conductivity = 35, specific_heat = 440.5, density = 7200 }}
boundary.left.temperature = 0
boundary.right.temperature.by_time = {_SINE}
response.temperature = {{ kind = "point", at = [0.08, 0] }}
"""


def t3(cells=20, **settings):
    return study(block(0.1, 0.1 / cells, cells, 1), T3, settings)


def t3_series(conductivity=35.0, x=0.08, time=32.0):
    k, omega = np.arange(1, 4000), np.pi / 40
    rates = np.multiply.outer(conductivity / (440.5 * 7200), (k * np.pi / 0.1) ** 2)
    lags = rates * (np.cos(omega * time) - np.exp(-rates * time)) + omega * np.sin(omega * time)
    shapes = 2 * (-1) ** k / (k * np.pi) * np.sin(k * np.pi * x / 0.1)
    return 100 * (x / 0.1 * np.sin(omega * time) + omega * lags / (rates**2 + omega**2) @ shapes)


def _frequencies(count):
    return "".join(
        f'response.f{k} = {{ kind = "frequency", mode = {k} }}\n' for k in range(1, count + 1)
    )


STEEL = "young_modulus = 200e9, poisson_ratio = 0.3, density = 8000"
FV16 = f"""physics = "plate"
region.soil = {{ {STEEL}, thickness = 0.05 }}
boundary.left.support = "clamped"
{_frequencies(6)}"""
FV16_HERTZ = [0.421, 1.029, 2.582, 3.306, 3.753, 6.555]
FV32 = f"""physics = "elasticity"
plane = "stress"
region.soil = {{ {STEEL} }}
boundary.left.support = "fixed"
{_frequencies(6)}"""
FV32_HERTZ = [44.623, 130.03, 162.70, 246.05, 379.90, 391.44]


def fv16(cells=10, **settings):
    return study(block(10, 10, cells, cells), FV16, {"mesh__degree": 3, **settings})


def fv32(cells=8, **settings):
    return study(block(10, 5, 2 * cells, cells, top_right=(2, 3)), FV32, settings)


def square_plate(cells=8, **settings):
    """Simply supported, so that its second and third frequencies coincide."""
    edges = {
        f"boundary__{x}__support": "simply-supported" for x in ("left", "right", "top", "base")
    }
    return fv16(cells, **edges, **settings)


def square_plate_hertz():
    speed = np.sqrt(200e9 * 0.05**2 / (12 * 0.91 * 8000))
    return np.pi / 2 * speed * np.array([2, 5, 5, 8, 10, 10]) / 100


# 20 m deep, with a shear wave speed of 200 m/s, so that it resonates at 2.5 Hz.
LAYER = """physics = "elasticity"
region.soil = { young_modulus = 2e8, poisson_ratio = 0.25, density = 2000, damping_ratio = 0.05 }
boundary.base.support = "fixed"
boundary.left.displacement_y = 0
boundary.right.displacement_y = 0
response.drift = { kind = "point", at = [1, 20], component = "x" }
response.top = { kind = "point", at = [1, 20], of = "acceleration_x" }
response.shear = { kind = "support_force", boundary = "base", component = "x" }
response.peak.formula = "max(abs(drift))"
"""


def layer(record, cells=8, more="", **settings):
    """`record` is the ground's acceleration, as rows of time and value."""
    text = f"ground_acceleration.by_time = {np.asarray(record).tolist()}\n{LAYER}{more}"
    return study(block(2, 20, 1, cells), text, settings)


def sine(hertz, seconds, rows_in_a_period=64):
    times = np.linspace(0, seconds, round(hertz * seconds * rows_in_a_period) + 1)
    return np.column_stack([times, np.sin(2 * np.pi * hertz * times)])


def layer_drift(record, times, modulus=2e8, tuned_to=2e8, modes=60):
    """By its modes, each integrated exactly. The damping is Rayleigh's, for the other modulus."""
    from scipy.signal import lsim

    first, tuned = (np.pi / 40 * np.sqrt(each / 5000) for each in (modulus, tuned_to))
    grid = np.linspace(0, times[-1], 2001)
    ground, drift = np.interp(grid, *np.transpose(record), right=0), 0
    for k in range(modes):
        omega = (2 * k + 1) * first
        damping = 0.1 * (5 * tuned**2 + omega**2) / (6 * tuned)
        share = 4 * (-1) ** k / (np.pi * (2 * k + 1))
        drift += lsim(([-share], [1, damping, omega**2]), ground, grid)[1]
    return np.interp(times, grid, drift)
