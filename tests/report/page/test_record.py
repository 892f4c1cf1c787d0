"""A study's report is a calculation record."""

import json
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest
from report_runs import Page, moments_run
from study_files import SERIES, refusal, study, write

from sfem.cli import command
from sfem.core.plot_data import Captions
from sfem.io.study.record import recorded
from sfem.io.study.table import Table
from sfem.report.page import report_html

RANDOM = SERIES.replace("head = 3", 'head = { distribution = "normal", mean = 3, sd = 0.50e-5 }')
DOCUMENT = """
physics = "seepage"
unconfined = true
[mesh]
set = { depth = 8.3 }
[region."soft clay"]
cohesion = "23 kPa"
Permeability = { mean_by_elevation = [[0, 8e-6], [-8, 2.5e11]], cov = 1.0 }
[boundary.river]
head = "flood"
[boundary.sealed]
[response.safety]
Formula = "critical / exit <b>"
[response.exit]
kind = "exit_gradient"
"""


def page_of(text):
    """Of any document, whatever the reader would say to it."""
    table = Table(tomllib.loads(text), "", Path())
    record, run = recorded(table, Captions("", "", "", {})).study, moments_run()
    portrait = replace(run.portrait, study=record)
    return Page(report_html(replace(run, portrait=portrait, result=None, evidence=None)))


def listing_in(page):
    return "\n".join(piece for tag, piece in page.pieces if tag in ("b", "code"))


def test_the_listing_reads_back_as_the_study():
    listing = listing_in(page_of(DOCUMENT))

    assert tomllib.loads(listing) == tomllib.loads(DOCUMENT)
    for typed in ('cohesion = "23 kPa"', "[[0, 8e-6], [-8, 2.5e11]]", "cov = 1.0", "Permeability"):
        assert typed in listing


def test_no_key_of_a_long_study_is_left_out():
    text = "[mesh.set]\n" + "".join(f"depth_{k} = {k}\n" for k in range(300))
    assert tomllib.loads(listing_in(page_of(text))) == tomllib.loads(text)


def test_formulas_have_a_table_of_their_own():
    rows = page_of(DOCUMENT).rows
    assert rows[rows.index(["response", "formula"]) + 1] == ["safety", "critical / exit <b>"]


def test_a_study_without_a_title_block_or_formulas_shows_neither():
    page = page_of(SERIES)
    assert "dl" not in page.tags
    assert "Formulas" not in page.within("h2")


def test_a_new_title_block_keeps_the_samples_and_replaces_the_old_one(tmp_path, capsys):
    words = ["-n", "20", "--set", "cells=2.0", "--set", "region.sand.permeability=25e-1", "--json"]
    words = ["run", str(tmp_path / "study.toml"), *words, "--out", str(tmp_path / "run")]
    results, pages = [], []
    for top, end in (('project = "Weir"\n', ""), ('Author = "<i>"\n', '[report]\nchecker = "B"')):
        write(tmp_path, top + RANDOM + end)
        assert command(words) == 0
        results.append(json.loads(capsys.readouterr().out))
        pages.append(Page((tmp_path / "run" / "report.html").read_text(encoding="utf-8")))

    blocks = [dict(zip(page.within("dt"), page.within("dd"), strict=True)) for page in pages]
    assert blocks == [{"Project": "Weir"}, {"Author": "<i>", "Checker": "B"}]
    assert results[1]["responses"] == results[0]["responses"]
    assert results[1]["cost"]["reused_solves"] > 0
    assert {"permeability = 25e-1", "sd = 0.50e-5"} <= set(pages[1].within("code"))
    expected = tomllib.loads(RANDOM)
    expected["mesh"]["set"], expected["region"]["sand"]["permeability"] = {"cells": 2}, 2.5
    assert tomllib.loads(listing_in(pages[1])) == expected


def test_a_setting_of_the_title_block_does_not_make_another_run(tmp_path):
    words = ["run", str(write(tmp_path, RANDOM)), "-n", "20", "--out", str(tmp_path / "run")]
    assert command([*words, "--set", "report.author=A"]) == 0
    assert command([*words, "--set", "checker=B"]) == 0
    assert Page((tmp_path / "run" / "report.html").read_text("utf-8")).within("dd") == ["B"]


@pytest.mark.parametrize(
    ("top", "end", "message"),
    [
        ("project = 12", "", "project must be text in quotes, not 12"),
        ("", "[report]\nauthor = true", "report.author must be text in quotes"),
        ('author = "A"', '[report]\nauthor = "B"', "author is given twice"),
        ("", '[report]\ncheker = "A"', 'Did you mean "checker"?'),
        ('report = "A"', "", "report must be a table"),
    ],
)
def test_a_bad_title_block_is_refused_with_its_key(top, end, message):
    assert message in refusal(f"{top}\n{SERIES}{end}")


def test_a_field_on_a_boundary_is_listed_without_its_cells():
    field = 'distribution = "normal"\nmean = 0\nsd = 1\nkernel = "exponential"\nlength = 2'
    plot_data = study(f"{SERIES}[boundary.top.flux]\n{field}")._model.plot_data()
    page = Page(report_html(replace(moments_run(), portrait=plot_data, result=None, evidence=None)))

    assert ["regions", "clay, sand"] in page.rows
    assert "flux on top: 4 leading eigenvalues, with 100.0% of the variance." in page.text
    assert "cells on" not in page.text
    assert "cells off" not in page.text
