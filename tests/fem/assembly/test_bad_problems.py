"""A problem that is wrong, or a sample that fails, says so."""

import numpy as np
import pytest
import ufl
from shapes import RECTANGLE, meshed
from ufl import dot, grad

import sfem

MESH = meshed(RECTANGLE)
VECTOR = {
    "element": ("Lagrange", 1, (2,)),
    "residual": lambda u, v, inputs: ufl.inner(grad(u), grad(v)) * MESH.dx(),
    "responses": {"r": sfem.Flow("left", 0)},
}


def problem(**changes):
    usual = {
        "element": ("Lagrange", 1),
        "inputs": {"k": sfem.LogNormal(1, 0.5)},
        "residual": lambda u, v, inputs: inputs["k"] * dot(grad(u), grad(v)) * MESH.dx(),
        "fixed": {"left": 1, "right": 0},
        "responses": {"r": sfem.Flow("right")},
    }
    return sfem.Problem(changes.pop("mesh", MESH), **usual | changes)


def run(**changes):
    return sfem.run(problem(**changes), "split", control="quadratic", samples=60)


def response(function):
    return {"responses": {"r": function}}


REFUSED = {
    "must come from sfem.read_mesh": {"mesh": "section.msh"},
    "element .*Lagrang.* is not one": {"element": ("Lagrang", 2)},
    "element 2 is not one": {"element": 2},
    "no degrees of freedom to fix": {"element": ("DG", 1)},
    "inputs must be a mapping": {"inputs": [sfem.Normal(0, 1)]},
    'unknown input "k"': {"inputs": {"K": 1}},
    'input "k" must be finite': {"inputs": {"k": np.nan}},
    'input "k": ': {"inputs": {"k": ["clay"]}},
    'unknown scalar input "clay" in input "k"': {"inputs": {"k": "clay"}},
    "has no values for the cell .* lies in: sand": {"inputs": {"k": {"clay": 1}}},
    'unknown region "snad".*"sand"': {"inputs": {"k": {"clay": 1, "snad": 1}}},
    "residual must be a function": {"residual": None},
    "multiply it by a measure": {"residual": lambda u, v, inputs: u * v},
    "must hold the test function": {"residual": lambda u, v, inputs: u * MESH.dx()},
    "linear in the test function": {"residual": lambda u, v, inputs: (u * v + u) * MESH.dx()},
    "does not depend on the solution": {"residual": lambda u, v, inputs: v * MESH.dx()},
    "bare number 1": {"residual": lambda u, v, inputs: u * v * ufl.dx(1)},
    "runs inside the mesh": {"residual": lambda u, v, inputs: u * v * MESH.ds("interface")},
    "fixed must be a mapping": {"fixed": ["left"]},
    'unknown boundary "lfet".*"left"': {"fixed": {"lfet": 0}},
    'unknown scalar input "head"': {"fixed": {"right": "head"}},
    "must be a finite number.*inf": {"fixed": {"right": np.inf}},
    "must be a finite number.*Uniform": {"fixed": {"right": sfem.Uniform(0, 1)}},
    "is None. To leave it free": {"fixed": {"left": None, "right": 0}},
    "one value for each point": {"fixed": {"right": lambda x: x}},
    "has 2 values for 1 component": {"fixed": {"right": (0, 0)}},
    "values at its nodes": {"element": ("RT", 1), "residual": VECTOR["residual"]},
    "at least one response": {"responses": {}},
    "responses must be a mapping": {"responses": [sfem.Flow("left")]},
    'unknown response "q" in units': {"units": {"q": "m"}},
    'response "r" must be a function': response(1.0),
    'response "r" must be a UFL form': response(lambda u, inputs: u),
    'Flow needs a fixed value on "top"': response(sfem.Flow("top")),
    "lies outside": response(sfem.PointValue((1.05, 0.5))),
    r"\(0.5,\) needs 2 finite coordinates": response(sfem.PointValue((0.5,))),
    "centre needs 2 finite coordinates": response(sfem.PointValue("centre")),
    "needs a component from 0 to 1": VECTOR | response(sfem.PointValue((0, 0))),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_wrong_argument_is_named(message):
    with pytest.raises(sfem.InputError, match=message):
        problem(**REFUSED[message])


SINGULAR = {
    "nothing holds it": {"fixed": {}, **response(sfem.PointValue((0, 0)))},
    "it can slide": VECTOR | {"fixed": {"left": (0, None)}},
    "a region has no terms": {
        "residual": lambda u, v, inputs: dot(grad(u), grad(v)) * MESH.dx("clay")
    },
    "a region has no material": {"inputs": {"k": {"clay": sfem.LogNormal(1, 1), "sand": 0}}},
}


@pytest.mark.parametrize("case", SINGULAR)
def test_a_problem_with_no_unique_solution_is_refused(case):
    with pytest.raises(sfem.InputError, match="no unique solution"):
        run(**SINGULAR[case])


def test_a_floating_body_is_refused_on_a_fine_mesh_too():
    mesh = meshed(RECTANGLE, cells=100)

    with pytest.raises(sfem.InputError, match="no unique solution"):
        run(
            mesh=mesh,
            residual=lambda u, v, inputs: inputs["k"] * dot(grad(u), grad(v)) * mesh.dx(),
            **SINGULAR["nothing holds it"],
        )


def test_a_contrast_of_twelve_orders_is_not_taken_for_singular():
    contrast = problem(inputs={"k": {"clay": 1e-13, "sand": 0.1}}, **response(sfem.Flow("left")))

    assert contrast.evaluate(np.zeros((1, 0)))["r"] == pytest.approx([-2e-13], rel=1e-9, abs=0)


def test_a_singular_sample_fails_and_spoils_no_later_one():
    doubtful = problem(inputs={"k": sfem.Normal(1, 1)}, residual=loaded)

    with pytest.raises(sfem.SolveError, match=r"sample 9 failed: .*singular"):
        doubtful.evaluate([[0]] * 9 + [[-1]])
    assert doubtful.evaluate([[-3]])["r"] == pytest.approx([-2 + 0.5])


def loaded(u, v, inputs):
    return (inputs["k"] * dot(grad(u), grad(v)) - v) * MESH.dx()


def test_a_sample_with_no_stiffness_and_no_load_fails_too():
    with pytest.raises(sfem.SolveError, match=r"sample 0 failed: .*singular"):
        problem(inputs={"k": sfem.Normal(1, 1)}).evaluate([[-1]])


def test_an_input_that_overflows_fails_its_sample():
    with pytest.raises(sfem.SolveError, match=r"sample 1 failed: .*not finite"):
        problem().evaluate([[0], [1e4]])


def test_a_response_that_is_nan_names_its_sample_and_inputs():
    with pytest.raises(sfem.SolveError, match=r'sample \d+ \(k = 0\.\d+\) .*"r" is nan'):
        run(**response(lambda u, inputs: ufl.sqrt(inputs["k"] - 0.6) * MESH.dx()))


def test_a_response_that_is_nan_at_the_medians_says_so():
    with pytest.raises(sfem.SolveError, match='"r" is nan at the inputs\' medians'):
        run(
            inputs={"k": sfem.LogNormal(0.1, 0.1)},
            **response(lambda u, inputs: ufl.sqrt(inputs["k"] - 0.6) * MESH.dx()),
        )


def test_a_sample_with_no_solution_stops_newton():
    def ignition(u, v, inputs):  # Bratu's equation has solutions up to k = 3.51
        return (dot(grad(u), grad(v)) - inputs["k"] * ufl.exp(u) * v) * MESH.dx()

    changes = {"residual": ignition, "fixed": {"left": 0, "right": 0}}
    with pytest.raises(sfem.SolveError, match="sample 1 failed: Newton"):
        problem(inputs={"k": sfem.Normal(1, 1)}, **changes).evaluate([[2], [4]])
    with pytest.raises(sfem.SolveError, match="at the inputs' medians, Newton"):
        run(inputs={"k": sfem.Normal(5, 1)}, **changes)


def test_a_point_outside_the_mesh_keeps_the_digits_of_map_coordinates():
    with pytest.raises(sfem.InputError, match=r"point \(500012\.5, 6000008\) lies outside"):
        problem(**response(sfem.PointValue((500012.5, 6000008))))


def test_an_equation_that_degenerates_at_zero_is_told_where_newton_starts():
    with pytest.raises(sfem.InputError, match="Newton's method starts from u = 0"):
        run(residual=lambda u, v, inputs: u**2 * dot(grad(u), grad(v)) * MESH.dx())


@pytest.mark.parametrize(
    ("inputs", "warning"),
    [
        ({"k": sfem.Normal(1, 0.25)}, "can make it negative"),
        ({"k": 1, "z": sfem.Normal(0, 1)}, "not used"),
    ],
)
def test_a_doubtful_input_draws_a_warning(inputs, warning):
    assert any(warning in line for line in run(inputs=inputs).warnings)
