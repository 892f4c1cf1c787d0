"""Every way to write a random value, against SciPy or against the same problem in Python."""

import numpy as np
import pytest
from scipy import stats
from shapes import RECTANGLE, meshed
from study_files import SERIES, nominal, study, write

import sfem

NORMALS = np.array([[-1.5], [0.0], [0.7]])
GUMBEL_SCALE = 2 * np.sqrt(6) / np.pi
FIELD = {"distribution": "lognormal", "cov": 0.5}


@pytest.mark.parametrize(
    ("table", "law"),
    [
        ('"normal", mean = -4, cov = 0.25', stats.norm(-4, 1)),
        ('"Log-Normal", mean = 2, sd = 2', stats.lognorm(np.sqrt(np.log(2)), scale=np.sqrt(2))),
        ('"uniform", low = 7, high = 10', stats.uniform(7, 3)),
        ('"beta", mean = 5, sd = 1, low = 3, high = 8', stats.beta(2, 3, 3, 5)),
        ('"gamma", mean = 8, sd = 4', stats.gamma(4, scale=2)),
        (
            '"gumbel", mean = 8, cov = 0.25',
            stats.gumbel_r(8 - np.euler_gamma * GUMBEL_SCALE, GUMBEL_SCALE),
        ),
        ('"weibull", mean = 3, cov = 1', stats.expon(scale=3)),
        ('"normal", mean = 4, sd = 2, low = 3', stats.truncnorm(-0.5, np.inf, 4, 2)),
        ('"triang", c = 0.2, loc = 1, scale = 3', stats.triang(0.2, 1, 3)),
        ('"scipy.stats.gamma", a = 2', stats.gamma(2)),
    ],
)
def test_a_random_head_has_the_quantiles_of_its_law(table, law):
    problem = study(SERIES.replace("head = 3", f"head = {{ distribution = {table} }}"))

    heads = problem.evaluate(NORMALS)["leakage"] * 3 / 4

    assert heads == pytest.approx(law.ppf(stats.norm.cdf(NORMALS[:, 0])), rel=1e-6)


@pytest.mark.parametrize(
    ("keys", "kernel"),
    [
        ({"kernel": "exponential", "scale_of_fluctuation": 4}, lambda: sfem.Exponential(2)),
        (
            {"kernel": "Matérn", "length": [2, 0.5], "angle": 30, "smoothness": 2.5},
            lambda: sfem.Matern([2, 0.5], smoothness=2.5, angle=30),
        ),
    ],
)
def test_a_field_is_the_one_that_a_script_would_make(keys, kernel):
    mesh = meshed(RECTANGLE)
    script = sfem.Problem(
        mesh,
        inputs={"k": {"clay": sfem.RandomField(sfem.LogNormal(1, 0.5), kernel(), 0.9), "sand": 2}},
        residual=lambda h, v, inputs: (
            (inputs["k"] * h.dx(0) * v.dx(0) + inputs["k"] * h.dx(1) * v.dx(1)) * mesh.dx()
        ),
        fixed={"left": 3.0, "right": 0.0},
        responses={"leakage": sfem.Flow("right")},
    )
    stated = study(SERIES, **{"region.clay.permeability": FIELD | {"mean": 1, "keep": 0.9} | keys})
    xi = np.random.default_rng(0).standard_normal((3, script.dimension))

    assert stated.evaluate(xi)["leakage"] == pytest.approx(script.evaluate(xi)["leakage"])


def test_a_mean_is_interpolated_in_elevation_and_constant_beyond():
    field = FIELD | {"kernel": "exponential", "length": 5, "mean_by_elevation": [[0.5, 3], [0, 1]]}
    problem = study(
        SERIES, **{f"region.{name}.permeability": field for name in ("clay", "sand")}, cells=16
    )

    # Layers in parallel, each at its median.
    expected = 3 * (2 + 3) / 2 / np.sqrt(1 + 0.5**2)
    assert nominal(problem)["leakage"] == pytest.approx(expected, rel=1e-3)


def test_a_measurement_pins_a_field_that_hardly_varies_in_space(tmp_path):
    (tmp_path / "logs.csv").write_text("x,y,water,k\n0.2,0.4,31,2\n")
    field = FIELD | {"mean": 1, "kernel": "squared-exponential", "length": 100}
    measured = field | {"measurements": "logs.csv", "column": "k"}
    problem = sfem.read_study(write(tmp_path, SERIES), **{"region.clay.permeability": measured})

    flows = problem.evaluate(np.random.default_rng(0).standard_normal((5, problem.dimension)))

    assert flows["leakage"] == pytest.approx(np.full(5, 6), rel=0.01)


def test_correlated_heads_give_the_variance_of_their_difference():
    text = f"""{SERIES}
    [correlation.tide]
    between = ["boundary.left.head", "Boundary.Right.Head"]
    coefficient = 0.6
    """
    head = {"distribution": "normal", "mean": 0, "sd": 3}
    problem = study(text, **{"boundary.left.head": head, "boundary.right.head": head})

    slopes = problem.evaluate(np.eye(2))["leakage"]

    assert np.sum(slopes**2) == pytest.approx(4**2 * 2 * (1 - 0.6))
