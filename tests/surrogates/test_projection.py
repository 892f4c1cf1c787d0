"""A reduced solve from projected terms, against one that assembles its sample."""

import numpy as np
import pytest
from equations import COARSE_SIZES, built, reduction_of

from sfem.core.affine import AffineMatrix
from sfem.fem.assembly.forms import Form
from sfem.fem.solvers.direct import DirectSolver
from sfem.surrogates.basis import first_order_basis
from sfem.surrogates.galerkin import AssembledGalerkin, ProjectedGalerkin

LINEAR = [*COARSE_SIZES, "elasticity", "distorted", "plate_with_random_modulus"]


def points(series, count):
    return np.random.default_rng(0).standard_normal((count, series.model.inputs.dimension))


@pytest.mark.parametrize("name", [*LINEAR, "advection"])
def test_projecting_once_equals_projecting_each_sample(name):
    series = reduction_of(name)
    basis, xi = first_order_basis(series), points(series, 5)

    projected = ProjectedGalerkin(series, basis, series.system)(xi)

    assert projected == pytest.approx(AssembledGalerkin(series, basis)(xi), rel=1e-8, abs=0)


@pytest.mark.parametrize("name", LINEAR)
def test_a_projected_solve_touches_no_global_matrix(name, monkeypatch):
    series = reduction_of(name)
    surrogate = built("basis-1", series.model)
    for owner, methods in (
        (Form, ("matrix", "vector", "scalar")),
        (AffineMatrix, ("at", "apply")),
        (DirectSolver, ("solve",)),
    ):
        for method in methods:
            monkeypatch.delattr(owner, method)

    assert (surrogate(points(series, 600)).std(axis=0) > 0).all()


@pytest.mark.parametrize("name", ["sheet_pile", "advection"])
def test_a_basis_is_orthonormal_and_zero_where_the_state_is_fixed(name):
    series = reduction_of(name)
    vectors = built("basis-2", series.model).basis.vectors

    assert vectors.T @ vectors == pytest.approx(np.eye(vectors.shape[1]), abs=1e-10)
    assert not np.delete(vectors, series.equation.free, axis=0).any()
