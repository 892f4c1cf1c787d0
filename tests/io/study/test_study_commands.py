"""Studies and examples through the commands, and the manual's pages as they are printed."""

import json
import re
import shlex
import sys

import gmsh
import numpy as np
import pytest
from commands import ROOT, error_of, json_of, launch
from study_files import SERIES, nominal, study, write

import sfem
import sfem.physics
from sfem.cli import command
from sfem.fem.model import FiniteElementModel
from sfem.io.examples import all_examples
from sfem.io.problems import find_factory
from sfem.io.study.run_table import overridden

RANDOM = SERIES.replace("head = 3", 'head = { distribution = "normal", mean = 3, sd = 0.3 }')
COARSE = {
    "excavation": 12,
    "raft": 2,
    "wall": 0.08,
    "dam": 10,
    "aquifer": 80,
    "slope": 4,
    "earth_dam": 4,
    "bearing": 3,
    "flood": 9,
    "embankment": 6,
    "earthquake": 12,
    "drawdown": 5,
    "levee": 9,
}


@pytest.fixture
def sfem_says(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def sfem_says(words, status=0):
        outcome = command(shlex.split(words))
        printed = capsys.readouterr()
        assert outcome == status, printed.err
        return json.loads(printed.out) if "--json" in words else printed.out + printed.err

    return sfem_says


def coarse_mesh(name):
    return "size" if name == "cofferdam" else "mesh_size", COARSE.get(name, 3)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def test_the_dam_as_a_study_gives_what_its_script_gives(sfem_says):
    options = "--set mesh_size=8 --control basis-1 -n 30 -m 300 --seed 5 --json"

    script = sfem_says(f"run dam {options}")["responses"]["flow"]
    stated = sfem_says(f"run {ROOT}/examples/dam.toml {options}")["responses"]["flow"]

    assert stated["unit"] == script["unit"]
    for moment in ("mean", "variance"):
        assert stated[moment]["interval"] == pytest.approx(script[moment]["interval"], 1e-9, 0)


@pytest.mark.parametrize("name", sorted(set(all_examples()) - {"exponential_controls"}))
def test_a_copy_of_each_example_runs(sfem_says, name):
    main = all_examples()[name].main
    is_meshed = main.suffix == ".toml" or name in COARSE
    coarse = "--set {}={}".format(*coarse_mesh(name)) * is_meshed
    few = "-n 200" if "[observation" in main.read_text() else "--method mc -n 16"

    sfem_says(f"examples {name} copy")
    result = sfem_says(f"run copy/{main.name} {coarse} {few} --json")

    assert name in sfem_says("examples")
    assert all(np.max(each["variance"]["value"]) > 0 for each in result["responses"].values())


LINEAR = [x for x in sorted(ROOT.glob("examples/*.toml")) if "stability" not in x.read_text()]


@pytest.mark.parametrize("path", LINEAR, ids=lambda path: path.stem)
def test_each_linear_study_among_the_examples_takes_the_fast_path(path):
    model = sfem.read_study(path, **dict([coarse_mesh(path.stem)]))._model

    # In time and for modes, only the fast path takes samples in batches.
    assert model.system is not None if isinstance(model, FiniteElementModel) else model.batch > 1


def test_the_aquifer_has_dupuits_parabola_in_uniform_sand():
    problem = find_factory(str(ROOT / "examples" / "aquifer.py"))(cov=0)

    assert nominal(problem)["rise"] == pytest.approx(np.sqrt(25 + 1e-8 / 2e-5 * 200**2) - 5, 1e-4)


def test_copying_an_example_overwrites_nothing(sfem_says, tmp_path):
    (tmp_path / "weir.geo").write_text("mine")

    assert "weir.geo exists already" in sfem_says("examples weir .", status=2)
    assert 'Did you mean "weir"?' in sfem_says("examples wier .", status=2)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"weir.geo": "mine"}


def test_the_run_table_gives_defaults_to_every_command(sfem_says, tmp_path):
    write(tmp_path, f'{RANDOM}[run]\nmethod = "MC"\nsamples = 2e1\nseed = 7\n')

    run = sfem_says("run study.toml --json")
    flagged = sfem_says("run study.toml --seed 0 --control linear --set run.samples=30 --json")
    reference = "--runs 5 --reference-mean 4 --reference-variance 0.16 --json"
    repeated = sfem_says(f"repeat study.toml {reference}")
    compared = sfem_says(f"compare study.toml --method mc -n 12 {reference}")

    assert (run["method"], run["seed"], run["cost"]["solves"] // 10) == ("mc", 7, 2)
    assert (flagged["method"], flagged["seed"], flagged["cost"]["solves"] // 10) == ("split", 0, 3)
    assert (repeated["method"], repeated["samples"], repeated["seed"]) == ("mc", 20, 7)
    assert compared["seed"] == 7


@pytest.mark.parametrize(
    ("defaults", "flags", "kept"),
    [
        ({"tolerance": 0.01, "budget": 9}, {"samples": 50}, ["budget"]),
        ({"samples": 50}, {"tolerance": 0.1}, []),
        ({"tolerance": 0.01}, {"budget": 9}, ["tolerance"]),
        ({"control": "linear", "groups": 4}, {"method": "mc"}, []),
        ({"control": "linear", "groups": 4}, {"method": "cv"}, ["control"]),
        ({"method": "cv"}, {"control": "linear"}, ["method"]),
    ],
)
def test_a_flag_replaces_the_defaults_that_work_against_it(defaults, flags, kept):
    assert overridden(defaults, flags) == {key: defaults[key] for key in kept} | flags


def test_a_bad_study_gives_one_line_and_status_two(tmp_path):
    path = write(tmp_path, SERIES.replace("boundary.left", "boundary.lft"))

    assert error_of(launch("sfem", "run", path), 2).count("study.toml") == 1


def test_changing_numbers_compiles_nothing():
    changes = {"region.clay.permeability": 7, "boundary.left.head": 2, "width": 3}
    changes |= {"region.sand.source": 0.3, "response.mean.kind": "average"}
    problems = [
        study(SERIES, **changes),
        study(SERIES, **changes | dict.fromkeys([*changes][:4], 5)),
    ]

    first, second = (
        [form.ufl.signature() for form in (each.residual, *each.functionals.values())]
        for each in (problem._equation for problem in problems)
    )
    assert first == second


def test_the_tutorials_commands_work(sfem_says, tmp_path):
    (tmp_path / "section.geo").write_text(*blocks("guide/tutorial.md", "c"))
    (tmp_path / "section.toml").write_text("\n".join(blocks("guide/tutorial.md", "toml")))
    page = (ROOT / "docs" / "guide" / "tutorial.md").read_text()
    commands = re.findall(r"^    sfem (.*)", page, re.M)

    first, *others = [sfem_says(words) for words in commands]

    (shown, printed) = (
        float(re.search(r"nominal +(\S+)", text)[1])
        for text in (blocks("guide/tutorial.md", "text")[1], first)
    )
    designs = re.findall(r"^cutoff +([\d.]+) +± (\S+)", "".join([page, *others]), re.M)
    values, reaches = np.array(designs, float).T
    assert printed == pytest.approx(shown, rel=0.003)
    assert len(values) == 2
    assert np.ptp(values) < 2 * np.hypot(*reaches)


def test_the_references_study_runs_on_a_msh_file(sfem_says, tmp_path):
    (tmp_path / "study.toml").write_text(blocks("reference/study-files.md", "toml")[0])
    gmsh.initialize(["", "-v", "0", "-setnumber", "mesh_size", "3"], False, interruptible=False)
    gmsh.open(str(ROOT / "examples" / "weir.geo"))
    gmsh.model.mesh.generate(2)
    gmsh.write(str(tmp_path / "section.msh"))
    gmsh.finalize()

    result = sfem_says("run study.toml --method mc -n 20 --json")

    assert result["responses"]["leakage"]["mean"]["value"] > 0


def test_a_new_physics_is_one_new_file(tmp_path, monkeypatch):
    (tmp_path / "membrane.py").write_text(blocks("guide/new-equation.md", "python")[1])
    monkeypatch.setattr(sfem.physics, "__path__", [*sfem.physics.__path__, str(tmp_path)])
    text = """physics = "membrane"
    mesh.file = "shape.geo"
    region = { clay = { tension = 2, pressure = 8 }, sand = { tension = 2, pressure = 8 } }
    boundary = { left.height = 0, right.height = 0 }
    response.middle = { kind = "point", at = [0.5, 0.5] }
    """

    assert nominal(study(text))["middle"] == pytest.approx(8 / (8 * 2))
    del sys.modules["sfem.physics.membrane"]


def test_a_doubt_about_a_borehole_file_is_among_the_results_warnings(tmp_path):
    (tmp_path / "logs.csv").write_text("x;y;k\n0;0;1,250\n")
    field = (
        '{ distribution = "lognormal", mean = 1, cov = 0.5, kernel = "matern", length = 2, '
        'measurements = "logs.csv" }'
    )
    path = write(tmp_path, SERIES.replace("permeability = 1\n", f"permeability = {field}\n", 1))
    finished = launch("sfem", "run", path, "--tolerance", 0.1, "--json")

    assert any("logs.csv" in warning for warning in json_of(finished)["warnings"])
    assert "UserWarning" not in finished.stderr
