"""The examples of docs/guide/python.md, run as they are printed."""

import re

import numpy as np
import pytest
from commands import ROOT, json_of, launch
from shapes import RECTANGLE

import sfem

SCRIPT, *_, BLACK_BOX = re.findall(
    r"```python\n(.*?)```", (ROOT / "docs" / "guide" / "python.md").read_text(), flags=re.DOTALL
)


def test_the_first_script_runs_from_another_folder(tmp_path):
    (tmp_path / "section.py").write_text(SCRIPT)
    (tmp_path / "section.geo").write_text(
        RECTANGLE.replace('"left"', '"upstream"').replace('"right"', '"downstream"')
        + 'Physical Surface("clay") += {2}; Dilate {{0, 0, 0}, depth} { Surface{1, 2}; }\n'
    )
    options = ("--method", "split", "--control", "quadratic", "-n", 300, "--json")

    stored = json_of(launch("python", tmp_path / "section.py", *options))["responses"]["stored"]

    # The head falls evenly in uniform soil, and by symmetry on average too.
    exact = 7 / 2 * 8.3**2
    assert stored["nominal"] == pytest.approx(exact)
    assert abs(stored["mean"]["value"] - exact) < 4 * stored["mean"]["standard_error"]


def test_the_black_box_has_the_mean_of_a_lognormals_reciprocal():
    names = {"sfem": sfem}
    exec(BLACK_BOX, names)

    mean = sfem.run(names["beam"], "split", control="linear", samples=600).responses["sag"].mean

    exact = 1e4 * 4**3 / (48 * 2e11 * 8e-6) * (1 + 0.05**2)
    assert np.abs(mean.value - exact) < 4 * mean.standard_error
