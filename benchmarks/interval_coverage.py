"""How often the 95% intervals of `auto` hold the truth, with `split` on as many solves beside it.

python benchmarks/interval_coverage.py [--seeds 400] [--processes 2] [PART OF A CASE'S NAME ...]
"""

import argparse
import math
import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import cases
import numpy as np
from measuring import print_heading, print_row

import sfem

TOLERANCES = (0.05, 0.005)
MOMENTS = ("mean", "variance")
COARSE = {"sheet_pile": 3.0, "dam": 12.0, "winkler_plate": 0.625}
FINITE_ELEMENT = {"rough field": partial(cases.problem, mesh_size=1.4)} | {
    f"{name}, cov {cov:g}": partial(cases.bundled, name, cov=cov, mesh_size=size)
    for name, size in COARSE.items()
    for cov in ((0.3, 2.0) if name == "winkler_plate" else (0.3, 1.0, 2.0))
}


def response_of(result):
    return next(iter(result.responses.values()))


def reference(problem, runs, seed):
    """A run with at most a tenth of the standard errors of those it is to judge."""
    wanted = [
        np.median([getattr(response_of(run), m).standard_error for run in runs]) / 10
        for m in MOMENTS
    ]
    tolerance = np.median([run.accuracy for run in runs]) / 10
    while True:
        result = sfem.run(problem, tolerance=tolerance, seed=seed)
        estimates = [getattr(response_of(result), moment) for moment in MOMENTS]
        excess = max(e.standard_error / error for e, error in zip(estimates, wanted, strict=True))
        if excess <= 1:
            return [estimate.value for estimate in estimates]
        tolerance = result.accuracy / (1.3 * excess)


def coverage(runs, truth):
    cells = []
    for moment, exact in zip(MOMENTS, truth, strict=True):
        intervals = [getattr(response_of(run), moment).interval for run in runs]
        share = 100 * np.mean([low <= exact <= high for low, high in intervals])
        cells.append(f"{share:.1f}" if 92 <= share <= 98 else f"**{share:.1f}**")
    return " / ".join(cells)


def study(name, seeds):
    exact = cases.BLACK_BOXES.get(name)
    problem = exact.black_box() if exact else FINITE_ELEMENT[name]()
    runs = {t: [sfem.run(problem, tolerance=t, seed=s) for s in range(seeds)] for t in TOLERANCES}
    truth = (
        (exact.mean, exact.variance) if exact else reference(problem, runs[min(TOLERANCES)], seeds)
    )
    rows = []
    for tolerance, autos in runs.items():
        counts = [run.cost.solves for run in autos]
        solves = math.ceil(np.mean(counts))
        control = "linear" if exact else "intervening-1"
        splits = [sfem.run(problem, control=control, samples=solves, seed=s) for s in range(seeds)]
        plain = sfem.run(problem, "mc", tolerance=tolerance).cost.solves if exact else None
        rows.append(
            (
                f"{name} ({problem.dimension})",
                tolerance,
                coverage(autos, truth),
                coverage(splits, truth),
                f"{solves:,} ({max(counts):,})",
                f"{plain:,}" if plain else "",
            )
        )
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[""])
    parser.add_argument("--seeds", type=int, default=400)
    parser.add_argument("--processes", type=int, default=2)
    arguments = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    names = [
        n for n in (*FINITE_ELEMENT, *cases.BLACK_BOXES) if any(p in n for p in arguments.names)
    ]
    print_heading(
        "case (variables)", "tolerance", "`auto`, %", "`split`, %", "solves (most)", "`mc` solves"
    )
    with ProcessPoolExecutor(arguments.processes, get_context("spawn")) as pool:
        for rows in pool.map(partial(study, seeds=arguments.seeds), names):
            for row in rows:
                print_row(*row)
