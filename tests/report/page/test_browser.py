"""The page in a real browser, on a phone's screen."""

import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright
from report_runs import (
    difference_run,
    moments_run,
    multilevel_run,
    probability_run,
    sensitivity_run,
)

from sfem.cli import command
from sfem.core.plot_data import StudyRecord
from sfem.report.page import report_html
from sfem.results.probability import InputAtPoint

NAME = '<script>console.error("ran")</script><img src=x>&amp;' + "long" * 30
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def with_four_design_points(name):
    run = probability_run(name)
    field = InputAtPoint(2.345e-5, 1.234e-6, 8.765e-4, 0.5)
    point = replace(run.result.design_points[0], inputs={name: field})
    return replace(run, result=replace(run.result, design_points=(point,) * 4))


def with_a_study(name):
    run, texts = probability_run(), {name: name}
    study = StudyRecord(dict.fromkeys(("project", "author", "checker"), name), {name: texts}, texts)
    return replace(run, portrait=replace(run.portrait, study=study))


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    assert program, "This test needs chromium on PATH."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


def faults_of(browser, path, shown=""):
    faults = []
    with browser.new_page(viewport={"width": 400, "height": 800}) as page:
        page.on("console", lambda message: faults.append(f"console: {message.text}"))
        page.on("pageerror", lambda error: faults.append(f"console: {error}"))
        page.on("request", lambda request: faults.append(f"request: {request.url}"))
        page.goto(path.as_uri())
        faults.remove(f"request: {path.as_uri()}")
        checks = {
            "scroll": "[...document.querySelectorAll('html, .table, pre')]"
            ".some(each => each.scrollWidth > each.clientWidth)",
            "picture": "!document.images.length || [...document.images].some(i => !i.naturalWidth)",
            "script": "document.scripts.length",
        }
        faults += [fault for fault, check in checks.items() if page.evaluate(check)]
        return faults + ["name"] * (shown not in page.inner_text("body"))


def test_the_checks_catch_a_faulty_page(browser, tmp_path):
    (path := tmp_path / "report.html").write_text(f"<p style='width: 500px'>{NAME}")
    kinds = {fault.split(":")[0] for fault in faults_of(browser, path, NAME)}
    assert kinds == {"console", "request", "scroll", "picture", "script", "name"}


@pytest.mark.parametrize(
    "make",
    [
        lambda name: moments_run([name, "\x07 $"], unit="<b>", warnings=(name,)),
        probability_run,
        with_four_design_points,
        with_a_study,
        sensitivity_run,
        difference_run,
        multilevel_run,
    ],
)
def test_a_name_stays_text_and_fits_the_screen(browser, tmp_path, make):
    run = make(NAME)
    commands = (replace(run.commands[0], line=NAME),)
    run = replace(run, problem="<script>", settings={NAME: NAME}, commands=commands)
    (path := tmp_path / "report.html").write_text(report_html(run), encoding="utf-8")
    assert faults_of(browser, path, NAME) == []


def test_the_page_of_a_real_run_is_whole_in_itself(browser, tmp_path):
    words = ["run", "sheet_pile", "--set", "mesh_size=4", "-n", "40", "--check"]
    assert command([*words, "--out", str(tmp_path)]) == 0
    assert faults_of(browser, tmp_path / "report.html", "Eigenvalue decay") == []
