"""What a folder keeps, and how a later command uses it."""

import json
import shutil

import h5py
import numpy as np
import pytest
from commands import json_of, launch
from equations import coarse
from kept_runs import CountedBox, assert_same

import sfem
from sfem.execution.session import Session
from sfem.runs import journal, sample_files
from sfem.sampling.streams import Given

# The nominal solve, and the saved samples that are solved again to identify the problem.
CHECKS = 1 + 3


def test_a_folder_gives_back_the_result_and_the_samples_behind_it(tmp_path):
    result = sfem.run(CountedBox().problem, "mc", samples=300, seed=4, out=tmp_path)
    loaded, samples = sfem.load(tmp_path)

    assert loaded == result
    assert json.loads((tmp_path / "result.json").read_text()) == result.to_dict()
    x, y = samples.inputs["x"], samples.inputs["y"]
    assert samples["r"] == pytest.approx(np.exp(x / 2) + np.abs(x - y))
    assert samples["r"].mean() == pytest.approx(result.responses["r"].mean.value)
    assert samples.xi[:, 0] == pytest.approx(x)
    with h5py.File(tmp_path / "samples.h5") as file:
        assert np.array_equal(file["estimate/values"][:, 0], samples["r"])
    manifest = json.loads((tmp_path / "run.json").read_text())
    assert (manifest["format"], manifest["seed"]) == (1, 4)
    assert manifest["commands"][0]["versions"]["numpy"] == np.__version__


def test_the_weights_undo_a_widened_density(tmp_path):
    sfem.run(CountedBox().problem, samples=3000, out=tmp_path)
    samples = sfem.load(tmp_path).samples

    squares = samples.inputs["x"] ** 2
    error = (samples.weights * squares).std() / len(squares) ** 0.5
    assert abs((samples.weights * squares).mean() - 1) < 4 * error < abs(squares.mean() - 1)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "mc", "tolerance": 0.1},
        {"sampling": "sobol", "samples": 100},
        {"control": "quadratic", "samples": 60},
        {"tolerance": 0.02},
    ],
)
def test_the_same_call_again_solves_nothing_twice(tmp_path, options):
    unkept = sfem.run(CountedBox().problem, **options)
    first = sfem.run(CountedBox().problem, **options, out=tmp_path)
    box = CountedBox()
    second = sfem.run(box.problem, **options, out=tmp_path)

    assert unkept.responses == first.responses == second.responses
    assert (first.cost.reused_solves, second.cost.reused_solves) == (0, first.cost.solves - 1)
    assert second.cost.solves == first.cost.solves
    assert second.cost.solve_seconds == pytest.approx(first.cost.solve_seconds, rel=1e-3)
    assert box.points <= CHECKS


@pytest.mark.parametrize(
    "options",
    [{"tolerance": 5e-4}, {"control": "basis-greedy", "samples": 30}, {"check": True}],
)
def test_solves_for_a_basis_or_a_check_are_reused_too(tmp_path, options):
    first, second = (sfem.run(coarse("dam"), **options, out=tmp_path) for _ in range(2))

    assert_same(second, first)
    assert second.cost.reused_solves == first.cost.solves - 1


def test_a_dear_cheap_function_is_not_evaluated_twice(tmp_path):
    counts = []

    def cheap(x, y):
        counts.append(len(x))
        return {"r": 1 + x / 2}

    box = CountedBox(cheap=cheap, cheap_seconds=0.01).problem
    first = sfem.run(box, "split", samples=30, cheap_samples=3000, out=tmp_path)
    counts.clear()
    second = sfem.run(box, "split", samples=30, cheap_samples=3000, out=tmp_path)
    assert second.responses == first.responses
    assert sum(counts) < 100  # for the report's picture

    other = CountedBox(
        cheap=lambda x, y: {"r": 1 + np.minimum(x, 1.5) / 2}, cheap_seconds=0.01
    ).problem
    third = sfem.run(other, "split", samples=30, cheap_samples=3000, out=tmp_path)
    assert third.responses == sfem.run(other, "split", samples=30, cheap_samples=3000).responses


@pytest.mark.parametrize("method", ["mc", "split"])
def test_a_larger_count_extends_a_run_to_the_numbers_of_a_fresh_one(tmp_path, method):
    sfem.run(coarse("dam"), method, samples=101, out=tmp_path)
    extended = sfem.run(coarse("dam"), method, samples=250, out=tmp_path)

    assert extended.cost.reused_solves == 101
    assert_same(extended, sfem.run(coarse("dam"), method, samples=250))
    assert len(sfem.load(tmp_path).samples["flow"]) == 250


def test_a_tighter_tolerance_reuses_every_solve_under_another_ladder(tmp_path):
    problem = coarse("sheet_pile")
    rough = sfem.run(problem, tolerance=0.01, out=tmp_path / "kept")
    shutil.copytree(tmp_path / "kept", tmp_path / "copy")
    fine = sfem.run(problem, tolerance=0.001, out=tmp_path / "kept")

    assert rough.plan.split("full")[0] != fine.plan.split("full")[0]
    assert fine.cost.reused_solves == rough.cost.solves - 1
    assert fine.accuracy <= 0.001
    ours, fresh = (
        r.responses["flow"].mean for r in (fine, sfem.run(problem, seed=1, tolerance=1e-3))
    )
    assert abs(ours.value - fresh.value) < 4 * np.hypot(ours.standard_error, fresh.standard_error)
    for folder in ("kept", "copy"):
        assert_same(sfem.run(problem, tolerance=0.001, out=tmp_path / folder), fine)
    assert [c.options["tolerance"] for c in sfem.load(tmp_path / "kept").commands] == [0.01, 0.001]


def test_a_looser_goal_loses_no_sample(tmp_path):
    first = sfem.run(CountedBox().problem, "mc", samples=200, out=tmp_path)
    sfem.run(CountedBox().problem, "mc", samples=50, out=tmp_path)

    assert len(sfem.load(tmp_path).samples["r"]) == 200
    again = sfem.run(CountedBox().problem, "mc", samples=200, out=tmp_path)
    assert (again.responses, again.cost.reused_solves) == (first.responses, 200)


def test_gaps_and_doubles_among_the_saved_samples_are_mended(tmp_path):
    whole = sfem.run(CountedBox().problem, "mc", samples=100, out=tmp_path)
    files = sample_files.SampleFiles([tmp_path / "samples.h5"])
    parts = [files.read("estimate", None, range(*ends)) for ends in ((5, 20), (10, 30), (70, 71))]
    (tmp_path / "samples").mkdir()
    for k, rows in enumerate(parts):
        track = ("estimate", files.headings["estimate"], rows)
        sample_files.write_samples(tmp_path / "samples" / f"{k:06}.h5", [track])
    (tmp_path / "samples.h5").unlink()
    assert sfem.load(tmp_path).samples.index.tolist() == [*range(5, 30), 70]

    box = CountedBox()
    mended = sfem.run(box.problem, "mc", samples=100, out=tmp_path)
    assert (mended.responses, mended.cost.reused_solves) == (whole.responses, 26)
    assert 74 < box.points <= 74 + CHECKS
    assert not (tmp_path / "samples").exists()


def test_a_design_that_only_begins_alike_gets_a_track_of_its_own(tmp_path):
    model = CountedBox().problem._model
    one = np.random.default_rng(0).standard_normal((6, 2))
    other = np.vstack([one[:3], -one[3:]])
    for xi, reused in ((one, 0), (other, 0), (one, 6), (other, 6)):
        session = Session(model, has_folder=True, journal=journal.FolderJournal(tmp_path, model))
        found = session.solve(Given(xi), 0, len(xi), purpose="search")
        session.journal.close()
        assert np.array_equal(found.T, model(xi))
        assert session.reused.samples == reused


def test_the_kept_files_repeat_a_study_elsewhere(tmp_path):
    launch("sfem", "examples", "boreholes", tmp_path / "work")
    words = ("--method", "mc", "-n", 16, "--json")
    first = json_of(
        launch("sfem", "run", "work/boreholes.toml", *words, "--out", "kept", cwd=tmp_path)
    )
    shutil.rmtree(tmp_path / "work")
    run = sfem.load(tmp_path / "kept")

    assert_same(json_of(launch("sfem", "run", tmp_path / "kept" / run.problem_file, *words)), first)
    assert len(sfem.read_mesh(tmp_path / "kept" / "mesh.msh").volumes) == first["model"]["cells"]
    assert (
        run.commands[0].line == "sfem run work/boreholes.toml --method mc -n 16 --json --out kept"
    )


def test_a_short_budget_does_not_replace_a_better_result(tmp_path):
    good = sfem.run(CountedBox().problem, tolerance=0.01, out=tmp_path)
    with pytest.warns(UserWarning, match="keeps its earlier result"):
        sfem.run(CountedBox().problem, budget=1e-3, out=tmp_path)

    assert sfem.load(tmp_path).result == good


def test_a_function_may_change_the_working_folder(tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.chdir(tmp_path)
    box = CountedBox(lambda x, y: monkeypatch.chdir(tmp_path / "scratch") or x + y)
    result = sfem.run(box.problem, "mc", samples=50, out="kept")

    assert sfem.load(tmp_path / "kept").result == result
