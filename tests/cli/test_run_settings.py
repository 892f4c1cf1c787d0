"""How `--set NAME=VALUE` reaches a problem's function."""

import pytest

import sfem
from sfem.io.problems import build, bundled_names, find_factory

BOX = sfem.BlackBox(abs, {})


def received(**texts):
    found = {}

    def problem(depth: float = 8, layers: int = 2, wet=False, soil="clay", width=10, rest=None):
        found.update(depth=depth, layers=layers, wet=wet, soil=soil, width=width, rest=rest)
        return BOX

    build(problem, texts)
    return found


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("depth", "3", 3.0),
        ("layers", "1e2", 100),
        ("wet", "True", True),
        ("soil", "7", "7"),
        ("width", "2.5", 2.5),
        ("rest", "[20, 4.5]", [20, 4.5]),
    ],
)
def test_a_setting_takes_the_type_of_its_parameter(name, text, value):
    assert repr(received(**{name: text})[name]) == repr(value)


@pytest.mark.parametrize(
    ("name", "text"),
    [("depth", "8,3"), ("depth", "nan"), ("depth", "9" * 400), ("layers", "2.5"), ("wet", "2")],
    ids=lambda text: text[:8],
)
def test_a_value_of_another_type_is_refused(name, text):
    with pytest.raises(sfem.InputError, match=f"the setting {name} must be"):
        received(**{name: text})


def test_only_a_function_with_open_keywords_takes_any_setting():
    assert build(lambda **settings: BOX, {"depth": "3"}) is BOX
    with pytest.raises(sfem.InputError, match='unknown setting "depth"'):
        build(lambda *settings: BOX, {"depth": "3"})


def test_a_setting_with_no_default_must_be_given():
    with pytest.raises(sfem.InputError, match="--set depth=VALUE"):
        build(lambda depth: BOX, {})


def test_three_problems_are_bundled():
    assert bundled_names() == ["dam", "sheet_pile", "winkler_plate"]


@pytest.mark.parametrize(
    ("name", "setting", "text"),
    [
        ("sheet_pile", "pile_depth", "0"),
        ("sheet_pile", "mesh_size", "0"),
        ("sheet_pile", "keep", "1.5"),
        ("dam", "dam_width", "200"),
        ("dam", "mesh_size", "-1"),
        ("dam", "cov", "-1"),
        ("winkler_plate", "thickness", "0"),
        ("winkler_plate", "mesh_size", "1e-4"),
    ],
)
def test_a_bundled_problem_refuses_an_impossible_setting_by_name(name, setting, text):
    with pytest.raises(sfem.InputError, match=setting):
        build(find_factory(name), {setting: text})
