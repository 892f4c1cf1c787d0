"""No result depends on the datum, the units or the origin."""

import numpy as np
import pytest
import ufl
from hypothesis import given, settings
from hypothesis import strategies as st
from shapes import RECTANGLE, meshed, moved
from study_files import study
from ufl import dot, grad

import sfem

SEEDED = settings(max_examples=12, deadline=None, derandomize=True, database=None)
XI = np.array([[0.0, 0.0], [1.5, -2.0], [-2.5, 1.0]])

# Gravel, a core of thickness t, and gravel again, 5 m high.
ZONES = """
DefineConstant[ t = 2 ];
x[] = {0, 20, 20 + t, 40 + t};
For i In {0:3}
  Point(1 + i) = {x[i], 0, 0, 1.3};
  Point(5 + i) = {x[i], 5, 0, 1.3};
  Line(7 + i) = {1 + i, 5 + i};
EndFor
For i In {1:3}
  Line(i) = {i, i + 1};
  Line(3 + i) = {4 + i, 5 + i};
  Curve Loop(i) = {i, 7 + i, -(3 + i), -(6 + i)};
  Plane Surface(i) = {i};
EndFor
Physical Surface("shell") = {1, 3};
Physical Surface("core") = {2};
Physical Curve("reservoir") = {7};
Physical Curve("tailwater") = {10};
"""

DAM = """physics = "seepage"
[mesh]
file = "shape.geo"
[region.shell]
permeability = {{ distribution = "lognormal", mean = 0.1, cov = 0.5 }}
[region.core]
permeability = {{ distribution = "lognormal", mean = {core}, cov = 0.5 }}
[boundary.reservoir]
head = {reservoir}
[boundary.tailwater]
head = {tailwater}
[response.out]
kind = "flow"
boundary = "tailwater"
[response.into]
kind = "flow"
boundary = "reservoir"
"""


def dam(datum, core, **sizes):
    return study(DAM.format(core=core, reservoir=datum + 10, tailwater=datum), ZONES, **sizes)


def lognormal(mean, z, cov=0.5):
    return mean * np.exp(np.sqrt(np.log1p(cov**2)) * z) / np.hypot(1, cov)


def layers(mesh, stiff, soft, low, rise, law=lambda k: k, probe=(0.75, 0.5)):
    """Two soils in series, on a square."""
    return sfem.Problem(
        mesh,
        inputs={"k": {"clay": sfem.LogNormal(stiff, 0.5), "sand": sfem.LogNormal(soft, 0.5)}},
        residual=lambda u, v, inputs: law(inputs["k"]) * dot(grad(u), grad(v)) * mesh.dx(),
        fixed={"left": low + rise, "right": low},
        responses={
            "out": sfem.Flow("right"),
            "into": sfem.Flow("left"),
            "head": sfem.PointValue(probe),
            "slope": lambda u, inputs: -u.dx(0) * mesh.ds("right"),
        },
    )


def assert_in_series(problem, stiff, soft, low, rise, error=1e-6):
    """Plain solves are kept while they are good to about six digits: refining costs threefold."""
    found = problem.evaluate(XI)
    first, second = lognormal(stiff, XI[:, 0]), lognormal(soft, XI[:, 1])
    flow = rise / (0.5 / first + 0.5 / second)
    assert found["out"] == pytest.approx(flow, rel=error, abs=0)
    assert found["into"] == pytest.approx(-flow, rel=error, abs=0)
    assert found["head"] - low == pytest.approx(flow / second / 4, rel=error, abs=0)
    assert found["slope"] == pytest.approx(flow / second, rel=error, abs=0)


@pytest.fixture(scope="module")
def square():
    return meshed(RECTANGLE, cells=8)


@pytest.mark.parametrize("datum", [0, 500, -3000])
def test_a_clay_core_leaks_alike_at_any_elevation(datum):
    result = sfem.run(dam(datum, core=1e-11))

    assert result.warnings == ()
    for name, sign in (("out", 1), ("into", -1)):
        flow = result.responses[name]
        assert sign * flow.mean.value == pytest.approx(1e-11 * 10 * 5 / 2, rel=1e-4, abs=0)
        assert flow.standard_deviation.value == pytest.approx(1.25e-10, rel=1e-4, abs=0)


def test_a_thicker_core_is_compared_in_a_few_hundred_solves():
    result = sfem.difference(dam(100, core=1e-10), dam(100, core=1e-10, t=2.2))

    change = result.responses["out"].difference.value
    assert change == pytest.approx(1e-10 * 50 * (1 / 2.2 - 1 / 2), rel=1e-3, abs=0)
    assert result.cost.solves < 600


@SEEDED
@given(datum=st.floats(-1e4, 1e4), contrast=st.floats(0, 10), is_affine=st.booleans())
def test_a_shift_of_datum_changes_nothing(square, datum, contrast, is_affine):
    law = (lambda k: k) if is_affine else (lambda k: ufl.exp(ufl.ln(k)))
    soils = 0.1, 0.1 * 10**-contrast

    assert_in_series(layers(square, *soils, datum, 10, law), *soils, datum, 10)


@SEEDED
@given(length=st.floats(-4, 5), permeability=st.floats(-15, 12), head=st.floats(-6, 9))
def test_a_change_of_units_changes_nothing(square, length, permeability, head):
    side, soils, unit = 10**length, 10**permeability * np.array([1, 1e-7]), 10**head
    mesh = moved(square, lambda nodes: side * nodes)
    problem = layers(mesh, *soils, 50 * unit, unit, probe=(0.75 * side, 0.5 * side))

    assert_in_series(problem, *soils, 50 * unit, unit)


@SEEDED
@given(east=st.floats(-1e6, 1e6), north=st.floats(-1e7, 1e7))
def test_a_move_of_the_origin_changes_nothing(square, east, north):
    mesh = moved(square, lambda nodes: 16 * nodes + [east, north, 0])
    problem = layers(mesh, 1e-2, 1e-9, 300, 10, probe=(east + 12, north + 8))

    assert_in_series(problem, 1e-2, 1e-9, 300, 10)


@SEEDED
@given(east=st.floats(-1e6, 1e6), north=st.floats(-1e7, 1e7))
def test_a_random_field_is_the_same_soil_from_any_origin(square, east, north):
    def flows(origin):
        mesh = moved(square, lambda nodes: nodes * [30, 16, 1] + origin)
        soil = sfem.RandomField(sfem.LogNormal(1e-5, 0.5), sfem.SquaredExponential(12), keep=0.9)
        problem = sfem.Problem(
            mesh,
            inputs={"k": soil},
            residual=lambda u, v, inputs: inputs["k"] * dot(grad(u), grad(v)) * mesh.dx(),
            fixed={"left": 1, "right": 0},
            responses={"out": sfem.Flow("right")},
        )
        return problem.evaluate(np.cos(np.arange(problem.dimension))[None])["out"]

    assert flows([east, north, 0]) == pytest.approx(flows([0, 0, 0]), rel=1e-6, abs=0)


@SEEDED
@given(x=st.floats(-1e3, 1e3), y=st.floats(-1e3, 1e3))
def test_a_rigid_movement_of_the_supports_changes_no_force(square, x, y):
    problem = sfem.Problem(
        square,
        element=("Lagrange", 1, (2,)),
        inputs={"modulus": {"clay": sfem.LogNormal(2e11, 0.5), "sand": sfem.LogNormal(1e3, 0.5)}},
        residual=lambda u, v, inputs: (
            inputs["modulus"] * ufl.inner(ufl.sym(grad(u)), grad(v)) * square.dx()
        ),
        fixed={"left": (x + 0.125, y), "right": (x, y)},
        responses={"force": sfem.Flow("left", component=0)},
    )
    force = 0.125 / (0.5 / lognormal(2e11, XI[:, 0]) + 0.5 / lognormal(1e3, XI[:, 1]))

    assert problem.evaluate(XI)["force"] == pytest.approx(-force, rel=1e-7)


def test_an_equation_that_feels_the_datum_keeps_it(square):
    """With conductivity k·u, it is u²/2 that falls linearly."""
    problem = sfem.Problem(
        square,
        inputs={"k": sfem.LogNormal(1, 0.5)},
        residual=lambda u, v, inputs: inputs["k"] * u * dot(grad(u), grad(v)) * square.dx(),
        fixed={"left": 310, "right": 300},
        responses={"out": sfem.Flow("right")},
    )

    flow = lognormal(1, XI[:, 0]) * (310**2 - 300**2) / 2
    assert problem.evaluate(XI[:, :1])["out"] == pytest.approx(flow, rel=1e-7)
