"""The shortcuts for forms that are linear in their inputs change no number."""

import numpy as np
import pytest
import ufl
from equations import COARSE_SIZES, EVERY_EQUATION, coarse, field, small
from shapes import BAR, RECTANGLE, meshed
from ufl import dot, grad

import sfem
from sfem.fem.assembly import forms
from sfem.fem.libraries import dolfinx
from sfem.fem.solvers import direct, solver
from sfem.fem.solvers.solver import AffineSolver, GeneralSolver
from sfem.inputs.fields.placed import PlacedField
from sfem.io.problems import find_factory

AFFINE = [name for name in EVERY_EQUATION if name not in ("products", "non_linear")]


def points(problem, count=11):
    return np.random.default_rng(0).standard_normal((count, problem.dimension))


def counted(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)

    def counting(*arguments, **keywords):
        calls.append(arguments)
        return original(*arguments, **keywords)

    monkeypatch.setattr(owner, name, counting)
    return calls


def fresh_sheet_pile():
    return find_factory("sheet_pile")(mesh_size=COARSE_SIZES["sheet_pile"])


def test_the_sheet_pile_equals_a_plain_dolfinx_loop():
    problem = coarse("sheet_pile")
    mesh, xi = problem._equation.layout.mesh, points(problem)
    modes = problem._model.expansions["k"].modes
    space = dolfinx.fem.functionspace(mesh.domain, ("Lagrange", 2))
    k = dolfinx.fem.Function(dolfinx.fem.functionspace(mesh.domain, ("DG", 0)))
    h, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    heads = [
        dolfinx.fem.dirichletbc(
            head, dolfinx.fem.locate_dofs_topological(space, 1, mesh.facets(side)), space
        )
        for side, head in (("upstream", 7.0), ("downstream", 0.0))
    ]
    plain = dolfinx.fem.petsc.LinearProblem(
        k * dot(grad(h), grad(v)) * ufl.dx,
        dolfinx.fem.Constant(mesh.domain, 0.0) * v * ufl.dx,
        bcs=heads,
        petsc_options_prefix="plain_",
        petsc_options={"ksp_type": "preonly", "pc_type": "lu"},
    )
    energy = dolfinx.fem.form(k * dot(grad(plain.u), grad(plain.u)) * ufl.dx)

    flows = []
    for gaussian in xi @ modes.T:
        by_file = 5e-6 / np.sqrt(2) * np.exp(np.sqrt(np.log(2)) * gaussian)
        k.x.array[:] = by_file[mesh.domain.topology.original_cell_index]
        plain.solve()
        flows.append(dolfinx.fem.assemble_scalar(energy) / 7)

    assert problem.evaluate(xi)["flow"] == pytest.approx(flows, rel=1e-10, abs=0)


@pytest.mark.parametrize("name", EVERY_EQUATION)
def test_exactly_the_linear_forms_take_the_fast_path(name):
    assert isinstance(small(name)._model.solver, AffineSolver) == (name in AFFINE)


@pytest.mark.parametrize("name", AFFINE)
def test_the_fast_path_equals_assembling_each_sample(name):
    model, xi = small(name)._model, points(small(name))
    general, thetas = GeneralSolver(model.equation, model.inputs.nominal()), model.inputs(xi)

    expected = general.responses(general.states(thetas), thetas)

    assert model(xi) == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_step_in_an_input_is_not_taken_for_linear():
    mesh = meshed(BAR)
    problem = sfem.Problem(
        mesh,
        inputs={"z": sfem.Normal(0, 1)},
        residual=lambda u, v, inputs: (
            ufl.conditional(inputs["z"] > 3, 6, 3) * u.dx(0) * v.dx(0) * mesh.dx()
        ),
        fixed={"left": 1, "right": 0},
        responses={"flow": sfem.Flow("right")},
    )

    assert problem.evaluate([[0], [4]])["flow"] == pytest.approx([1, 2])


def test_a_sample_that_is_not_positive_definite_is_still_solved():
    mesh = meshed(BAR, cells=20)
    problem = sfem.Problem(
        mesh,
        inputs={"square": sfem.Normal(0.25, 1)},
        residual=lambda u, v, inputs: (u.dx(0) * v.dx(0) - inputs["square"] * u * v) * mesh.dx(),
        fixed={"left": 0, "right": 1},
        responses={"probe": sfem.PointValue(1)},
    )
    waves = np.array([0.5, 1.5, 0.7, 2.5])  # the first resonance is at π/3

    found = problem.evaluate(waves[:, None] ** 2 - 0.25)["probe"]

    assert found == pytest.approx(np.sin(waves) / np.sin(3 * waves), rel=1e-4)


def test_without_a_c_compiler_for_the_ensemble_petsc_gives_the_same_numbers(monkeypatch):
    usual = coarse("sheet_pile")
    expected = usual.evaluate(points(usual))["flow"]
    monkeypatch.setenv("CC", "no-such-compiler")

    fallback = fresh_sheet_pile()

    assert fallback.evaluate(points(usual))["flow"] == pytest.approx(expected, rel=1e-10, abs=0)
    assert usual._model.solver._ensemble is not None
    assert fallback._model.solver._ensemble is None


def test_samples_on_the_fast_path_need_no_assembly_and_no_petsc(monkeypatch):
    problem = coarse("sheet_pile")
    xi = points(problem, 40)
    calls = [counted(monkeypatch, forms.Form, name) for name in ("matrix", "vector", "scalar")]
    calls.append(counted(monkeypatch, direct.DirectSolver, "solve"))

    problem.evaluate(xi)

    assert not any(calls)


@pytest.mark.parametrize("name", ["advection", "products", "non_linear"])
def test_petsc_analyses_the_pattern_once(name):
    problem = small(name)
    direct.PETSc.Log.begin()
    problem.evaluate(points(problem, 1))

    def count(stage):
        events = (direct.PETSc.Log.Event(f"Mat{kind}{stage}") for kind in ("LUFactor", "CholFctr"))
        return sum(event.getPerfInfo()["count"] for event in events)

    symbolic, numeric = count("Sym"), count("Num")
    problem.evaluate(points(problem, 5))

    assert count("Sym") == symbolic
    assert count("Num") >= numeric + 5


def test_a_second_run_compiles_and_decomposes_nothing(monkeypatch):
    calls = [
        counted(monkeypatch, dolfinx.fem, "form"),
        counted(monkeypatch, PlacedField, "truncated"),
        counted(monkeypatch, solver, "EnsembleCholesky"),
        counted(monkeypatch, solver, "DirectSolver"),
    ]
    problem = fresh_sheet_pile()
    first = sfem.run(problem, "split", control="quadratic", samples=60)
    counts = [len(made) for made in calls]

    second = sfem.run(problem, "split", control="quadratic", samples=60)

    assert counts[0] > 0
    assert counts[1:] == [1, 1, 1]
    assert [len(made) for made in calls] == counts
    assert second.responses == first.responses


def test_a_field_between_cells_needs_a_side():
    mesh = meshed(RECTANGLE)

    with pytest.raises(sfem.InputError, match="the residual is not a valid form"):
        sfem.Problem(
            mesh,
            inputs={"k": field(1.0)},
            residual=lambda u, v, inputs: inputs["k"] * u("+") * v("+") * mesh.dS(),
            responses={"probe": sfem.PointValue((0, 0))},
        )
