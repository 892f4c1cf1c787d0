"""`sfem run` on one process."""

import os
import pty
import subprocess
from contextlib import suppress

import pytest
from commands import BIN, ROOT, SECONDS, error_of, json_of, launch
from equations import coarse

import sfem

FEW = ("--method", "split", "-n", "60")
COARSE = ("sheet_pile", "--set", "mesh_size=4", *FEW)
BOX = """
import sfem

def problem():
    return sfem.BlackBox(lambda x: {"r": x**3}, {"x": sfem.Normal(1, 1)})
"""


def test_the_json_has_the_documented_keys_and_the_numbers_of_the_python_call():
    printed = json_of(launch("sfem", "run", *COARSE, "--control", "linear", "--seed", 7, "--json"))
    result = sfem.run(coarse("sheet_pile"), "split", control="linear", samples=60, seed=7)
    flow, cost = printed["responses"]["flow"], printed["cost"]

    assert (printed["format"], printed["seed"], printed["method"]) == (1, 7, "split")
    assert isinstance(printed["warnings"], list)
    assert printed["model"].keys() >= {"cells", "dofs", "dimension"}
    assert flow["unit"] == "m2/s"
    assert flow["control"].keys() == {"name", "mean", "variance"}
    assert flow["control"]["mean"] == flow["nominal"]
    for name in ("mean", "variance"):
        assert flow[name].keys() == {"value", "standard_error", "interval"}
        expected = getattr(result.responses["flow"], name).interval
        assert flow[name]["interval"] == pytest.approx(expected, rel=1e-9, abs=0)
    assert (cost["solves"], cost["cheap_evaluations"]) == (61, 60)
    assert cost["equivalent_solves"] == pytest.approx(cost["seconds"] / cost["solve_seconds"])


def test_a_script_run_by_python_prints_a_table(tmp_path):
    finished = launch("python", ROOT / "problems" / "dam.py", *FEW, cwd=tmp_path)

    assert finished.returncode == 0
    assert finished.stdout.split()[:5] == ["flow", "(m²/s)", "estimate", "95%", "interval"]
    assert "warning" not in finished.stdout


def test_the_python_call_prints_nothing(capfd):
    sfem.run(coarse("dam", dam_width=20), "split", control="basis-1", samples=24)

    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("ranks", [None, 2])
@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("sheet_pyle", 'Did you mean "sheet_pile"?'),
        ("sheet_pile --set depth=3", 'unknown setting "depth"'),
        ("sheet_pile --control linaer", 'Did you mean "linear"?'),
        ("sheet_pile --set cov=-1", "cov"),
        ("sheet_pile --set correlation_length=-10", "length"),
        ("sheet_pile --set pile_depth=25", "pile_depth must lie between 0 and the depth"),
        ("sheet_pile -n 5", "too few samples"),
        ("sheet_pile --sead 1", "--sead"),
    ],
)
def test_bad_input_gives_one_line_and_status_2(words, message, ranks):
    assert message in error_of(launch("sfem", "run", *FEW, *words.split(), ranks=ranks), 2)


@pytest.mark.parametrize(
    ("old", "new", "status", "message"),
    [
        ("problem():", "problem()", 2, "study.py, line 4: expected ':'"),
        ("import sfem", "import sfem, nowhere", 2, "study.py, line 2: ModuleNotFoundError"),
        ("sfem.Normal", "Normal", 2, "study.py, line 5: NameError"),
        ("Normal(1, 1)", "Normal(1, -1)", 2, "study.py, line 5: "),
        ("x**3", "x[10**6]", 1, "study.py, line 5: IndexError"),
        ("x**3", "exit()", 1, "study.py, line 5: SystemExit"),
        ("def problem", "def study", 2, "must define a function problem()"),
        ("return ", "", 2, "must return a Problem or a BlackBox, not None"),
    ],
)
def test_a_mistake_in_a_script_is_placed_without_a_traceback(tmp_path, old, new, status, message):
    (tmp_path / "study.py").write_text(BOX.replace(old, new))

    assert message in error_of(launch("sfem", "run", "study.py", *FEW, cwd=tmp_path), status)


def test_what_a_script_prints_stays_out_of_the_json(tmp_path):
    (tmp_path / "study.py").write_text(BOX + "print('hello')\n")

    finished = launch("sfem", "run", "study.py", *FEW, "--json", cwd=tmp_path)

    assert "r" in json_of(finished)["responses"]
    assert "hello" in finished.stderr


@pytest.mark.parametrize(
    "words",
    [
        ("-c", "import sfem"),
        ("-m", "sfem", "--help"),
        ("-m", "sfem", "estimate", "samples.csv", "--response", "r"),
        ("-m", "sfem", "run", "study.py", *FEW),
    ],
    ids=["import", "help", "estimate", "black box"],
)
def test_only_finite_element_problems_load_dolfinx(tmp_path, words):
    (tmp_path / "study.py").write_text(BOX)
    (tmp_path / "samples.csv").write_text("r\n1\n2\n4\n8\n16\n")

    finished = launch("python", "-X", "importtime", *words, cwd=tmp_path)

    loaded = {line.split("|")[-1].strip() for line in finished.stderr.splitlines()}
    assert finished.returncode == 0
    assert "sfem" in loaded
    assert not loaded & {"dolfinx", "petsc4py", "mpi4py", "gmsh", "ufl"}


def test_a_terminal_shows_progress_that_stays_out_of_the_results(tmp_path):
    (tmp_path / "study.py").write_text(BOX)
    screen, terminal = pty.openpty()
    finished = subprocess.run(
        [BIN / "sfem", "run", tmp_path / "study.py", *FEW, "--json"],
        env=os.environ | {"TERM": "xterm"},
        stdout=subprocess.PIPE,
        stderr=terminal,
        text=True,
        timeout=SECONDS,
    )
    os.close(terminal)
    shown = b""
    with os.fdopen(screen, "rb", buffering=0) as file, suppress(OSError):  # how a pty ends on Linux
        while chunk := file.read(4096):
            shown += chunk

    assert "r" in json_of(finished)["responses"]
    assert b"60/60" in shown
