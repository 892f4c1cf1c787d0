"""The cost of a full solve and of the controls, beside the plain loop."""

import time

import numpy as np
from cases import bundled
from measuring import print_heading, print_row
from plain_loop import plain_seconds, seconds_each
from threadpoolctl import threadpool_limits

from sfem.execution.session import Session
from sfem.fem.solvers.solver import GeneralSolver
from sfem.surrogates import registry
from sfem.surrogates.builder import SurrogateBuilder

TEN_TIMES_THE_CELLS = 0.2


def normals(count, problem):
    return np.random.default_rng(1).standard_normal((count, problem.dimension))


def built(control, model):
    return registry.controls()[control](SurrogateBuilder(Session(model)))


def full_solves():
    print_heading("problem", "cells", "plain loop", "any-equation route", "sfem", "ratio")
    for name, settings, samples in (
        ("sheet_pile", {}, 16),
        ("sheet_pile", {"mesh_size": TEN_TIMES_THE_CELLS}, 3),
        ("dam", {}, 16),
        ("winkler_plate", {}, 8),
    ):
        problem = bundled(name, **settings)
        model, plain = problem._model, plain_seconds(problem, samples)
        solver = GeneralSolver(model.equation, model.inputs.nominal())
        general = seconds_each(
            lambda xi, solver=solver, model=model: solver.responses(
                solver.states(model.inputs(xi)), model.inputs(xi)
            ),
            normals(samples, problem),
            repeats=3,
        )
        own = seconds_each(model, normals(4 * model.batch, problem))
        times = (f"{1e3 * seconds:.3g} ms" for seconds in (plain, general, own))
        print_row(name, f"{model.cells:,}", *times, f"{plain / own:.0f}×")


def controls():
    problem = bundled("sheet_pile")
    model, plain, xi = problem._model, plain_seconds(problem), normals(4096, problem)
    full = model(xi)[:, 0]
    print_heading(
        "control", "build, in plain solves", "evaluations for one plain solve", "variance cut"
    )
    for name in (name for name in registry.controls() if name != "cheap"):
        built(name, model)  # compiles its forms
        start = time.perf_counter()
        control = built(name, model)
        building = time.perf_counter() - start
        each = seconds_each(control, xi[:512])
        cut = 1 / (1 - np.corrcoef(full, control(xi)[:, 0])[0, 1] ** 2)
        print_row(
            f"`{name}`",
            f"{building / plain:.1f}",
            f"{float(f'{plain / each:.2g}'):,.0f}",
            f"{float(f'{cut:.2g}'):,.{int(cut < 10)}f}",
        )


if __name__ == "__main__":
    bundled("dam")  # loads the libraries whose threads are to be limited
    with threadpool_limits(1):
        full_solves()
        controls()
