"""The bundled geometries, made very wide, against conformal maps and Navier's series."""

import numpy as np
import pytest
from equations import bundled
from scipy.special import ellipk
from ufl import dot, grad

import sfem
from sfem.io.problems import BUNDLED

DEPTH = 20


def at_the_medians(problem):
    (values,) = problem.evaluate(np.zeros((1, problem.dimension))).values()
    return values[0]


def unit_flow(geometry, **parameters):
    mesh = sfem.read_mesh(BUNDLED.parent / "meshes" / geometry, width=14 * DEPTH, **parameters)
    return at_the_medians(
        sfem.Problem(
            mesh,
            inputs={},
            residual=lambda h, v, inputs: dot(grad(h), grad(v)) * mesh.dx(),
            fixed={"upstream": 1, "downstream": 0},
            responses={"flow": sfem.Flow("downstream")},
        )
    )


def shape_factor(modulus):
    return ellipk(1 - modulus**2) / (2 * ellipk(modulus**2))


def assert_converges(values, exact, rate, last_error):
    """Each value comes from a mesh of half the size of the one before."""
    errors = np.abs(np.array(values) / exact - 1)
    assert (np.log2(errors[:-1] / errors[1:]) > rate).all()
    assert errors[-1] < last_error


@pytest.mark.parametrize(("share", "tabulated"), [(0.5, 0.5), (0.75, 0.34032)])
def test_the_flow_under_a_sheet_pile_converges_at_second_order(share, tabulated):
    exact = shape_factor(np.sin(np.pi * share / 2))
    flows = [
        unit_flow("sheet_pile.geo", pile_depth=share * DEPTH, mesh_size=size)
        for size in (6, 3, 1.5)
    ]

    assert exact == pytest.approx(tabulated, abs=1e-5)
    assert_converges(flows, exact, rate=1.7, last_error=1e-3)


@pytest.mark.parametrize(("share", "tabulated"), [(0.5, 0.74280), (1, 0.53318), (2, 0.34695)])
def test_the_flow_under_a_flat_dam_converges_at_second_order(share, tabulated):
    exact = shape_factor(np.tanh(np.pi * share / 4))
    flows = [unit_flow("dam.geo", dam_width=share * DEPTH, mesh_size=size) for size in (8, 4, 2)]

    assert exact == pytest.approx(tabulated, abs=1e-5)
    assert_converges(flows, exact, rate=1.7, last_error=1e-3)


def test_the_plate_converges_to_naviers_series_at_second_order():
    side, springs, load, rigidity = 5, 1e7, 1e4, 2e10 * 0.2**3 / (12 * (1 - 0.3**2))
    m, n = np.meshgrid(*[np.arange(1, 400, 2)] * 2)
    stiffness = rigidity * (np.pi / side) ** 4 * (m**2 + n**2) ** 2 + springs
    exact = np.sum(16 * load / (np.pi**2 * m * n * stiffness) * (-1) ** ((m + n) // 2 - 1))

    deflections = [
        at_the_medians(bundled("winkler_plate", cov=0, mesh_size=side / cells))
        for cells in (8, 16, 32)
    ]

    assert_converges(deflections, exact, rate=1.7, last_error=1e-3)
