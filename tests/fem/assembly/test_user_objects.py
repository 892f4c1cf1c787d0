"""DOLFINx objects of the user's own: constants, functions and tags."""

import numpy as np
import pytest
import ufl
from shapes import RECTANGLE, meshed
from ufl import dot, grad

import sfem
from sfem.fem.libraries import dolfinx

LAWS = {"affine": lambda k: k, "general": lambda k: ufl.exp(ufl.ln(k))}


@pytest.fixture(scope="module")
def mesh():
    return meshed(RECTANGLE, cells=4)


def strip(mesh, load, law=LAWS["affine"], left=0, dx=None):
    """With k = 1 and a unit source everywhere, the integral of u is 1/12."""
    return sfem.Problem(
        mesh,
        inputs={"k": sfem.Uniform(0.5, 1.5)},
        residual=lambda u, v, inputs: (
            law(inputs["k"]) * dot(grad(u), grad(v)) * (dx or mesh.dx()) - load(v)
        ),
        fixed={"left": left, "right": 0},
        responses={"heat": lambda u, inputs: u * mesh.dx()},
    )


def at_medians(problem):
    return problem.evaluate(np.zeros((1, 1)))["heat"][0]


def tags_on(mesh, dimension, where, tag):
    entities = dolfinx.mesh.locate_entities(mesh.domain, dimension, where)
    return dolfinx.mesh.meshtags(mesh.domain, dimension, entities, tag)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("kind", ["constant", "function"])
def test_a_load_that_is_changed_between_runs_counts(mesh, kind, law):
    if kind == "constant":
        source = dolfinx.fem.Constant(mesh.domain, 1.0)
        values = source.value
    else:
        source = dolfinx.fem.Function(dolfinx.fem.functionspace(mesh.domain, ("DG", 0)))
        values = source.x.array
    problem = strip(mesh, lambda v: source * v * mesh.dx(), LAWS[law])

    for load in (1, 2, 3):
        values[...] = load
        mean = sfem.run(problem, tolerance=0.02).responses["heat"].mean
        assert mean.value == pytest.approx(load * np.log(3) / 12, abs=4 * mean.standard_error)
        assert at_medians(problem) == pytest.approx(load / 12)


def test_a_fixed_value_that_is_changed_between_runs_counts(mesh):
    level, heights = dolfinx.fem.Constant(mesh.domain, 2.0), [2.0]
    problems = [
        strip(mesh, lambda v: v * mesh.dx(), left=left) for left in (level, lambda x: heights[0])
    ]

    for height in (2, 6):
        level.value, heights[0] = height, height
        assert [*map(at_medians, problems)] == pytest.approx(2 * [1 / 12 + height / 2])


def test_a_dolfinx_function_as_a_fixed_value_is_refused_with_the_remedy(mesh):
    function = dolfinx.fem.Function(dolfinx.fem.functionspace(mesh.domain, ("Lagrange", 2)))

    with pytest.raises(sfem.InputError, match=r'fixed\["left"\].*function of position'):
        strip(mesh, lambda v: v * mesh.dx(), left=function)


@pytest.mark.parametrize("tag", [1, 7])
@pytest.mark.parametrize("stiffness", ["whole", "bare", "regions"])
def test_a_measure_with_the_users_own_tags_is_honoured(mesh, tag, stiffness):
    tags = tags_on(mesh, 2, lambda x: x[0] < 0.26, tag)
    quarter = ufl.Measure("dx", mesh.domain, tag, subdomain_data=tags)
    dx = {"whole": mesh.dx(), "bare": ufl.dx, "regions": mesh.dx("clay") + mesh.dx("sand")}

    problem = strip(mesh, lambda v: v * quarter, dx=dx[stiffness])

    assert at_medians(problem) == pytest.approx(0.25**2 / 4 - 0.25**3 / 6)  # ∫ x(1 − x)/2


def test_two_sets_of_tags_on_the_boundary_may_overlap(mesh):
    tags = tags_on(mesh, 1, lambda x: np.isclose(x[1], 1) | np.isclose(x[1], 0), 1)
    both = ufl.Measure("ds", mesh.domain, 1, subdomain_data=tags)

    problem = strip(mesh, lambda v: v * both + 3 * v * mesh.ds("top"))

    assert at_medians(problem) == pytest.approx((2 + 3) / 12)
