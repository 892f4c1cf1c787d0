"""The solves that Sobol indices and differences take, and how often their intervals hold the truth.

python benchmarks/sensitivity_coverage.py [--seeds 100] [PART OF A CASE'S NAME ...]
"""

import argparse
import math
import sys
from functools import partial
from pathlib import Path

import cases
import numpy as np
from measuring import print_heading, print_row

import sfem

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import sensitivity_cases as known

QUANTILE = 1.96
INDEX_TOLERANCE = 0.02
BASELINE_SAMPLES = {True: 200_000, False: 4000}  # by whether the model is a black box
REFERENCE_SEED = 10**6

KNOWN = {
    "Ishigami": known.ishigami(),
    "Sobol's g": known.sobol_g(),
    "smooth product": known.smooth(),
    "lognormal product": known.lognormal_product(),
    "a rare step": known.jump(),
    "ripples": known.ripples(),
}
sheet_pile = partial(cases.bundled, "sheet_pile", mesh_size=4.0)
dam = partial(cases.bundled, "dam", mesh_size=12.0)


def exponential(rate):
    inputs = {"a": sfem.Normal(0, 1), "b": sfem.Uniform(0, 1)}
    return sfem.BlackBox(lambda a, b: {"y": np.exp(rate * a) + np.abs(4 * b - 2)}, inputs)


DESIGNS = {
    "sheet pile, 8.3 m to 10 m deep": lambda: (sheet_pile(), sheet_pile(pile_depth=10.0)),
    "sheet pile, correlation length 10 m to 6 m": lambda: (
        sheet_pile(),
        sheet_pile(correlation_length=6.0),
    ),
    "dam, 30 m to 40 m wide": lambda: (dam(), dam(dam_width=40.0)),
    "exp(ra) + a kink, r from 0.8 to 0.9": lambda: (exponential(0.8), exponential(0.9)),
}


def first_response(result):
    return next(iter(result.responses.values()))


def solved(problem, xi):
    return next(iter(problem.evaluate(xi).values()))


def normals(problem, seed):
    count = BASELINE_SAMPLES[isinstance(problem, sfem.BlackBox)]
    return np.random.default_rng(seed).standard_normal((count, problem.dimension))


def pick_freeze_solves(problem):
    """That Saltelli's and Jansen's estimators need on random points, for scalar inputs."""
    first, second = normals(problem, 0), normals(problem, 1)
    a, b = solved(problem, first), solved(problem, second)
    centre = (a.mean() + b.mean()) / 2
    whole, worst = ((a - centre) ** 2 + (b - centre) ** 2) / 2, 0.0
    for own in np.eye(problem.dimension, dtype=bool):
        mixed = solved(problem, np.where(own, second, first))
        for part in ((b - centre) * (mixed - a), (a - mixed) ** 2 / 2):
            worst = max(worst, np.std(part - whole * part.mean() / whole.mean()) / whole.mean())
    return (problem.dimension + 2) * (QUANTILE * worst / INDEX_TOLERANCE) ** 2


def independent_solves(problems, half_width):
    """That plain sampling of each design on its own needs for the same interval."""
    spread = sum(solved(problem, normals(problem, 0)).std() for problem in problems)
    return (QUANTILE * spread / half_width) ** 2


def held(estimates, truths):
    """(runs, estimates)"""
    low, high = np.array([[each.interval for each in run] for run in estimates]).transpose(2, 0, 1)
    return (low <= truths) & (truths <= high)


def counts(runs):
    solves = [run.cost.solves for run in runs]
    return f"{np.median(solves):,.0f} ({max(solves):,})"


def rounded(count):
    return f"{round(count, 1 - int(math.log10(count))):,.0f}"


def indices(result):
    response = first_response(result)
    return [*response.first_order.values(), *response.total.values()]


def index_row(name, seeds):
    if case := KNOWN.get(name):
        problem, truths = case.box(), [*case.first_order, *case.total]
    else:
        problem = dam()
        reference = sfem.sensitivity(problem, tolerance=0.001, seed=REFERENCE_SEED)
        truths = [index.value for index in indices(reference)]
    runs = [sfem.sensitivity(problem, seed=seed) for seed in range(seeds)]
    inside = 100 * held([indices(run) for run in runs], truths)
    error = max(
        np.abs([index.value for index in indices(run)] - np.array(truths)).max() for run in runs
    )
    shares = f"{inside.mean():.1f} ({inside.mean(axis=0).min():.0f})"
    plain = rounded(pick_freeze_solves(problem))
    return name, problem.dimension, counts(runs), plain, shares, f"{error:.3f}"


def means(result):
    response = first_response(result)
    return [response.difference, response.first_mean, response.second_mean]


def change_row(name, seeds):
    problems = DESIGNS[name]()
    # Each design's own mean comes from a run that knows nothing of the other.
    first, second = (
        first_response(sfem.run(problem, tolerance=3e-4, seed=REFERENCE_SEED)).mean.value
        for problem in problems
    )
    runs = [sfem.difference(*problems, seed=seed) for seed in range(seeds)]
    inside = 100 * held([means(run) for run in runs], [second - first, first, second])
    half_width = np.median([np.ptp(means(run)[0].interval) / 2 for run in runs])
    plain = rounded(independent_solves(problems, half_width))
    return name, counts(runs), plain, f"{inside[:, 0].mean():.1f}", f"{inside[:, 1:].mean():.1f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[""])
    parser.add_argument("--seeds", type=int, default=100)
    arguments = parser.parse_args()

    def table(row, names, *headings):
        print_heading("case", *headings)
        for name in names:
            if any(part in name for part in arguments.names):
                print_row(*row(name, arguments.seeds))

    solves, covered = "solves (most)", "covered, %"
    table(
        index_row,
        [*KNOWN, "dam"],
        "inputs",
        solves,
        "pick-freeze",
        f"{covered} (worst index)",
        "largest error",
    )
    table(change_row, DESIGNS, solves, "independent `mc`", covered, f"own means {covered}")
