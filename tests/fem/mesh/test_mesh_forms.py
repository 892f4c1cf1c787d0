"""One geometry, in every form in which Gmsh saves it, is one mesh."""

import unicodedata

import numpy as np
import pytest
from shapes import BAR, CUBE, RECTANGLE, RING, meshed
from ufl import dot, grad

import sfem
from sfem.fem.mesh.refinement import refined

FORMATS = [(4.1, 0), (4.1, 1), (2.2, 0), (2.2, 1)]
SECOND = "Mesh.ElementOrder = 2;"
INCOMPLETE = "Mesh.SecondOrderIncomplete = 1;"
SHAPES = {
    "lines": (BAR, {}),
    "lines-3": (BAR + SECOND, {}),
    "triangles": (RECTANGLE, {}),
    "triangles-6": (RING, {}),
    "quadrilaterals": (RECTANGLE, {"quadrilaterals": 1}),
    "quadrilaterals-8": (RING + INCOMPLETE, {"quadrilaterals": 1, "size": 1}),
    "quadrilaterals-9": (RING, {"quadrilaterals": 1, "size": 1}),
    "tetrahedra": (CUBE, {}),
    "tetrahedra-10": (CUBE, {"order": 2}),
    "hexahedra": (CUBE, {"hexahedra": 1}),
    "hexahedra-20": (CUBE + INCOMPLETE, {"hexahedra": 1, "order": 2}),
    "hexahedra-27": (CUBE, {"hexahedra": 1, "order": 2}),
}
STRAYS = """
Point(9) = {2, 2, 5}; Point(10) = {3, 2, 0}; Line(9) = {4, 10};
Physical Point("gauge") = {9}; Physical Curve("stray") = {9};
"""


def save(path, geometry, version=4.1, binary=0, **parameters):
    options = f"Mesh.MshFileVersion = {version}; Mesh.Binary = {binary};"
    meshed(f'{geometry} {options} Mesh 3; Save "{path}";', **parameters)
    return path


def assert_same(mesh, other):
    ours, theirs = mesh.arrays, other.arrays
    np.testing.assert_allclose(ours.nodes[ours.cells], theirs.nodes[theirs.cells], atol=1e-11)
    np.testing.assert_equal(ours.regions, theirs.regions)
    np.testing.assert_equal(
        {name: mesh.facets(name) for name in ours.boundaries},
        {name: other.facets(name) for name in theirs.boundaries},
    )


def flow(mesh):
    """Through clay of permeability 1 and then sand of 3: 1 / (½ / 1 + ½ / 3) in a unit square."""
    problem = sfem.Problem(
        mesh,
        inputs={"k": {"clay": 1.0, "sand": sfem.Uniform(2, 4)}},
        residual=lambda u, v, inputs: inputs["k"] * dot(grad(u), grad(v)) * mesh.dx(),
        fixed={"left": 1.0, "right": 0.0},
        responses={"flow": sfem.Flow("right")},
    )
    return problem.evaluate(np.zeros((1, 1)))["flow"].item()


@pytest.mark.parametrize("shape", SHAPES)
def test_every_format_holds_the_mesh_of_its_script(tmp_path, shape):
    geometry, parameters = SHAPES[shape]
    scripted = meshed(geometry, **parameters)

    for version, binary in FORMATS:
        path = save(tmp_path / "a.msh", geometry, version, binary, **parameters)
        assert_same(sfem.read_mesh(path), scripted)


@pytest.mark.parametrize(
    ("geometry", "parameters"),
    [(RECTANGLE + SECOND, {"quadrilaterals": 1}), (CUBE, {"hexahedra": 1, "order": 2})],
    ids=["quadrilaterals", "hexahedra"],
)
def test_incomplete_cells_get_the_nodes_that_gmsh_gives_complete_ones(geometry, parameters):
    completed = meshed(geometry + INCOMPLETE, **parameters)
    complete = meshed(geometry, **parameters)

    assert_same(completed, complete)
    assert len(completed.arrays.nodes) == len(complete.arrays.nodes)
    assert sfem.Mesh(refined(completed.arrays)).volumes.sum() == pytest.approx(1)


HABITS = {
    "plain": "",
    "strays": STRAYS,
    "gaps": "Mesh.FirstNodeTag = 5000; Mesh.Renumber = 0;",
    "x-z": "Rotate {{1, 0, 0}, {0, 0, 0}, Pi / 2} { Surface{1, 2}; }",
    "map": "Geometry.AutoCoherence = 0; Translate {345678, 6345678, 812} { Point{1:6}; }",
    "reversed": 'ReverseMesh Surface{2}; Physical Curve("back") = {-1};',
}


@pytest.mark.parametrize("habit", HABITS)
def test_every_format_gives_the_exact_flow_through_two_layers(tmp_path, habit):
    geometry = RECTANGLE + HABITS[habit]
    saved = [sfem.read_mesh(save(tmp_path / "a.msh", geometry, *form)) for form in FORMATS]

    assert [flow(mesh) for mesh in (meshed(geometry), *saved)] == pytest.approx([1.5] * 5)


@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize("option", ["SaveAll", "SaveParametric"])
def test_the_new_format_may_hold_all_elements_or_parametric_nodes(tmp_path, option, binary):
    geometry = f"{RECTANGLE} Point(9) = {{2, 2, 5}}; Mesh.{option} = 1;"

    assert_same(sfem.read_mesh(save(tmp_path / "a.msh", geometry, 4.1, binary)), meshed(RECTANGLE))


@pytest.mark.parametrize(
    ("geometry", "version", "message"),
    [
        (RECTANGLE + "Mesh.SaveAll = 1;", 2.2, 'loses them under "Save all elements"'),
        (RECTANGLE, 4.0, "is in format 4. Save it in format 4.1"),
        (RECTANGLE, 1.0, "no Gmsh mesh of format 2.2 or 4.1"),
        (RECTANGLE.replace("Physical Surface", "//"), 4.1, "is a Physical Surface missing"),
    ],
    ids=["all-elements", "4.0", "1.0", "no-surface"],
)
def test_a_mesh_saved_in_the_wrong_way_says_how_to_save_it(tmp_path, geometry, version, message):
    with pytest.raises(sfem.InputError, match=message):
        sfem.read_mesh(save(tmp_path / "a.msh", geometry, version))


@pytest.mark.parametrize("form", FORMATS)
def test_a_group_without_a_name_goes_by_its_number(tmp_path, form):
    mesh = sfem.read_mesh(save(tmp_path / "a.msh", RECTANGLE.replace('"sand"', "70"), *form))

    assert (mesh.midpoints[mesh.cells(70), 0] > 0.5).sum() == 16


@pytest.mark.parametrize("form", FORMATS)
def test_groups_of_one_name_are_joined(tmp_path, form):
    path = save(tmp_path / "a.msh", RECTANGLE, *form)
    path.write_bytes(path.read_bytes().replace(b'"sand"', b'"clay"').replace(b'"top"', b'"left"'))

    mesh = sfem.read_mesh(path)

    assert (len(mesh.cells("clay")), len(mesh.facets("left"))) == (32, 8)


@pytest.mark.parametrize("version", [2.2, 4.1])
@pytest.mark.parametrize(
    ("encoding", "accents"),
    [("utf-8-sig", "NFC"), ("utf-8", "NFD"), ("latin-1", "NFC"), ("utf-16", "NFC")],
)
def test_a_mesh_from_another_system_keeps_its_names(tmp_path, version, encoding, accents):
    name = "Lado río arriba"
    text = save(tmp_path / "a.msh", RECTANGLE, version).read_text().replace("left", name)
    path = tmp_path / "MY SECTION.MSH"
    path.write_text(unicodedata.normalize(accents, text), encoding, newline="\r\n")

    mesh = sfem.read_mesh(path)

    for spelling in ("NFC", "NFD"):
        assert len(mesh.facets(unicodedata.normalize(spelling, name))) == 4


def test_a_surface_that_is_not_physical_is_left_out_as_gmsh_does(tmp_path):
    geometry = RECTANGLE.replace('Physical Surface("sand")', "//")

    for mesh in (sfem.read_mesh(save(tmp_path / "a.msh", geometry)), meshed(geometry)):
        assert mesh.volumes.sum() == pytest.approx(0.5)
        with pytest.raises(sfem.InputError, match=r'"top" does not lie on .* no physical group'):
            mesh.facets("top")
    assert "Surface 2 is in no Physical Surface" in mesh.arrays.warnings[0]


def test_a_cell_saved_in_no_group_is_named_when_it_gets_no_material(tmp_path):
    geometry = RECTANGLE.replace('Physical Surface("sand")', "//") + "Mesh.SaveAll = 1;"
    mesh = sfem.read_mesh(save(tmp_path / "a.msh", geometry))

    with pytest.raises(sfem.InputError, match=r"cell at \(0\.[5-9].*no region"):
        sfem.Problem(
            mesh,
            inputs={"k": {"clay": sfem.Uniform(1, 2)}},
            residual=lambda u, v, inputs: (inputs["k"] * u - 1) * v * mesh.dx(),
            responses={"total": lambda u, inputs: u * mesh.dx()},
        ).evaluate(np.zeros((1, 1)))


@pytest.mark.parametrize("form", FORMATS)
def test_a_periodic_mesh_may_be_written_twice_with_data_between(tmp_path, form):
    path = save(tmp_path / "a.msh", RECTANGLE + "Periodic Curve{3} = {-6};", *form)
    once = path.read_bytes()
    assert b"$Periodic" in once
    path.write_bytes(once + b'$NodeData\n1\n"head"\n0\n3\n0\n1\n0\n$EndNodeData\n' + once)

    assert flow(sfem.read_mesh(path)) == pytest.approx(1.5)


def test_repeated_sections_add_up_unless_they_disagree(tmp_path):
    def part(number, name, nodes):
        return (
            f'$PhysicalNames\n1\n2 {number} "{name}"\n$EndPhysicalNames\n'
            f"$Nodes\n3\n2 1 0 0\n3 0 1 0\n{nodes}\n$EndNodes\n"
            f"$Elements\n1\n{number} 2 1 {number} 2 3 {nodes[0]}\n$EndElements\n"
        )

    path = tmp_path / "a.msh"
    first = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + part(1, "clay", "1 0 0 0")

    path.write_text(first + part(2, "sand", "4 2 2 0"))
    mesh = sfem.read_mesh(path)
    assert mesh.volumes[[*mesh.cells("clay"), *mesh.cells("sand")]] == pytest.approx([0.5, 1.5])

    path.write_text(first + part(2, "sand", "1 2 2 0"))
    with pytest.raises(sfem.InputError, match=r"more than one mesh.* node 1 at different places"):
        sfem.read_mesh(path)
