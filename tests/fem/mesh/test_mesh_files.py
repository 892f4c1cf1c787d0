import numpy as np
import pytest
from shapes import BAR, CUBE, RECTANGLE, RING, meshed, moved

import sfem
from sfem.fem.mesh.files import limits


def saved(folder, version=4.1, binary=0):
    path = folder / "section.msh"
    options = f"Mesh.MshFileVersion = {version}; Mesh.Binary = {binary};"
    meshed(f'{RECTANGLE} {options} Mesh 2; Save "{path}";')
    return path


def leaving_a_mark(folder):
    return f'Printf("ran") > "{folder / "mark"}";\n'


@pytest.mark.parametrize(("version", "binary"), [(4.1, 0), (4.1, 1), (2.2, 0), (2.2, 1)])
def test_a_saved_mesh_has_the_cells_and_names_of_its_geometry(tmp_path, version, binary):
    mesh = sfem.read_mesh(str(saved(tmp_path, version, binary)))

    assert len(mesh.volumes) == 32
    assert (mesh.midpoints[mesh.cells("sand"), 0] > 0.5).sum() == 16
    assert [len(mesh.facets(name)) for name in ("left", "edge", "interface")] == [4, 16, 4]


def test_regions_that_overlap_do_not_double_the_cells_of_an_old_file(tmp_path):
    path = tmp_path / "old.msh"
    both = 'Physical Surface("all") = {1, 2}; Mesh.MshFileVersion = 2.2;'
    meshed(f'{RECTANGLE} {both} Mesh 2; Save "{path}";')

    mesh = sfem.read_mesh(path)

    assert mesh.volumes.sum() == pytest.approx(1)
    assert [len(mesh.cells(name)) for name in ("clay", "all")] == [16, 32]


def test_parameters_reach_the_geometry_and_do_not_linger():
    assert meshed(RECTANGLE, width=3).volumes.sum() == pytest.approx(3)
    assert meshed(RECTANGLE).volumes.sum() == pytest.approx(1)


def test_a_last_line_without_a_line_break_is_never_half_read():
    mesh = meshed(RECTANGLE + 'a = 1; Physical Curve("more") = {1};', ending="")

    assert len(mesh.facets("more")) == 2


def test_opencascade_shapes_keep_their_names():
    assert set(meshed(RING).arrays.boundaries) == {"inner", "outer"}


def test_a_section_may_be_drawn_in_any_coordinate_plane():
    mesh = moved(meshed(RECTANGLE, width=3), lambda nodes: nodes[:, [0, 2, 1]])

    assert mesh.volumes @ mesh.midpoints == pytest.approx([4.5, 1.5])


def test_a_geo_file_is_a_program(tmp_path):
    meshed(RECTANGLE + leaving_a_mark(tmp_path))

    assert (tmp_path / "mark").exists()


@pytest.mark.parametrize("header", ["", "$MeshFormat\n", "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n"])
def test_a_script_named_as_a_mesh_is_not_run(tmp_path, header):
    (tmp_path / "section.msh").write_text(header + leaving_a_mark(tmp_path) + RECTANGLE)

    with pytest.raises(sfem.InputError, match=r"section\.msh"):
        sfem.read_mesh(tmp_path / "section.msh")
    assert not (tmp_path / "mark").exists()


def test_a_sidecar_is_not_run(tmp_path):
    (tmp_path / "section.msh.opt").write_text(leaving_a_mark(tmp_path))

    sfem.read_mesh(saved(tmp_path))

    assert not (tmp_path / "mark").exists()


def test_a_mesh_that_is_cut_short_is_refused_by_its_own_name(tmp_path):
    path = saved(tmp_path)
    path.write_bytes(path.read_bytes()[:-200])

    with pytest.raises(sfem.InputError, match=r"^section\.msh") as refusal:
        sfem.read_mesh(path)
    assert "mesh.msh" not in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("missing.msh", {}, "no such mesh file"),
        ("section.vtk", {}, "must be a Gmsh .geo or .msh"),
        ("section.msh", {"depth": 1}, "only a .geo file takes parameters"),
    ],
)
def test_a_wrong_file_is_refused(tmp_path, name, parameters, message):
    (tmp_path / "section.vtk").write_bytes(saved(tmp_path).read_bytes())

    with pytest.raises(sfem.InputError, match=message):
        sfem.read_mesh(tmp_path / name, **parameters)


WRONG_GEOMETRIES = {
    'unknown parameter "widht".*"width"': (RECTANGLE, {"widht": 2}),
    "width must be a finite number": (RECTANGLE, {"width": np.nan}),
    "overwrites its parameter width": ("width = 1;" + RECTANGLE, {"width": 2}),
    "line 2: syntax error": ("a = 1;\nPoint(1) = {0, 0, 0;\n", {}),
    "line 1: .*beyond ASCII": ("año = 1;", {}),
    "has no cells": ("Point(1) = {0, 0, 0};", {}),
    "10-node triangles.*all of second order": (RECTANGLE + "Mesh.ElementOrder = 3;", {}),
    "line 2: Unknown variable": ("General.Verbosity = 0;\na = b;" + RECTANGLE, {}),
    r"Add to a group with \+=": (RECTANGLE + 'Physical Curve("top") = {1};', {}),
    "Unable to open.*missing.geo": (RECTANGLE + 'Include "missing.geo";', {}),
    "shape.geo includes itself": (RECTANGLE + 'Include "shape.geo";', {}),
    "span 3 axes": (RECTANGLE + "Rotate {{1, 0, 0}, {0, 0, 0}, 1} { Surface{1, 2}; }", {}),
    "Do two regions overlap": (RECTANGLE + "Plane Surface(3) = {1}; Mesh.SaveAll = 1;", {}),
}


@pytest.mark.parametrize("message", WRONG_GEOMETRIES)
def test_a_wrong_geometry_is_refused_and_spoils_no_later_one(message):
    geometry, parameters = WRONG_GEOMETRIES[message]

    with pytest.raises(sfem.InputError, match=message):
        meshed(geometry, **parameters)
    assert len(meshed(RECTANGLE).volumes) == 32


ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_script_from_windows_finds_what_it_includes_and_leaves_nothing(tmp_path, encoding):
    folder = tmp_path / "my site"
    folder.mkdir()
    files = {
        tmp_path / "shape.geo": RECTANGLE + 'a = 1; Physical Curve("pie de presa ñ") = {1};',
        folder / "SECTION.GEO": 'Include "../shape.geo";\nb = 1; Include StrCat("more", ".geo");',
    }
    for path, text in files.items():
        path.write_text(text, encoding, newline="\r\n")
    (folder / "more.geo").write_text('Physical Curve("more") = {3};\n')

    mesh = sfem.read_mesh(folder / "SECTION.GEO", width=3)

    assert mesh.volumes.sum() == pytest.approx(3)
    assert [len(mesh.facets(name)) for name in ("pie de presa ñ", "more")] == [2, 4]
    assert {path.name for path in folder.iterdir()} == {"SECTION.GEO", "more.geo"}


def test_an_error_names_the_included_file_and_not_its_copy(tmp_path):
    (tmp_path / "part.geo").write_text("a = 1;\nb = ;", "utf-16")

    with pytest.raises(sfem.InputError, match=r"^shape\.geo: 'part\.geo', line 2"):
        meshed(f'Include "{tmp_path / "part.geo"}";', ending="")


def test_a_script_may_be_pasted_with_no_break_spaces():
    assert len(meshed(RECTANGLE.replace(" ", "\N{NO-BREAK SPACE}")).volumes) == 32


def test_exit_ends_the_script_and_not_the_process():
    assert len(meshed(RECTANGLE + "Mesh 2; Exit;\nnot Gmsh's language").volumes) == 32


@pytest.mark.parametrize(
    ("geometry", "parameters"),
    [
        (RING, {"size": 1e-3}),
        (RING, {"size": 1e-11}),
        (RECTANGLE, {"cells": 1e8}),
        (CUBE, {"cells": 300}),
        (BAR, {"cells": 1e8}),
    ],
    ids=["small", "absurd", "transfinite", "solid", "bar"],
)
def test_too_many_cells_are_foreseen(geometry, parameters):
    with pytest.raises(sfem.InputError, match=r"would have some .* 2,000,000 cells"):
        meshed(geometry, **parameters)


def test_a_long_thin_mesh_is_not_mistaken_for_a_large_one():
    strip = 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1500, 1}; Mesh.MeshSizeMax = 1;'

    assert meshed(strip).volumes.sum() == pytest.approx(1500)


@pytest.mark.parametrize(("version", "binary"), [(4.1, 0), (4.1, 1), (2.2, 0), (2.2, 1)])
@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [("MAX_BYTES", 100, "MB"), ("MAX_CELLS", 31, "has 32 cells"), ("MAX_CELLS", 9, "lists")],
)
def test_a_saved_mesh_beyond_a_limit_is_refused(
    tmp_path, monkeypatch, version, binary, limit, value, message
):
    path = saved(tmp_path, version, binary)
    monkeypatch.setattr(limits, limit, value)

    with pytest.raises(sfem.InputError, match=message):
        sfem.read_mesh(path)
