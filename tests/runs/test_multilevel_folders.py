"""`multilevel` with a folder, and on several ranks."""

import numpy as np
import pytest
from commands import json_of, launch
from kept_runs import CountedBox, assert_same, contents

import sfem

SCRIPT = """
import json
import numpy as np
import sfem
from sfem.execution import ranks

def box(step):
    inputs = {"x": sfem.Normal(0, 1)}
    return sfem.BlackBox(lambda x: {"r": np.exp(step * np.round(x / step))}, inputs)

result = sfem.multilevel([box(1), box(0.3), box(0.1)], tolerance=0.02)
if ranks.rank() == 0:
    print(json.dumps(result.to_dict()))
"""


def boxes(coarsest=1.0):
    steps = (coarsest, 0.3, 0.1)
    return [CountedBox(lambda x, y, h=h: np.exp(x / 2) + h * np.sin(5 * x * y)) for h in steps]


def estimated(counted, **options):
    return sfem.multilevel([each.problem for each in counted], **{"tolerance": 0.02, **options})


def test_a_folder_loads_has_a_report_and_is_not_solved_again(tmp_path):
    first, again = boxes(), boxes()
    result = estimated(first, out=tmp_path)
    repeated = estimated(again, out=tmp_path)

    mean = result.responses["r"].mean
    assert abs(mean.value - np.exp(1 / 8)) < 4 * mean.standard_error
    assert sum(each.points for each in first) == result.cost.solves + 2  # and one check
    assert sum(each.points for each in again) < 20
    assert repeated.cost.reused_solves == result.cost.solves - 3
    assert_same(repeated, result)
    assert_same(sfem.load(tmp_path).result, estimated(boxes()))
    assert "multilevel" in (tmp_path / "report.html").read_text().lower()


def test_a_tighter_tolerance_adds_to_every_level(tmp_path):
    first = estimated(boxes(), out=tmp_path)
    tighter = estimated(boxes(), tolerance=0.01, out=tmp_path)

    assert tighter.accuracy <= 0.01
    assert tighter.cost.reused_solves == first.cost.solves - 3


def test_a_change_to_any_one_problem_is_refused(tmp_path):
    estimated(boxes(), out=tmp_path)
    before = contents(tmp_path)

    with pytest.raises(sfem.InputError, match='its problem 1 has another "r"'):
        estimated(boxes(coarsest=0.9), out=tmp_path)
    with pytest.raises(sfem.InputError, match="problem 1"):
        estimated(boxes()[1:], out=tmp_path)
    assert contents(tmp_path) == before


def test_ranks_change_no_number(tmp_path):
    (script := tmp_path / "levels.py").write_text(SCRIPT)

    assert_same(json_of(launch("python", script, ranks=2)), json_of(launch("python", script)))
