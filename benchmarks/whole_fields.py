"""Speed, memory and coverage on whole rough fields.

python benchmarks/whole_fields.py [--seeds 400] [PART ...]
"""

import re
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import rough_cases
from interval_coverage import coverage, response_of
from measuring import print_heading, print_row, run_command, run_parts
from plain_loop import plain_samples, plain_seconds
from threadpoolctl import threadpool_limits

import sfem
from sfem.fem.mesh.extents import shapes
from sfem.inputs.fields.cells import Cells
from sfem.inputs.fields.placed import PlacedField
from sfem.inputs.fields.whole.noise import Noise
from sfem.io.problems import BUNDLED

CASES = rough_cases.__file__
# Each with its tighter tolerance. They are drawn by neighbours, on a lattice, and densely.
COVERED = {
    "sheet pile, cov 1": (partial(rough_cases.sheet_pile, 1.3), 0.01),
    "flow cell, log-variance 3": (partial(rough_cases.flow_cell, 20, 0.1, 3.0), 0.02),
    "sheet pile, cov 2": (partial(rough_cases.sheet_pile, 2.5, 2.0), 0.02),
}
DIRECT_SAMPLES = 400_000
LEVEE_LIMIT = 1.8  # passed a few times in a million


def in_processes(function, arguments, count=2):
    with ProcessPoolExecutor(count, get_context("spawn"), max_tasks_per_child=1) as pool:
        yield from pool.map(function, arguments)


def sheet_pile(_, tolerance=0.005):
    problem = rough_cases.sheet_pile()
    samples = plain_samples(problem, tolerance, 12_000)
    print(f"\nThe plain loop needs {samples:,.0f} solves.")
    print_heading("seed", "plain solve", "`auto`", "memory", "ratio", "plan")
    run_command(CASES, "--tolerance", tolerance)  # compiles the forms
    for seed in range(5):
        each = plain_seconds(problem)
        run = run_command(CASES, "--tolerance", tolerance, "--seed", seed)
        cost = f"{1e3 * each:.0f} ms", f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB"
        print_row(seed, *cost, f"{samples * each / run.seconds:,.0f}×", run.result["plan"])


def scaling(_, tolerance=0.005):
    print_heading("cells", "`auto`", "memory", "plan")
    for size in (0.64, 0.2):
        run = run_command(CASES, "--tolerance", tolerance, "--set", f"mesh_size={size}")
        cost = f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB"
        print_row(f"{run.result['model']['cells']:,}", *cost, run.result["plan"])


def flow_cell(_, tolerance=0.01):
    """Only `auto` is run to the end. The multilevel time is scaled to its mean's error."""
    columns = "plain loop", "`mc`", "multilevel, mean alone", "`auto`", "plan"
    print_heading("length", "log-variance", *columns)
    for length, variance in product((0.1, 0.03), (1.0, 3.0)):
        settings = {"case": "flow_cell", "length": length, "log_variance": variance}
        words = [word for item in settings.items() for word in ("--set", "{}={}".format(*item))]
        auto = run_command(CASES, *words, "--tolerance", tolerance)
        meshes = [rough_cases.flow_cell(n, length, variance) for n in (16, 32, 64, 128)]
        start = time.perf_counter()
        samples = plain_samples(meshes[-1], tolerance, 2000)
        own = samples * (time.perf_counter() - start) / 2000
        mean = auto.result["responses"]["flow"]["mean"]
        levels = sfem.multilevel(meshes, tolerance=0.006)
        sampling = levels.cost.seconds - sfem.multilevel(meshes, tolerance=0.5).cost.seconds
        excess = (levels.responses["flow"].mean.standard_error / mean["standard_error"]) ** 2
        times = samples * plain_seconds(meshes[-1]), own, sampling * excess, auto.seconds
        print_row(length, variance, *(f"{each:,.0f} s" for each in times), auto.result["plan"])


def levee(_):
    print_heading("seed", "probability", "solves", "time", "memory")
    for seed in range(5):
        words = (
            "--set",
            "case=levee",
            "--set",
            "mesh_size=1",
            "--above",
            LEVEE_LIMIT,
            "--seed",
            seed,
        )
        run = run_command(CASES, *words, analysis="probability")
        found = f"{run.result['probability']['value']:.3g} ± {run.result['accuracy']:.0%}"
        cost = f"{run.seconds:.0f} s", f"{run.megabytes:.0f} MB"
        print_row(seed, found, f"{run.result['cost']['solves']:,}", *cost)


def covariance(_):
    """Exactly that of the linear map, between all cells and every twentieth."""
    cells = shapes(sfem.read_mesh(BUNDLED.parent / "meshes" / "sheet_pile.geo"))
    kernels = {
        "20 m by 1 m": {},
        "the same, dipping at 30°": {"angle": 30},
        "the same, separable": {"separable": True},
    }
    print_heading("kernel", "largest error", "error in the variance of the site's mean")
    for name, options in kernels.items():
        kernel = sfem.Exponential(scale_of_fluctuation=[20, 1], **options)
        placed = PlacedField(sfem.RandomField(sfem.LogNormal(1, 1), kernel), cells)
        field, points = placed.whole(Noise([placed.covariance])), kernel.scaled(cells.midpoints).T
        exact = placed.covariance(points[:, :, None] - points[:, None, ::20])
        errors = field(field.transposed(np.eye(len(cells))[:, ::20])) - exact
        total, whole = (cells.volumes @ each @ cells.volumes[::20] for each in (errors, exact))
        print_row(name, f"{np.abs(errors).max():.3f}", f"{total / whole:+.1%}")


def _realisation(case):
    """The seconds for set-up and the first realisation, for a further one, and the memory."""
    tool, count, is_scattered = case
    side, random = round(count**0.5), np.random.default_rng(0)
    points = np.indices((side, side)).reshape(2, -1).T + 0.5
    points = (points + is_scattered * random.uniform(-0.3, 0.3, points.shape)) * [40, 20] / side
    edges = np.broadcast_to(np.diag([40, 20]) / side, (len(points), 2, 2)).copy()
    cells = Cells(points, np.full(len(points), 800 / len(points)), edges, False)
    if tool == "GSTools":
        import gstools
    start = time.perf_counter()
    if tool == "GSTools":
        draw = partial(gstools.SRF(gstools.Exponential(2, len_scale=[10, 0.5])), points.T)
    else:
        placed = PlacedField(sfem.RandomField(sfem.LogNormal(1, 1), rough_cases.LAYERS), cells)
        field = placed.whole(Noise([placed.covariance]))

        def draw(seed):
            return np.exp(field(np.random.default_rng(seed).standard_normal((1, field.size))))

    draw(seed=0)
    first = time.perf_counter()
    draw(seed=1)
    memory = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1e3
    return f"{first - start:.2g} s", f"{time.perf_counter() - first:.2g} s", f"{memory:,.0f} MB"


def realisation(_):
    print_heading("tool", "cells", "midpoints", "with set-up", "each further one", "memory")
    cases = [*product(["sfem"], (10**5, 10**6), (False, True)), ("GSTools", 10**6, True)]
    for case, found in zip(cases, in_processes(_realisation, cases, 1), strict=True):
        print_row(case[0], f"{case[1]:,}", "scattered" if case[2] else "regular", *found)


def directly_sampled(problem, count):
    """Solves of soils from a dense factor of the covariance, with none of sfem's sampling."""
    model = problem._model
    layout, random = model.equation.layout, np.random.default_rng(1)
    law, points = layout.parts[0].law, layout.parts[0].law.kernel.scaled(layout.mesh.midpoints)
    lags = points[:, None] - points
    rho = np.exp(-np.linalg.norm(lags, 1 if law.kernel.separable else 2, axis=2))
    spread = law.distribution.log_sd
    exact = spread**2 * rho if law.correlation_of == "log" else np.log1p(np.expm1(spread**2) * rho)
    factor, values = np.linalg.cholesky(exact), []
    for _ in range(count // 64):
        soils = law.distribution.median * np.exp(factor @ random.standard_normal((len(rho), 64)))
        for thetas in np.split(np.vstack([np.ones(64), soils]), 8, axis=1):
            values.append(model.solver.responses(model.solver.states(thetas), thetas)[:, 0])
    return np.concatenate(values)


def _covered(name, seeds):
    with threadpool_limits(1):
        problem, rows = COVERED[name][0](), []
        values = directly_sampled(problem, DIRECT_SAMPLES)
    for tolerance in (0.05, COVERED[name][1]):
        runs = [sfem.run(problem, tolerance=tolerance, seed=seed) for seed in range(seeds)]
        errors = [response_of(run).mean.standard_error for run in runs]
        rows.append(
            (
                name,
                f"moments to {tolerance}",
                coverage(runs, (values.mean(), values.var())),
                f"{np.median([run.cost.solves for run in runs]):,.0f}",
                f"{values.std() / len(values) ** 0.5 / np.median(errors):.2f}",
            )
        )
    level = float(np.quantile(values, 1 - (chance := 0.01)))
    runs = [sfem.probability(problem, above=level, tolerance=0.2, seed=s) for s in range(seeds)]
    intervals, errors = zip(
        *((r.probability.interval, r.probability.standard_error) for r in runs), strict=True
    )
    share = 100 * np.mean([low <= chance <= high for low, high in intervals])
    solves = f"{np.median([run.cost.solves for run in runs]):,.0f}"
    error = f"{(chance / len(values)) ** 0.5 / np.median(errors):.2f}"
    return [*rows, (name, f"probability of {chance}", f"{share:.1f}", solves, error)]


def covered(seeds):
    print_heading("case", "estimate", "covered, %", "solves", "the truth's error over a run's")
    for rows in in_processes(partial(_covered, seeds=seeds), COVERED):
        for row in rows:
            print_row(*row)


PARTS = {
    "sheet-pile": sheet_pile,
    "scaling": scaling,
    "flow-cell": flow_cell,
    "levee": levee,
    "realisation": realisation,
    "covariance": covariance,
    "coverage": covered,
}

if __name__ == "__main__":
    run_parts(PARTS, __doc__)
