"""`sfem report`, on folders that `sfem run` wrote."""

import csv

import pytest
from commands import error_of, json_of, launch
from report_runs import Page

import sfem
from sfem.results.formatting.numbers import with_interval


def run_in(folder, **options):
    box = sfem.BlackBox(lambda x: {"y": x**3, "=1+1": x}, {"x": sfem.LogNormal(mean=2, cov=0.3)})
    return sfem.run(box, out=folder, **options)


def test_it_writes_the_page_again_and_samples_that_give_the_same_estimate(tmp_path):
    result = run_in(folder := tmp_path / "run", method="mc", samples=300)
    (page := folder / "report.html").unlink()
    finished = launch("sfem", "report", folder, "--csv", table := tmp_path / "samples.csv")

    assert (finished.stdout, finished.stderr) == (f"{page}\n{table}\n", "")
    mean = result.responses["y"].mean
    assert ["mean", *with_interval(mean)] in Page(page.read_text(encoding="utf-8")).rows
    again = json_of(launch("sfem", "estimate", table, "--response", "y", "--json"))
    assert again["mean"]["value"] == pytest.approx(mean.value, rel=1e-14)


def test_weighted_samples_come_with_a_warning_and_no_solver_is_loaded(tmp_path):
    run_in(folder := tmp_path / "run", samples=100)
    script = (
        "import sys; from sfem.cli import command; status = command(sys.argv[1:]); "
        "sys.exit(status or 'dolfinx' in sys.modules)"
    )
    table = tmp_path / "samples.csv"
    finished = launch("python", "-c", script, "report", folder, "--csv", table)

    assert finished.returncode == 0, finished.stderr
    assert "count each row with its weight" in finished.stderr
    with table.open(encoding="utf-8-sig") as file:
        assert next(csv.reader(file)) == ["index", "weight", "x", "y", "'=1+1", "xi_1"]
    assert "weighted samples" in error_of(launch("sfem", "estimate", table, "--response", "y"), 2)


def test_it_refuses_a_folder_without_a_run_and_a_table_that_is_no_csv(tmp_path):
    assert "holds no run" in error_of(launch("sfem", "report", tmp_path), 2)
    refused = launch("sfem", "report", tmp_path, "--csv", tmp_path / "result.json")
    assert "must end in .csv" in error_of(refused, 2)
    assert not list(tmp_path.iterdir())
