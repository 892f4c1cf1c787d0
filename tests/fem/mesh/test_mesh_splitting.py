"""Mixed shapes become triangles or tetrahedra that fill the same body, and join face to face."""

import numpy as np
import pytest
import ufl
from shapes import RECTANGLE, meshed

import sfem
from sfem.fem.libraries import dolfinx
from sfem.fem.mesh import extents

MIXED = RECTANGLE + "Recombine Surface{1};"
FREE = RECTANGLE.replace("Transfinite Surface", "//").replace("cells + 1", "cells")
FREE += "Mesh.RecombinationAlgorithm = 0; Recombine Surface{:};"
UNNAMED = "Delete Physicals;"
LAYERS = "Extrude {0, 0, 1} { Surface{1, 2}; Layers{2}; Recombine; }"
NAMES = """
Physical Volume("body") = Volume{:};
Physical Surface("left") = Surface In BoundingBox {-1, -1, -1, 0.01, 2, 2};
Physical Surface("skin") = CombinedBoundary { Volume{:}; };
"""
PYRAMIDS = """
SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 0.5, 1, 1}; Box(2) = {0.5, 0, 0, 0.5, 1, 1};
Coherence; faces[] = Abs(Boundary { Volume{1}; });
Transfinite Curve{:} = 3; Transfinite Surface{faces[]}; Recombine Surface{faces[]};
Transfinite Volume{1};
"""
# Each is the unit square or cube, with the shape that it must contain.
BODIES = {
    "half": (MIXED + 'Physical Curve("skin") = {1:6};', "quadrilaterals"),
    "left over": (FREE + 'Physical Curve("skin") = {1:6};', "quadrilaterals"),
    "prisms": (RECTANGLE + UNNAMED + LAYERS + NAMES, "prisms"),
    "hexahedra": (FREE + UNNAMED + LAYERS + NAMES, "hexahedra"),
    "pyramids": (PYRAMIDS + NAMES, "pyramids"),
}
ORDERS = {
    "first": "",
    "second": "Mesh.ElementOrder = 2;",
    "incomplete": "Mesh.ElementOrder = 2; Mesh.SecondOrderIncomplete = 1;",
}


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("body", BODIES)
def test_split_cells_fill_the_body_and_leave_no_inner_facet_bare(tmp_path, body, order):
    geometry, shape = BODIES[body]
    saving = f'Mesh.MshFileVersion = 2.2; Mesh 3; Save "{tmp_path / "a.msh"}";'

    scripted = meshed(geometry + ORDERS[order] + saving)

    for mesh in (scripted, sfem.read_mesh(tmp_path / "a.msh")):
        outer = dolfinx.mesh.exterior_facet_indices(mesh.domain.topology)
        np.testing.assert_equal(mesh.facets("skin"), outer)
        assert extents.area(mesh, "skin") == pytest.approx(2 * mesh.dimension)
        assert extents.area(mesh, "left") == pytest.approx(1)
        assert mesh.volumes.sum() == pytest.approx(1)
        np.testing.assert_allclose(mesh.midpoints, scripted.midpoints, atol=1e-12)
        # A straight cell's centre is that of its corners, if every mid-side node is in its place.
        corners = mesh.arrays.nodes[mesh.arrays.cells[:, : mesh.dimension + 1], : mesh.dimension]
        np.testing.assert_allclose(mesh.midpoints, corners.mean(axis=1), atol=1e-9)
        assert shape in mesh.arrays.warnings[-1]
        assert "It was split into" in mesh.arrays.warnings[-1]


def test_split_regions_give_the_exact_flow_through_two_layers():
    mesh = meshed(MIXED)
    problem = sfem.Problem(
        mesh,
        inputs={"k": {"clay": 1.0, "sand": sfem.Uniform(2, 4)}},
        residual=lambda u, v, inputs: inputs["k"] * ufl.dot(ufl.grad(u), ufl.grad(v)) * mesh.dx(),
        fixed={"left": 1.0, "right": 0.0},
        responses={"flow": sfem.Flow("right")},
    )

    assert problem.evaluate(np.zeros((1, 1)))["flow"].item() == pytest.approx(1.5)


def test_cells_that_collapse_on_an_axis_of_revolution_are_split():
    turn = "Extrude {{0, 1, 0}, {0, 0, 0}, Pi / 2} { Surface{1, 2}; Layers{3}; Recombine; }"
    # The square stands on its corner, so that only that touches the axis.
    tilt = "Rotate {{0, 0, 1}, {0, 0, 0}, -Pi / 4} { Surface{1, 2}; }"

    mesh = meshed(MIXED + UNNAMED + tilt + turn + NAMES)

    outer = dolfinx.mesh.exterior_facet_indices(mesh.domain.topology)
    np.testing.assert_equal(mesh.facets("skin"), outer)
    # Pappus's rule, for three flat sectors of 30°.
    assert mesh.volumes.sum() == pytest.approx(3 * np.sin(np.pi / 6) / np.sqrt(2))


def read(folder, nodes, elements):
    """Elements are each a type and nodes, numbered from 1."""
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", len(nodes)]
    lines += [f"{tag} {x} {y} {z}" for tag, (x, y, z) in enumerate(nodes, 1)]
    lines += ["$EndNodes", "$Elements", len(elements)]
    for tag, (kind, *own) in enumerate(elements, 1):
        lines.append(" ".join(map(str, [tag, kind, 0, *own])))
    (folder / "a.msh").write_text("\n".join(map(str, [*lines, "$EndElements"])))
    return sfem.read_mesh(folder / "a.msh")


@pytest.mark.parametrize("dart", [(1, 2, 3, 4), (2, 3, 4, 1), (4, 3, 2, 1)])
def test_a_concave_quadrilateral_is_cut_at_its_notch(tmp_path, dart):
    nodes = [(0, 0, 0), (4, 0, 0), (1, 1, 0), (0, 4, 0)]

    assert read(tmp_path, nodes, [(3, *dart), (2, 2, 4, 3)]).volumes.sum() == pytest.approx(8)


def test_a_thin_warped_cell_is_cut_alike_above_and_below(tmp_path):
    base = [(0, 0, 0), (1, 0, 0), (1, 1, 0.3), (0, 1, 0), (2, 0, 0)]
    # The top is numbered from another corner.
    nodes = base + [(x, y, z + 0.01) for x, y, z in base[1:] + base[:1]]
    cells = [(5, 1, 2, 3, 4, 10, 6, 7, 8), (6, 2, 5, 3, 6, 9, 7)]

    assert read(tmp_path, nodes, cells).volumes.sum() == pytest.approx(0.015)


def test_a_quadrilateral_against_triangles_is_refused(tmp_path):
    nodes = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0.5, 0.5, 1), (0.5, 0.5, -1)]

    with pytest.raises(sfem.InputError, match="quadrilateral face meets triangular ones"):
        read(tmp_path, nodes, [(7, 1, 2, 3, 4, 5), (4, 1, 4, 2, 6), (4, 2, 4, 3, 6)])
