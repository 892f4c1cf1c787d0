import csv
from dataclasses import replace

import numpy as np
import pytest
from report_runs import samples_of

from sfem import InputError
from sfem.io.tables.table import read_table
from sfem.runs import samples_csv


def rows_of(path, delimiter=","):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, delimiter=delimiter))


def test_every_number_comes_back_to_the_last_bit(tmp_path, monkeypatch):
    monkeypatch.setattr(samples_csv, "NUMBERS_AT_ONCE", 70)
    samples = samples_of(['Δh, "top"'], 100)
    samples.to_csv(path := tmp_path / "samples.csv")
    headings, *rows = rows_of(path)

    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    assert headings == ["index", "weight", "load", *samples, "xi_1"]
    columns = [samples.index, samples.weights, samples.inputs["load"], *samples.values()]
    assert np.array_equal(np.array(rows, dtype=float), np.column_stack([*columns, samples.xi]))


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_no_name_becomes_a_formula(tmp_path, delimiter):
    names = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "a;=1", "a\n=1"]
    samples_of(names, 3).to_csv(path := tmp_path / "samples.csv")
    cells = rows_of(path, delimiter)[0]

    assert "'=1+1" in ",".join(cells)
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]
    assert len(rows_of(path, delimiter)) == 4


def test_sfem_estimate_finds_a_response_that_shares_its_name(tmp_path):
    samples = samples_of(["weight", "load"], 20)
    samples.to_csv(path := tmp_path / "samples.csv")
    table = read_table(path, ["weight", "load", "sample weight", "input load"])

    expected = [samples["weight"], samples["load"], samples.weights, samples.inputs["load"]]
    assert np.array_equal(table.columns, expected)


def test_a_failure_half_way_leaves_the_old_file(tmp_path):
    (path := tmp_path / "samples.csv").write_text("old")
    with pytest.raises(ValueError, match="dimension"):
        replace(samples_of(["flow"], 5), weights=np.ones(4)).to_csv(path)

    assert [(each, each.read_text()) for each in tmp_path.iterdir()] == [(path, "old")]


@pytest.mark.parametrize("name", ["missing/samples.csv", "."])
def test_a_place_that_takes_no_file_is_named(tmp_path, name):
    with pytest.raises(InputError, match="cannot be written"):
        samples_of(["flow"], 5).to_csv(tmp_path / name)
