"""Properties of the `.msh` reader, on files that Gmsh wrote and the tests then changed."""

import re
from contextlib import suppress

import numpy as np
import pytest
from commands import error_of, launch
from hypothesis import given, settings
from hypothesis import strategies as st
from shapes import CUBE, RECTANGLE, meshed

import sfem

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=60)
SHAPES = {
    "triangles": (RECTANGLE, {"cells": 2}),
    "hexahedra": (
        CUBE + "Mesh.SecondOrderIncomplete = 1;",
        {"cells": 2, "hexahedra": 1, "order": 2},
    ),
}
FILES = [
    (shape, version, binary) for shape in SHAPES for version in (2.2, 4.1) for binary in (0, 1)
]

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def write(path, shape, version, binary):
    geometry, parameters = SHAPES[shape]
    options = f"Mesh.MshFileVersion = {version}; Mesh.Binary = {binary};"
    return meshed(f'{geometry} {options} Mesh 3; Save "{path}";', **parameters)


@pytest.fixture(scope="module", params=FILES, ids=str)
def saved(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("mesh") / "a.msh"
    write(path, *request.param)
    return path, path.read_bytes()


def read(path, content):
    path.write_bytes(content)
    try:
        return sfem.read_mesh(path)
    except sfem.InputError as error:
        if not re.fullmatch(r"a\.msh.*", str(error)):
            pytest.fail(f"not one line that names the file: {error}")
        raise


@SEEDED
@given(data=st.data())
def test_a_file_cut_anywhere_is_refused(saved, data):
    path, content = saved
    length = data.draw(st.integers(0, len(content.rstrip()) - 1))

    with pytest.raises(sfem.InputError):
        read(path, content[:length])


@SEEDED
@given(data=st.data())
def test_corrupt_bytes_give_a_refusal_or_a_valid_mesh(saved, data):
    path, content = saved
    patch = data.draw(
        st.binary(min_size=1, max_size=4)
        | st.sampled_from([b"0", b"7", b"-", b" ", b"\2", b"\xff\xff\xff\x7f", b"99999999999"])
    )
    start = data.draw(st.integers(0, len(content) - 1))
    end = start + data.draw(st.sampled_from([len(patch), 1, 0]))

    with suppress(sfem.InputError):
        mesh = read(path, content[:start] + patch + content[end:])
        assert (np.isfinite(mesh.volumes) & (mesh.volumes > 0)).all()
        assert mesh.domain.topology.index_map(mesh.dimension).size_local == len(mesh.volumes)


@settings(SEEDED, max_examples=20)
@given(tags=st.lists(st.integers(1, 10**12), min_size=9, max_size=9, unique=True))
def test_renumbering_the_nodes_changes_nothing(tmp_path_factory, tags):
    path = tmp_path_factory.getbasetemp() / "renumbered.msh"
    original = write(path, "triangles", 2.2, 0).arrays
    rows = [line.split() for line in path.read_text().splitlines()]
    for row in rows[rows.index(["$Nodes"]) + 2 : rows.index(["$EndNodes"])]:
        row[0] = str(tags[int(row[0]) - 1])
    for row in rows[rows.index(["$Elements"]) + 2 : rows.index(["$EndElements"])]:
        row[5:] = [str(tags[int(tag) - 1]) for tag in row[5:]]

    arrays = read(path, "\n".join(map(" ".join, rows)).encode()).arrays

    np.testing.assert_allclose(arrays.nodes[arrays.cells], original.nodes[original.cells])
    np.testing.assert_equal(arrays.regions, original.regions)
    for name, facets in original.boundaries.items():
        np.testing.assert_allclose(arrays.nodes[arrays.boundaries[name]], original.nodes[facets])


def test_a_huge_count_is_one_line_of_error_under_mpirun(tmp_path):
    path, script = tmp_path / "a.msh", tmp_path / "problem.py"
    write(path, "triangles", 2.2, 1)
    path.write_bytes(path.read_bytes().replace(b"$Nodes\n9", b"$Nodes\n900000000000"))
    script.write_text(f"import sfem\ndef problem():\n    sfem.read_mesh({str(path)!r})\n")

    assert "a.msh is damaged" in error_of(launch("sfem", "run", script, ranks=2), 2)
