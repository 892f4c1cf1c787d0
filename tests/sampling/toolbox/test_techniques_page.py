"""The examples of docs/guide/techniques.md, run as they are printed."""

import re

import pytest
from commands import ROOT

import estimators
from sfem import sampling

PAGE = (ROOT / "docs" / "guide" / "techniques.md").read_text()


@pytest.mark.filterwarnings("error")
def test_each_example_comes_near_the_answer_in_its_comment(check):
    code = "".join(re.findall(r"```python\n(.*?)```", PAGE, flags=re.DOTALL))
    recording, count = re.subn(r"(?m)^(.*)  # ([-\d.e]+)$", r"answers.append((\1, \2))", code)
    answers = []
    exec(recording, {"answers": answers})

    assert len(answers) == count > 20
    for estimate, truth in answers:
        assert check.near(estimate, truth)
        assert estimate.standard_error < 0.05 * abs(truth)


def test_the_page_shows_every_technique():
    for package in (estimators, sampling):
        shown = set(re.findall(rf"{package.__name__.split('.')[-1]}\.(\w+)", PAGE))
        assert set(package.__all__) - shown <= {"Control", "Estimate", "EstimateWarning"}
