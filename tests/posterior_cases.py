"""Black boxes with observations, whose posteriors are known in closed form or by quadrature."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

import sfem


@dataclass(frozen=True)
class Truth:
    mean: float
    variance: float
    threshold: float
    probability: float  # of lying above the threshold


@dataclass(frozen=True)
class Case:
    problem: sfem.BlackBox
    truth: Truth


def linear(dimension=8, readings=3, error=0.03, index=3.0):
    """Kalman's formulas give its posterior."""
    random = np.random.default_rng(4)
    rows, weights = random.standard_normal((readings, dimension)), random.standard_normal(dimension)
    seen = rows @ random.standard_normal(dimension)
    gain = rows.T @ np.linalg.inv(rows @ rows.T + error**2 * np.eye(readings))
    mean, variance = weights @ gain @ seen, weights @ (weights - gain @ rows @ weights)

    def function(**inputs):
        x = np.column_stack(list(inputs.values()))
        return {"r": x @ weights, "gauges": x @ rows.T}

    inputs = {f"x{k}": sfem.Normal(0, 1) for k in range(dimension)}
    observations = {f"gauges[{k}]": sfem.Normal(x, error) for k, x in enumerate(seen)}
    truth = Truth(mean, variance, mean + index * variance**0.5, ndtr(-index))
    return Case(sfem.BlackBox(function, inputs, observations=observations), truth)


def on_a_plane(response: Callable, gauge: Callable, threshold, **seen):
    """Of two standard normals, by the midpoint rule."""
    axis = np.linspace(-6, 6, 3001)
    x, y = np.meshgrid(axis, axis + 0.0013, sparse=True)
    values, gauges, error = response(x, y), gauge(x, y), seen.get("error", 0)
    if "value" in seen:
        likelihood = np.exp(-(((gauges - seen["value"]) / error) ** 2) / 2)
    else:
        likelihood = ndtr((gauges - seen["above"]) / error) if error else gauges > seen["above"]
    weights = likelihood * np.exp(-(x**2 + y**2) / 2)
    values, weights = np.broadcast_arrays(values, weights / weights.sum())
    mean = (values * weights).sum()
    truth = Truth(
        mean, ((values - mean) ** 2 * weights).sum(), threshold, weights[values > threshold].sum()
    )
    problem = sfem.BlackBox(
        lambda x, y: {"r": response(x, y), "gauge": gauge(x, y)},
        {"x": sfem.Normal(0, 1), "y": sfem.Normal(0, 1)},
        observations={"seen": sfem.Observation("gauge", **seen)},
    )
    return Case(problem, truth)


CASES = {
    "linear": linear,
    "curved": lambda: on_a_plane(
        lambda x, y: np.exp(0.4 * x) + y,
        lambda x, y: np.exp(0.6 * x) + 0.5 * np.exp(0.5 * y),
        3.2,
        value=2.5,
        error=0.03,
    ),
    "two modes": lambda: on_a_plane(
        lambda x, y: x + 0.5 * y, lambda x, y: (x - 0.2) ** 2 + 0.2 * y, 2.4, value=1.5, error=0.05
    ),
    # The strength is x. The structure stood under a load of −1.5, and must now bear −1.
    "survival": lambda: on_a_plane(
        lambda x, y: -x + 0.1 * y, lambda x, y: x + 0.3 * y, 2.0, above=-1.5
    ),
}


LINE = """
Point(1) = {0, 0, 0}; Point(2) = {10, 0, 0}; Line(1) = {1, 2}; Transfinite Curve{1} = 21;
Physical Curve("soil") = {1}; Physical Point("inlet") = {1}; Physical Point("outlet") = {2};
"""
COLUMN = """physics = "seepage"
variable.river = 1
boundary.inlet.head = "river"
boundary.outlet.head = 0
response.middle = { kind = "point", at = [5] }
response.upper = { kind = "point", at = [3] }
response.lower = { kind = "point", at = [7] }
observation.A = { response = "upper", value = 0.6, error = "3 cm" }
observation.B = { response = "lower", value = "30 cm", error = 0.03 }
[region.soil.permeability]
distribution = "lognormal"
mean = 1e-5
cov = 0.6
kernel = "exponential"
scale_of_fluctuation = 5
"""


def pcn_steps(model, misfit, xi, step, random):
    """Chains of preconditioned Crank and Nicolson, side by side. Yields their responses."""
    xi, values = xi.copy(), model(xi)
    while True:
        tried = np.sqrt(1 - step**2) * xi + step * random.standard_normal(xi.shape)
        found = model(tried)
        moves = np.log(random.random(len(xi))) < misfit(values) - misfit(found)
        xi[moves], values[moves] = tried[moves], found[moves]
        yield values.copy()


def weighted_prior(problem, count):
    """The posterior mean and variance of the column's middle, and the mean's standard error."""
    xi = np.random.default_rng(2).standard_normal((count, problem._model.inputs.dimension))
    values = problem._responses(xi)
    squares = (values["upper"] - 0.6) ** 2 + (values["lower"] - 0.3) ** 2
    weights = np.exp(-squares / 0.03**2 / 2)
    weights /= weights.sum()
    changes = values["middle"] - (mean := weights @ values["middle"])
    return mean, weights @ changes**2, np.linalg.norm(weights * changes)
