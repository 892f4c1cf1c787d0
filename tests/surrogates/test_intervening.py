import numpy as np
import pytest
from equations import built, reduction_of
from shapes import BAR, meshed

import sfem

BOTH = pytest.mark.parametrize("control", ["intervening-1", "intervening-2"])
XI = np.random.default_rng(0).standard_normal((20, 3))
LAWS = [sfem.LogNormal(2, 0.3), sfem.LogNormal(8, 0.5), sfem.LogNormal(3, 1.0)]


@BOTH
@pytest.mark.parametrize("load", [1.0, -1.0])
def test_reciprocal_variables_are_exact_for_bars_in_series(control, load):
    mesh = meshed(BAR)
    model = sfem.Problem(
        mesh,
        inputs={"modulus": dict(zip(("first", "second", "third"), LAWS, strict=True)), "P": load},
        residual=lambda u, v, inputs: (
            inputs["modulus"] * u.dx(0) * v.dx(0) * mesh.dx() - inputs["P"] * v * mesh.ds("right")
        ),
        fixed={"left": 0},
        responses={"tip": sfem.PointValue(3)},
    )._model
    exact = load * sum(1 / law.from_normal(z) for law, z in zip(LAWS, XI.T, strict=True))

    assert built(control, model)(XI)[:, 0] == pytest.approx(exact, rel=1e-9)


@BOTH
def test_direct_variables_are_exact_for_layers_in_parallel(control):
    box = sfem.BlackBox(lambda a, b, c: {"q": a + 2 * b + c}, dict(zip("abc", LAWS, strict=True)))

    assert built(control, box._model)(XI) == pytest.approx(box._model(XI), rel=1e-5)


def test_the_second_type_has_the_hessians_diagonal_where_no_bound_holds_it():
    series = reduction_of("dam")
    surrogate = built("intervening-2", series.model)
    steps = 1e-3 * np.eye(5)

    diagonal = (surrogate(steps) + surrogate(-steps) - 2 * series.nominal).T / 1e-6

    assert diagonal == pytest.approx(series.hessian_diagonal, abs=1e-5 * series.nominal[0])


def test_the_second_type_bounds_its_rates():
    box = sfem.BlackBox(
        lambda a, b: {"r": a**7 + np.exp(-5 * b)}, {"a": LAWS[0], "b": sfem.Normal(0, 1)}
    )

    rates = built("intervening-2", box._model).rates

    assert rates[0] == pytest.approx([3 * np.sqrt(np.log(1.09)), -1])
