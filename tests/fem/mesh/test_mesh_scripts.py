"""A script is the model that Gmsh saves from it, whatever Gmsh did before or does with it."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import gmsh
import numpy as np
import pytest
from commands import error_of, launch
from shapes import RECTANGLE, meshed

import sfem
from sfem.fem.mesh import refinement as refine_mesh
from sfem.fem.mesh.gmsh import crossings as geo_crossings
from sfem.fem.mesh.gmsh import process as gmsh_process

BOX = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 2, 1, 1}; Mesh.MeshSizeMin = 0.5;\n'
SOLID = BOX + 'Physical Volume("soil") = {1}; Physical Surface("left") = {1};\n'
FACE = BOX + 'Physical Surface("soil") = {5};\n'
OPEN_VOLUME = """
Point(1) = {0, 0, 0}; Extrude {1, 0, 0} { Point{1}; } Extrude {0, 1, 0} { Curve{1}; }
a[] = Extrude {0, 0, 1} { Surface{5}; }; b[] = Extrude {0, 0, 1} { Surface{a[0]}; };
Delete { Volume{b[1]}; } Surface Loop(70) = {a[0], b[2], b[3], b[4], b[5]}; Volume(70) = {70};
Physical Volume("soil") = {a[1], 70}; Mesh.MeshSizeMin = 0.5;
"""
# The lines from (1, 1) to (0, 4) and from (1, 2) to (0, 1) meet at (3/4, 7/4).
CROSSED = """
Point(7) = {0, 4, 0}; Point(8) = {1, 2, 0};
Line(8) = {4, 7}; Line(9) = {7, 8}; Line(10) = {8, 6};
Curve Loop(3) = {-5, -4, 8, 9, 10}; Plane Surface(3) = {3}; Physical Surface("top") = {3};
"""
ENDLESS = "For i In {0:1e9}\nFor j In {0:1e9}\nEndFor\nEndFor\n"


@contextmanager
def session():
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        yield
    finally:
        gmsh.finalize()


def saved_by_gmsh(folder, geometry, dimension, version=4.1):
    """As `gmsh a.geo -3` does, in a process that knows nothing of sfem."""
    (folder / "a.geo").write_text(geometry + "\n")
    words = ["gmsh", str(folder / "a.geo"), f"-{dimension}", "-format", f"msh{version * 10:.0f}"]
    program = f"import gmsh; gmsh.initialize({words}, False, run=True)"
    subprocess.run([sys.executable, "-c", program], capture_output=True, check=False)
    return folder / "a.msh"


MODELS = {
    "scaled": (SOLID + "Mesh.ScalingFactor = 0.001;", 3, 2e-9),
    "curves meshed": (SOLID + "Mesh 1;", 3, 2),
    "skin refined": (SOLID + "Mesh 2; RefineMesh;", 3, 2),
    "face": (FACE + 'Physical Curve("left") = {4};', 2, 2),
    "edge": (BOX + 'Physical Curve("bar") = {9}; Physical Point("end") = {2};', 1, 2),
    "drawn on": (
        RECTANGLE + 'Mesh 2; a[] = Extrude {1, 0, 0} { Curve{3}; }; Physical Surface("b") = a[1];',
        2,
        2,
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_script_is_the_mesh_that_gmsh_saves(tmp_path, name):
    geometry, dimension, size = MODELS[name]
    theirs = sfem.read_mesh(saved_by_gmsh(tmp_path, geometry, dimension)).arrays

    mesh = sfem.read_mesh(tmp_path / "a.geo")

    ours = mesh.arrays
    assert mesh.volumes.sum() == pytest.approx(size, rel=1e-9, abs=0)
    np.testing.assert_allclose(ours.nodes[ours.cells], theirs.nodes[theirs.cells], atol=1e-13)
    np.testing.assert_equal(ours.regions, theirs.regions)
    assert list(ours.boundaries) == list(theirs.boundaries)


def test_a_solid_with_one_named_face_is_kept_with_a_warning():
    mesh = meshed(FACE)

    assert mesh.dimension == 3
    assert "has no Physical Volume" in mesh.arrays.warnings[0]


def test_an_empty_volume_is_refused_in_a_script_and_in_its_mesh(tmp_path):
    for path in (saved_by_gmsh(tmp_path, OPEN_VOLUME, 3), tmp_path / "a.geo"):
        with pytest.raises(sfem.InputError, match='left Volume 70 of "soil" empty'):
            sfem.read_mesh(path)


def test_an_old_file_warns_of_a_group_without_cells(tmp_path):
    geometry = OPEN_VOLUME.replace("a[1], 70}", 'a[1]}; Physical Volume("fill") = {70}')

    mesh = sfem.read_mesh(saved_by_gmsh(tmp_path, geometry, 3, version=2.2))

    assert '"fill" has no cells' in mesh.arrays.warnings[0]


def test_a_member_of_a_compound_may_be_empty(tmp_path):
    geometry = RECTANGLE.replace("Transfinite", "//") + (
        "Translate {-0.49, 0, 0} { Point{3, 4}; } Compound Surface{1, 2}; Mesh.MeshSizeMin = 0.3;"
    )

    for path in (saved_by_gmsh(tmp_path, geometry, 2), tmp_path / "a.geo"):
        mesh = sfem.read_mesh(path)
        assert (mesh.volumes.sum(), list(mesh.arrays.regions)) == (pytest.approx(0.51), ["clay"])


@pytest.mark.parametrize(
    ("ending", "fault"),
    [("", r": Curves 8 and 10 cross at \(0.75, 1.75, 0\)"), ("Mesh 2;", ".* cross")],
)
def test_an_outline_that_crosses_itself_is_refused(monkeypatch, ending, fault):
    monkeypatch.setattr(geo_crossings, "HOPELESS_SECONDS", 1.5)

    with pytest.raises(sfem.InputError, match=f"Surface 3{fault}"):
        meshed(RECTANGLE + CROSSED + ending)


def test_a_crossing_on_which_gmsh_hangs_is_placed_on_the_map():
    corners = enumerate([(0, 0), (10, 1), (0, 10), (10, 11)], 1)
    points = [f"Point({i}) = {{5e5 + {x}, 6e6 + {y}, 0, 1}};" for i, (x, y) in corners]
    lines = [f"Line({i}) = {{{i}, {i % 4 + 1}}};" for i in range(1, 5)]

    with pytest.raises(sfem.InputError, match=r"2 and 4 cross at \(500005, 6000005.5, 0\)"):
        meshed("".join(points + lines) + "Curve Loop(1) = {1:4}; Plane Surface(1) = {1};")


def test_curves_that_only_come_close_are_meshed():
    ring = """SetFactory("OpenCASCADE"); Circle(1) = {0, 0, 0, 1}; Circle(2) = {0, 0, 0, 0.999};
    Rotate {{0, 0, 1}, {0, 0, 0}, 0.3} { Curve{2}; } Curve Loop(1) = {1}; Curve Loop(2) = {2};
    Plane Surface(1) = {1, 2}; Mesh.MeshSizeMin = 1;"""

    assert meshed(ring).volumes.sum() == pytest.approx(np.pi * (1 - 0.999**2), rel=0.2)


def test_the_warnings_of_gmsh_are_those_of_the_mesh():
    mesh = meshed(RECTANGLE + 'Warning("look here"); Physical Curve("more") = {3, 77};')

    assert mesh.arrays.warnings[0] == "shape.geo: Gmsh warns: look here."
    assert "77" in mesh.arrays.warnings[1]


def test_a_large_drawing_leaves_no_tolerance_for_the_next():
    pair = """Point(1) = {0, 0, 0}; Point(2) = {1e-3, 0, 0}; Point(3) = {1, 0, 0};
    Line(1) = {1, 2}; Line(2) = {2, 3}; Coherence; Physical Curve("short") = {1};"""
    meshed("Point(1) = {0, 0, 0}; Point(2) = {1e7, 0, 0}; Line(1) = {1, 2};")

    assert meshed(pair).volumes.sum() == pytest.approx(1e-3)


def test_nothing_passes_to_or_from_the_callers_session():
    with session():
        gmsh.model.add("mine")
        gmsh.option.setNumber("Mesh.ElementOrder", 2)
        gmsh.parser.setNumber("width", [7])
        refine_mesh._tables.cache_clear()

        mesh = meshed(RECTANGLE + "Mesh.Algorithm = 5;")
        refine_mesh.refined(mesh.arrays)

        assert (mesh.arrays.cells.shape, mesh.volumes.sum()) == ((32, 3), pytest.approx(1))
        assert (gmsh.model.getCurrent(), gmsh.model.getEntities()) == ("mine", [])
        assert list(gmsh.parser.getNumber("width")) == [7]
        assert gmsh.option.getNumber("Mesh.Algorithm") == 6


def test_a_crash_is_one_line_of_error_under_mpirun(tmp_path):
    (tmp_path / "a.geo").write_text(RECTANGLE + 'SystemCall "kill -SEGV $PPID";\n')
    (tmp_path / "a.py").write_text("import sfem\ndef problem():\n    sfem.read_mesh('a.geo')\n")

    error = error_of(launch("sfem", "run", "a.py", ranks=2, cwd=tmp_path), 2)

    assert "a.geo: Gmsh crashed (Segmentation fault) while running the script" in error


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(gmsh_process, "IDLE_SECONDS", 1.5)
    monkeypatch.setattr(gmsh_process, "IDLE_SECONDS_PER_BYTE", 0)


def test_an_endless_script_is_stopped(impatient):
    with pytest.raises(sfem.InputError, match="came to no end while running the script"):
        meshed(ENDLESS)


def test_a_slow_script_that_makes_progress_is_not(impatient):
    steps = 'For i In {1:8}\nSystemCall Sprintf("sleep 0.3; : %g", i);\nEndFor\n'

    assert len(meshed(RECTANGLE + steps).volumes) == 32


def test_memory_is_limited(monkeypatch):
    monkeypatch.setattr(gmsh_process, "MAX_MEMORY", 2e8)

    with pytest.raises(sfem.InputError, match=r"over 0\.2 GB of memory"):
        meshed(RECTANGLE + "Mesh 2;\nFor i In {1:9}\nRefineMesh;\nEndFor")


def test_gmsh_ends_with_the_process_that_started_it(tmp_path):
    note = tmp_path / "process"
    (tmp_path / "a.geo").write_text(f'SystemCall "echo $PPID > {note}";\n{ENDLESS}')
    program = (
        "import pathlib, sfem.fem.mesh.gmsh.geo as g; g.read_geo(pathlib.Path('%s'), {})"
    ) % (tmp_path / "a.geo")

    def soon(condition):
        return any(condition() or time.sleep(0.05) for _ in range(600))

    def has_ended():
        try:
            return ") Z" in Path(f"/proc/{int(note.read_text())}/stat").read_text()
        except OSError:
            return True

    with subprocess.Popen([sys.executable, "-c", program]) as parent:
        has_begun = soon(lambda: note.exists() and note.read_text())
        os.kill(parent.pid, signal.SIGKILL)

    assert has_begun
    assert soon(has_ended)
