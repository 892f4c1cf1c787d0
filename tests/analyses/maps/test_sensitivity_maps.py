"""The adjoint's maps, against finite differences and against sampling."""

import numpy as np
import pytest
import ufl
from equations import reduction_of, small
from shapes import RECTANGLE, meshed

import sfem


def responses_at(model, theta):
    return model.solver.responses(model.solver.state(theta)[:, None], theta[:, None])[0]


def slope(model, rows):
    theta = model.inputs.nominal()
    step = np.zeros(len(theta))
    step[rows] = 1e-4 * theta[rows]
    return (responses_at(model, theta + step) - responses_at(model, theta - step)) / (
        2 * step[rows]
    )


@pytest.mark.parametrize(
    ("name", "label", "sd"),
    [("advection", "k[sand]", 0.9), ("non_linear", "k", 0.3), ("elasticity", "modulus", 6e9)],
)
def test_a_fields_map_is_the_change_that_one_cell_makes(name, label, sd):
    model = small(name)._model
    layout = model.equation.layout
    (part,) = (part for part in layout.parts if part.label == label)

    sensitivities, _ = reduction_of(name).cell_maps()

    for place in (0, 17, -1):
        cell = part.cells[place]
        found = [sensitivities[response][label][cell] for response in model.names]
        expected = slope(model, part.rows[place]) * sd / layout.mesh.volumes[cell]
        assert found == pytest.approx(expected, rel=1e-4)
    assert not np.delete(sensitivities[model.names[0]][label], part.cells).any()


def test_a_scalars_map_adds_up_to_its_whole_effect_and_a_boundary_value_has_none():
    model = small("advection")._model
    layout = model.equation.layout

    sensitivities, worth = reduction_of("advection").cell_maps()

    totals = [sensitivities[response]["transfer"] @ layout.mesh.volumes for response in model.names]
    assert totals == pytest.approx(0.8 * slope(model, layout.scalars["transfer"][0]), rel=1e-5)
    assert "inlet" not in sensitivities["outflow"]
    assert list(worth["outflow"]) == ["k[clay]", "k[sand]"]


def test_the_worth_of_drilling_is_the_squared_correlation_in_samples():
    mesh, count = meshed(RECTANGLE, cells=6), 4000
    field = sfem.RandomField(sfem.LogNormal(1, 0.02), sfem.SquaredExponential(0.5), keep=0.9999)
    problem = sfem.Problem(
        mesh,
        inputs={"k": field, "rain": field, "head": sfem.Normal(0.1, 0.002)},
        correlations={("k", "rain"): -0.5},
        residual=lambda u, v, p: (
            (p["k"] * ufl.dot(ufl.grad(u), ufl.grad(v)) - p["rain"] * v) * mesh.dx()
        ),
        fixed={"left": "head", "right": 0.0},
        responses={"probe": sfem.PointValue((0.3, 0.3))},
    )
    model = problem._model

    _, worth = model.reduction().cell_maps()

    xi = np.random.default_rng(0).standard_normal((count, problem.dimension))
    correlations = np.corrcoef(problem.evaluate(xi)["probe"], model.inputs(xi)[1:])[0]
    for block in model.inputs.blocks[:2]:
        # A squared correlation's standard error is at most 0.77 / √count.
        sampled = correlations[block.rows] ** 2
        assert worth["probe"][block.name] == pytest.approx(sampled, abs=4 * 0.77 / count**0.5)
        assert sampled.max() > 0.3
