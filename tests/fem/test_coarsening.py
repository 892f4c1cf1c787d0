"""Coarser meshes and models, against the geometry and the fine model."""

import numpy as np
import pytest
import ufl
from equations import EVERY_EQUATION, builder_of, bundled, small
from shapes import CUBE, RECTANGLE, RING, meshed

import sfem
from sfem.fem.mesh import extents
from sfem.fem.mesh.decimation import decimated
from sfem.surrogates import coarser, registry

MESHES = {
    "a wall": lambda: bundled("sheet_pile", mesh_size=1.5)._model.equation.layout.mesh,
    "two regions": lambda: meshed(RECTANGLE, cells=20),
    "quadrilaterals": lambda: meshed(RECTANGLE, cells=20, quadrilaterals=1, width=8),
    "curved": lambda: meshed(RING, size=0.1),
    "tetrahedra": lambda: meshed(CUBE, cells=8),
    "hexahedra": lambda: meshed(CUBE, cells=8, hexahedra=1),
}


@pytest.mark.parametrize("name", MESHES)
def test_a_decimated_mesh_has_the_same_regions_and_boundaries_on_far_fewer_nodes(name):
    fine = MESHES[name]()
    coarse, allowed = sfem.Mesh(decimated(fine.arrays)), 0.02 if name == "curved" else 1e-9

    assert len(coarse.arrays.nodes) < 0.4 * len(fine.arrays.nodes)
    for region in fine.arrays.regions:
        volumes = [mesh.volumes[mesh.cells(region)].sum() for mesh in (coarse, fine)]
        assert volumes[0] == pytest.approx(volumes[1], rel=allowed)
    for side in fine.arrays.boundaries:
        assert extents.area(coarse, side) == pytest.approx(extents.area(fine, side), rel=allowed)


def solid(mesh):
    soil = sfem.RandomField(sfem.LogNormal(1, 0.5), sfem.Exponential(0.5))
    shape = (mesh.dimension,)
    return sfem.Problem(
        mesh,
        element=("Lagrange", 2 if mesh.dimension == 2 else 1, shape),
        inputs={"modulus": soil, "pull": sfem.Uniform(1, 2)},
        residual=lambda u, v, x: (
            x["modulus"] * ufl.inner(ufl.sym(ufl.grad(u)), ufl.grad(v)) * mesh.dx()
        ),
        fixed={"left": 0.0, "right": ("pull", *[None] * (mesh.dimension - 1))},
        responses={"force": sfem.Flow("right", component=0)},
    )


@pytest.mark.parametrize(
    ("name", "first"), [("two regions", "degree 1"), ("tetrahedra", "mesh of")], ids=str
)
def test_each_coarser_version_is_cheaper_and_follows_the_model(name, first):
    model = solid(MESHES[name]())._model
    xi = np.random.default_rng(0).standard_normal((32, model.inputs.dimension))
    builder, exact, found = builder_of(model), model(xi), []
    while offer := coarser.next_version(builder):
        found.append(registry._built(builder, "coarser", [offer]))
    names, versions = zip(*found, strict=True)

    assert names[0].startswith(first)
    assert (np.diff([each.work for each in (model, *versions)]) < 0).all()
    for version in versions:
        assert version(0 * xi[:1]) == pytest.approx(model.nominal[None])
        assert np.var(version(xi) - exact) < np.var(exact) / 100


@pytest.mark.parametrize("name", EVERY_EQUATION)
def test_the_derivatives_by_each_cell_give_those_by_the_modes(name):
    """Those by the modes are checked against finite differences."""
    model = small(name)._model
    derivatives = model.derivatives()
    modes = model.inputs.gaussians(np.eye(model.inputs.dimension))
    products = derivatives.cell_hessians(modes, range(len(model.names)))

    for k, product in enumerate(products):
        rounding = 1e-8 * np.abs(derivatives.gradient[k]).max()
        assert derivatives.cell_gradient[k] @ modes == pytest.approx(
            derivatives.gradient[k], abs=rounding
        )
        assert modes.T @ product == pytest.approx(derivatives.hessian[k], abs=rounding)
