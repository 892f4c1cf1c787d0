import pytest
from commands import error_of, json_of, launch

import sfem

SCRIPT = """
import sfem

def problem(slope=2.0):
    inputs = {"a": sfem.Normal(0, 1), "b": sfem.Uniform(-1, 1)}
    return sfem.BlackBox(lambda a, b: {"y": slope * a + 3 * abs(b)}, inputs, units={"y": "m"})
"""


@pytest.fixture
def script(tmp_path):
    (tmp_path / "box.py").write_text(SCRIPT)
    return tmp_path / "box.py"


def test_the_json_has_the_fixed_keys_and_two_ranks_give_the_same_numbers(script):
    words = ("sensitivity", script, "--set", "slope=1", "--json")
    alone, shared = (json_of(launch("sfem", *words, ranks=ranks)) for ranks in (None, 2))

    assert {"format", "seed", "model", "cost", "warnings"} <= set(alone)
    index = alone["responses"]["y"]["first_order"]["a"]
    assert set(index) == {"value", "standard_error", "interval"}
    assert index["value"] == pytest.approx(1 / 1.75, abs=4 * index["standard_error"])
    assert shared["responses"] == alone["responses"]


def test_the_table_puts_the_leading_input_first(script):
    lines = launch("sfem", "sensitivity", script, "--set", "slope=0.1").stdout.splitlines()

    assert lines[0].startswith("variance of y")
    assert [line.split()[0] for line in lines[1:3]] == ["b", "a"]


def test_a_wrong_tolerance_is_one_line_of_error(script):
    assert "tolerance" in error_of(launch("sfem", "sensitivity", script, "--tolerance", "2"), 2)


def test_a_folder_goes_on_to_a_tighter_tolerance_with_the_solves_that_it_has(script, tmp_path):
    scope = {}
    exec(SCRIPT, scope)
    first = sfem.sensitivity(scope["problem"](), tolerance=0.03, out=tmp_path / "run")
    second = sfem.sensitivity(scope["problem"](), tolerance=0.01, out=tmp_path / "run")

    assert second.cost.reused_solves == first.cost.solves - 1  # the nominal one is made again
    assert second.responses == sfem.sensitivity(scope["problem"](), tolerance=0.01).responses
    assert sfem.load(tmp_path / "run").result.responses == second.responses
