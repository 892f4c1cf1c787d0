"""Problems in time from Python: their steps, derivatives, reduced bases and solver routes."""

import re
import tracemalloc
from functools import cache

import numpy as np
import pytest
import time_cases as cases
import ufl
from commands import ROOT
from equations import field
from shapes import RECTANGLE, meshed
from time_cases import lognormal
from ufl import dot, grad

import sfem
from sfem import dt
from sfem.execution.session import Session
from sfem.fem.solvers import batch
from sfem.fem.time import sweeps
from sfem.models.differences import FiniteDifferences
from sfem.surrogates import registry
from sfem.surrogates.builder import SurrogateBuilder

FLOOD = ([0, 0.2, 0.2, 1], [0, 1, 2, 0.5])


def diffusion(at=(0.1, 0.5, 1), initial="start", datum=0.0, speed=0.0, stored=None, **time):
    mesh = meshed(RECTANGLE, cells=4)
    return sfem.Problem(
        mesh,
        inputs={
            "k": field(1.0),
            "c": sfem.LogNormal(2, 0.2),
            "start": sfem.Normal(datum + 0.3, 0.1),
            "river": sfem.History(FLOOD[0], np.add(FLOOD[1], datum), sfem.LogNormal(1, 0.2), datum),
            "rain": {"clay": sfem.History([0, 1], [0, 3], factor="c"), "sand": 0.5},
            "speed": speed,
        },
        residual=lambda u, v, x: (
            (
                x["c"] * dt(stored(u) if stored else u) * v
                + x["k"] * dot(grad(u), grad(v))
                + (x["speed"] * u.dx(0) - x["rain"]) * v
            )
            * mesh.dx()
        ),
        fixed={"left": "river", "right": datum},
        responses={
            "flow": sfem.Flow("left"),
            "point": sfem.PointValue((0.4, 0.7)),
            "rate": lambda u, x: x["c"] * dt(u) * mesh.dx(),
            "square": lambda u, x: (u - datum) ** 2 * mesh.dx(),
            "line": sfem.Profile((0.1, 0.5), (0.9, 0.5), 3),
            "top": sfem.Maximum(lambda u, x: u, boundary="top"),
            "outflow": sfem.Flow("right"),
        },
        derived={"peak": lambda r: r["point"].max(axis=1) - r["start"]},
        time=sfem.Time(at, initial, **time),
    )


def shaken(**settings):
    random = {"region__soil__young_modulus": cases.field(2e8, 0.2, 30, keep=0.6)}
    random["ground_acceleration__factor"] = lognormal(1, 0.2)
    return cases.layer(cases.sine(2, 0.5, 8), 4, time__step=0.02, **random, **settings)


PROBLEMS = {
    "diffusion": lambda: diffusion(step=0.1),
    "advection from a steady start": lambda: diffusion(initial="steady", speed=3.0, step=0.1),
    "non-linear storage": lambda: diffusion(stored=lambda u: u + u**3, step=0.1),
    "consolidation": lambda: cases.mandel(
        6,
        region__soil__permeability=cases.field(1e-9, 0.5, 1, keep=0.7),
        region__soil__young_modulus=lognormal(9e6, 0.2),
        boundary__top__load=lognormal(1e5, 0.1),
    ),
    "earthquake": shaken,
    "earthquake with random damping and mass": lambda: shaken(
        region__soil__damping_ratio=lognormal(0.05, 0.2), region__soil__density=lognormal(2000, 0.1)
    ),
}


@cache
def model_of(name):
    return PROBLEMS[name]()._model


def points(model, count=6):
    return np.random.default_rng(1).standard_normal((count, model.inputs.dimension))


def off(model, found, exact, scales):
    """The largest error, beside the largest scale in its own response."""
    errors = np.abs(found - exact).reshape(len(scales), -1).max(axis=1)
    return (errors / model.largest_in_array(scales)).max()


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_derivatives_are_those_of_finite_differences(name, monkeypatch):
    monkeypatch.setattr(sweeps, "MOST_NUMBERS", 0)  # so that the adjoint goes by checkpoints
    monkeypatch.setattr(sweeps, "FEWEST_HELD", 5)
    model = model_of(name)
    own, exact = model.derivatives(), FiniteDifferences(model, lambda xi: model(xi).T).gradient
    scales, leading = np.abs(exact).max(axis=1), model.leading_columns
    units = np.eye(model.inputs.dimension)
    by_adjoints = exact.copy()
    by_adjoints[leading] = own.cell_gradient[leading] @ model.inputs.gaussians(units)
    states = (own.states(1e-3 * units) - own.states(-1e-3 * units)) / 2e-3

    assert off(model, own.gradient, exact, scales) < 1e-5
    assert off(model, by_adjoints, exact, scales) < 1e-5
    assert np.abs(own.tangents - states).max() < 1e-5 * np.abs(states).max()


@pytest.mark.parametrize("name", [name for name in PROBLEMS if "non-linear" not in name])
def test_a_reduced_basis_follows_the_histories(name):
    model = model_of(name)
    exact = model(xi := points(model))

    basis = registry.controls()["basis-2"](SurrogateBuilder(Session(model)))

    assert off(model, basis(xi).T, exact.T, exact.std(axis=0)) < 0.01


@pytest.mark.parametrize("name", ["diffusion", "consolidation", "earthquake"])
def test_the_batched_solver_and_its_fallback_agree(name, monkeypatch):
    model = model_of(name)
    assert model.integrator._factors.lanes > 1
    batched = model(xi := points(model))

    monkeypatch.setattr(batch, "BACKWARD_ERROR", -1)

    assert off(model, model(xi).T, batched.T, np.abs(batched).max(axis=0)) < 1e-9


def test_the_water_that_is_stored_is_what_flows_in():
    model = model_of("diffusion")
    found = PROBLEMS["diffusion"]()._responses(xi := points(model))
    areas = {
        x: model.layout.mesh.volumes[model.layout.mesh.cells(x)].sum() for x in ("clay", "sand")
    }
    c = model.inputs.scalar_values(xi)[:, :1]
    rain = 3 * c * [0.1, 0.5, 1] * areas["clay"] + 0.5 * areas["sand"]

    assert found["rate"] + found["flow"] + found["outflow"] == pytest.approx(rain, rel=1e-9)


def test_no_history_depends_on_the_datum():
    low, high = (diffusion(datum=datum, step=0.1) for datum in (0.0, 5000.0))
    xi = points(low._model)
    before, after = low._responses(xi), high._responses(xi)

    assert after["flow"] == pytest.approx(before["flow"], rel=1e-8)
    assert after["point"] - 5000 == pytest.approx(before["point"], abs=1e-9)


def test_the_chosen_steps_meet_their_tolerance_even_past_a_short_pulse():
    def heads(**time):
        mesh = meshed(RECTANGLE, cells=4)
        return sfem.Problem(
            mesh,
            inputs={"pulse": sfem.History([0.5, 0.501, 0.502], [0, 1, 0])},
            residual=lambda u, v, x: (
                (dt(u) * v + dot(grad(u), grad(v)) - x["pulse"] * v) * mesh.dx()
            ),
            fixed={"left": 0},
            responses={"head": sfem.PointValue((0.4, 0.7))},
            time=sfem.Time([0.4, 0.6, 2], **time),
        )._model

    chosen, exact = heads(), heads(step=1e-3).nominal

    assert np.abs(chosen.nominal - exact).max() < 1e-3 * exact.max()
    assert chosen.schedule.steps < 100


def test_a_sudden_start_does_not_ring():
    """Crank and Nicolson's flows would change sign from step to step."""
    problem = cases.terzaghi(time__at={"to": 4e5, "points": 8}, time__step=5e4)

    flows = cases.nominal(problem)["flow"][0]

    assert (np.diff(flows[1:]) < 0).all()
    assert flows[1:].min() > 0


def test_a_check_gives_the_error_of_the_time_step():
    law = {"region__soil__permeability": lognormal(1e-9, 0.05), "time__at": (2e5,)}
    coarse, fine = (cases.terzaghi(**law, time__step=step) for step in (2e5, 1e5))
    shift = cases.nominal(fine)["settlement"] - cases.nominal(coarse)["settlement"]

    result = sfem.run(coarse, tolerance=0.01, check=True)
    budget = result.responses["settlement"].error_budget

    assert budget.largest == "time step"
    assert budget.time_step.mean.value == pytest.approx(shift[0], rel=0.05)


def test_memory_does_not_grow_with_the_steps(monkeypatch):
    monkeypatch.setattr(sweeps, "MOST_NUMBERS", 50_000)

    def peak(steps):
        model = cases.t3(
            200, time__step=32 / steps, region__soil__conductivity=lognormal(35, 0.1)
        )._model
        tracemalloc.start()
        model(points(model))
        assert model.derivatives().gradient.any()
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    # The states of the further 300 stages alone would take 5.8 MB.
    assert peak(200) < peak(50) + 1e6


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"time": None}, 'input "f" is a History, so the Problem needs a time'),
        ({"time": None, "inputs": {"f": 1.0}}, "Give the Problem time="),
        ({"time": [1, 2]}, "time must be a sfem.Time"),
        ({"fixed": {"left": sfem.History([0], [1])}}, "among the inputs"),
        ({"term": lambda u: u}, "needs sfem.dt"),
        ({"term": lambda u: dt(dt(dt(u)))}, "twice at most"),
        ({"term": lambda u: dt(ufl.as_ufl(1.0))}, "dt takes the solution"),
        ({"time": sfem.Time([1], "steady"), "fixed": {}}, "for a steady start"),
        ({"time": sfem.Time([1], "level")}, '"level" in initial'),
        ({"time": sfem.Time([1], step=1e-9)}, "the limit is 100,000"),
    ],
)
def test_a_slip_in_python_is_named(changes, message):
    mesh, term = meshed(RECTANGLE, cells=4), changes.pop("term", dt)
    arguments = {
        "inputs": {"f": sfem.History([0, 1], [0, 1])},
        "residual": lambda u, v, x: (term(u) * v + dot(grad(u), grad(v)) - x["f"] * v) * mesh.dx(),
        "fixed": {"left": 0},
        "responses": {"head": sfem.PointValue((0.4, 0.7))},
        "time": sfem.Time([1]),
    }

    with pytest.raises(sfem.InputError, match=message):
        _ = sfem.Problem(mesh, **arguments | changes).dimension


def test_the_guides_script_decays_at_its_eigenvalue(monkeypatch):
    page = (ROOT / "docs" / "guide" / "time.md").read_text()
    mesh, names = meshed(RECTANGLE, cells=4), {}
    monkeypatch.setattr(sfem, "read_mesh", lambda _: mesh)
    exec(re.findall(r"(?s)```python\n(.*?)```", page)[0], names)
    width, median = np.ptp(mesh.arrays.nodes[:, 0]), 1.09**-0.5

    assert cases.nominal(names["problem"])["decay"] == pytest.approx(
        median * (np.pi / 2 / width) ** 2, rel=1e-4
    )
