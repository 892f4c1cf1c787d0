import numpy as np
import pytest
from equations import built, bundled, coarse, field
from shapes import RECTANGLE, meshed
from ufl import dot, grad

import sfem
from sfem.models.coupling import coupling
from sfem.models.pair import Pair

SHEET_PILES = {
    "a deeper pile": lambda: coarse("sheet_pile", pile_depth=10.0),
    "a finer mesh": lambda: bundled("sheet_pile", mesh_size=3.0),
    "more modes": lambda: coarse("sheet_pile", keep=0.99),
    "fewer modes": lambda: coarse("sheet_pile", keep=0.85),
    "a shorter correlation length": lambda: coarse("sheet_pile", correlation_length=8.0),
}


def assert_keeps_the_distribution(matrix):
    np.testing.assert_allclose(matrix.T @ matrix, np.eye(matrix.shape[1]), atol=1e-12)


def own_responses(first, second, samples=200):
    pair = Pair(first, second)._model
    xi = np.random.default_rng(0).standard_normal((samples, pair.inputs.dimension))
    return pair(xi)[:, 1:].T


@pytest.mark.parametrize("change", SHEET_PILES)
def test_the_second_design_keeps_its_distribution_and_has_nearly_the_same_soil(change):
    first, second = coarse("sheet_pile"), SHEET_PILES[change]()

    assert_keeps_the_distribution(coupling(first._model, second._model))
    assert np.corrcoef(own_responses(first, second))[0, 1] > 0.95


def slab(inputs, correlations=None, **geometry):
    mesh = meshed(RECTANGLE, **geometry)
    return sfem.Problem(
        mesh,
        element=("Lagrange", 1),
        inputs=inputs,
        correlations=correlations,
        residual=lambda u, v, x: (x["k"] * dot(grad(u), grad(v)) - x["source"] * v) * mesh.dx(),
        fixed={"left": 0.0},
        responses={"probe": sfem.PointValue((0.4, 0.3))},
    )


def test_the_soil_is_matched_by_position_where_the_same_variables_would_not_match():
    inputs = {"k": field(1.0, length=0.6), "source": 1.0}
    first, second = slab(inputs, cells=8), slab(inputs, cells=8, width=3)
    xi = np.random.default_rng(0).standard_normal((200, first.dimension + second.dimension))
    matrix = coupling(first._model, second._model)

    def log_k(problem, own):
        places = problem._model.midpoints()["k"]
        cell = np.linalg.norm(places - [0.6, 0.6], axis=1).argmin()
        return np.log(problem._model.inputs(own)[1 + cell])

    here = log_k(first, xi[:, : first.dimension])
    assert np.corrcoef(here, log_k(second, xi[:, : len(matrix)] @ matrix))[0, 1] > 0.9
    assert np.corrcoef(here, log_k(second, xi[:, : second.dimension]))[0, 1] < 0.7


def test_correlated_fields_are_turned_together():
    inputs = {"k": field(1.0, length=0.7), "source": field(1.0, length=0.7)}
    first, second = (slab(inputs, {("k", "source"): 0.6}, cells=cells) for cells in (6, 8))

    assert_keeps_the_distribution(coupling(first._model, second._model))
    assert np.corrcoef(own_responses(first, second))[0, 1] > 0.97


def test_a_scalar_follows_the_mean_of_the_field_that_stands_for_it():
    first = slab({"k": sfem.LogNormal(1, 0.3), "source": 1.0})
    second = slab({"k": field(1.0, length=3.0), "source": 1.0})

    assert np.corrcoef(own_responses(first, second))[0, 1] > 0.9


def test_scalars_are_matched_by_name_and_others_get_variables_of_their_own():
    first = sfem.BlackBox(dict, dict.fromkeys("ab", sfem.Normal(0, 1)))
    second = sfem.BlackBox(dict, dict.fromkeys("cb", sfem.Uniform(0, 1)))

    assert coupling(first._model, second._model).tolist() == [[0, 0], [0, 1], [1, 0]]


def test_each_designs_quadratic_series_follows_the_pair_to_second_order():
    pair = Pair(coarse("sheet_pile"), SHEET_PILES["more modes"]())._model
    series = pair.paired(*(built("quadratic", side.model) for side in pair.sides))
    steps = 1e-3 * np.outer([1, -1], np.cos(np.arange(pair.inputs.dimension)))
    found, expected = series(steps) - pair.nominal, pair(steps) - pair.nominal

    np.testing.assert_allclose(found[0] - found[1], expected[0] - expected[1], rtol=1e-4)
    np.testing.assert_allclose(found.sum(axis=0), expected.sum(axis=0), rtol=1e-3)
