"""The cost of a full solve and of the controls, beside the plain loop; two ranks; memory."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from cases import bundled
from measuring import print_heading, print_row, run_command
from plain_loop import plain_seconds, seconds_each
from threadpoolctl import threadpool_limits

from sfem.fem.solver import GeneralSolver
from sfem.surrogates.catalogue import CONTROLS

TEN_TIMES_THE_CELLS = 0.2


def normals(count, problem):
    return np.random.default_rng(1).standard_normal((count, problem.dimension))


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
    for name, build in CONTROLS.items():
        build(model.series())  # compiles its forms
        start = time.perf_counter()
        control = build(model.series())
        building = time.perf_counter() - start
        each = seconds_each(control, xi[:512])
        cut = 1 / (1 - np.corrcoef(full, control(xi)[:, 0])[0, 1] ** 2)
        print_row(
            f"`{name}`",
            f"{building / plain:.1f}",
            f"{float(f'{plain / each:.2g}'):,.0f}",
            f"{float(f'{cut:.2g}'):,.{int(cut < 10)}f}",
        )


def monte_carlo(samples, ranks=1):
    return run_command("sheet_pile", "--method", "mc", "-n", samples, ranks=ranks)


def memory():
    few, many = monte_carlo(500), monte_carlo(5000)
    print(
        f"\nPeak memory: {few.megabytes:.0f} MB for 500 solves, {many.megabytes:.0f} MB for 5,000."
    )


def two_ranks(samples=16_000, trials=3):
    """Two unrelated processes, each with half of the samples, show what the hardware allows."""
    print_heading(f"{samples:,} solves", "one rank", "two ranks", "two separate processes")
    for trial in range(trials):
        one, two = (monte_carlo(samples, ranks).seconds for ranks in (1, 2))
        with ThreadPoolExecutor(2) as pool:
            apart = max(run.seconds for run in pool.map(monte_carlo, [samples // 2] * 2))
        print_row(
            f"trial {trial + 1}",
            f"{one:.1f} s",
            *(f"{t:.1f} s, {one / t:.2f}×" for t in (two, apart)),
        )


if __name__ == "__main__":
    bundled("dam")  # loads the libraries whose threads are to be limited
    with threadpool_limits(1):
        full_solves()
        controls()
    memory()
    two_ranks()
