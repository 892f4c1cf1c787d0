"""Compiled code survives damage, file systems without locks, and a home that cannot be used."""

import os

from commands import json_of, launch
from file_systems import mounted_with

# One form and one ensemble kernel. It prints the area of the unit square, and 6 / 2.
COMPILING = """
import numpy as np
from sfem.fem.solvers.ensemble import EnsembleCholesky
from sfem.fem.assembly.forms import Compiler
from sfem.fem.libraries import COMM_SELF, dolfinx
import ufl

mesh = dolfinx.mesh.create_unit_square(COMM_SELF, 1, 1)
area = dolfinx.fem.assemble_scalar(Compiler()(1 * ufl.dx(mesh), "the area"))
ensemble = EnsembleCholesky(np.array([0, 1]), np.array([0]), np.array([0]))
solutions, _ = ensemble.solve(*(np.full((1, ensemble.lanes), x) for x in (2.0, 6.0)))
print(f"{area:g} {solutions[0, 0]:g};", end="")
"""


def assert_computes(cache, ranks=None, **environment):
    environment["XDG_CACHE_HOME"] = cache
    finished = launch("python", "-c", COMPILING, ranks=ranks, env=environment)
    assert (finished.stdout, finished.stderr) == ("1 3;" * (ranks or 1), "")
    return {path: path.stat().st_size for path in cache.rglob("*.so")}


def test_ranks_without_locks_fill_a_cache_that_is_reused_and_mends_itself(tmp_path):
    cache, no_locks = tmp_path / "cache", mounted_with("noflock", tmp_path)
    built = assert_computes(cache, ranks=3, **no_locks)
    assert {path.parent.name for path in built} == {"sfem", "forms"}
    assert assert_computes(cache, **no_locks) == built

    for path, size in built.items():
        os.truncate(path, size // 2)
    rebuilt = assert_computes(cache, ranks=2, **mounted_with("localflock", tmp_path))

    assert rebuilt
    assert not rebuilt.keys() & built.keys()


def test_a_run_is_drawn_without_a_home(tmp_path):
    (tmp_path / "home").write_text("Not even root can write below a file.")
    unset = dict.fromkeys(["XDG_CACHE_HOME", "XDG_CONFIG_HOME"], tmp_path / "home" / "xdg")
    words = ("run", "sheet_pile", "--set", "mesh_size=8", "--method", "mc", "-n", 8, "--json")

    finished = launch(
        "sfem", *words, "--out", "kept", cwd=tmp_path, env={"HOME": tmp_path / "home", **unset}
    )

    assert json_of(finished)["cost"]["solves"] >= 8
    assert "atplotlib" not in finished.stderr
    assert "Fontconfig" not in finished.stderr
    assert "<img" in (tmp_path / "kept" / "report.html").read_text()
