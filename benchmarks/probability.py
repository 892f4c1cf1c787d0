"""The full solves that a probability takes, and how often its interval holds the truth.

Nothing here is timed. The part `subset` needs OpenTURNS, as requirements.txt says:

    PYTHONPATH=PEERS .venv/bin/python benchmarks/probability.py [PART ...]
"""

import argparse
from functools import cache

import cases
import numpy as np
from measuring import print_heading, print_row
from probability_cases import HARD, SMOOTH
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

import sfem

FLOW, COARSE = 1.2e-4, 4.0  # m²/s, and the mesh size
REFERENCE_SOLVES = 200_000
SUBSET_SIZES = (100, 10_000)  # samples for each level; the first makes about as many solves as sfem
COLUMNS = ("runs", "solves: median", "most", "mean / truth", "1.96 × rms error", "covered")


@cache
def sheet_pile(**settings):
    return cases.bundled("sheet_pile", **settings)


def flow(xi):
    return sheet_pile(mesh_size=COARSE).evaluate(np.atleast_2d(xi))["flow"]


@cache
def reference():
    """On the coarse mesh, by none of the code under test: a normal density at the design point."""
    dimension = sheet_pile(mesh_size=COARSE).dimension
    limit = {"type": "eq", "fun": lambda xi: np.log(flow(xi)[0] / FLOW)}
    centre = minimize(
        lambda xi: xi @ xi, np.zeros(dimension), constraints=limit, options={"eps": 1e-5}
    ).x
    xi = centre + np.random.default_rng(0).standard_normal((REFERENCE_SOLVES, dimension))
    terms = np.exp(centre @ centre / 2 - xi @ centre) * (flow(xi) > FLOW)
    error = terms.std() / np.sqrt(len(terms))
    print(f"\nReference: {terms.mean():.4e} ± {1.96 * error:.1e}, by {len(terms):,} solves.")
    return terms.mean()


def print_runs(title, runs, truth):
    """Each run is its solves, its value, and the ends of its interval."""
    solves, values, low, high = np.array(runs).T
    print_row(
        title,
        len(runs),
        f"{np.median(solves):,.0f}",
        f"{solves.max():,.0f}",
        f"{values.mean() / truth:.3f}",
        f"{1.96 * np.sqrt(np.mean((values / truth - 1) ** 2)):.1%}",
        f"{np.mean((low <= truth) & (truth <= high)):.1%}",
    )


def own_runs(problem, threshold, count):
    results = [sfem.probability(problem, above=threshold, seed=seed) for seed in range(count)]
    assert all(result.accuracy <= 0.1 for result in results)
    return [(r.cost.solves, r.probability.value, *r.probability.interval) for r in results]


def subset_run(size, seed):
    import openturns as ot

    dimension = sheet_pile(mesh_size=COARSE).dimension
    ot.RandomGenerator.SetSeed(seed)
    model = ot.PythonFunction(dimension, 1, func_sample=lambda xi: flow(np.array(xi))[:, None])
    response = ot.CompositeRandomVector(model, ot.RandomVector(ot.Normal(dimension)))
    algorithm = ot.SubsetSampling(ot.ThresholdEvent(response, ot.Greater(), FLOW))
    algorithm.setConditionalProbability(0.1)
    algorithm.setMaximumOuterSampling(10)
    algorithm.setBlockSize(size // 10)
    algorithm.run()
    result = algorithm.getResult()
    value, reach = result.getProbabilityEstimate(), 1.96 * result.getStandardDeviation()
    return model.getEvaluationCallsNumber(), value, value - reach, value + reach


def full_mesh(runs):
    solves, values, *_ = np.array(own_runs(sheet_pile(), FLOW, runs or 40)).T
    print_heading("sheet pile, to ±10%", "runs", "solves: median", "most", "mean", "within 500")
    figures = f"{np.median(solves):.0f}", f"{solves.max():.0f}", f"{values.mean():.3g}"
    print_row("sfem", len(solves), *figures, f"{np.mean(solves <= 500):.0%}")


def coverage(runs):
    truth = reference()
    print_heading("coarse sheet pile", *COLUMNS)
    found = own_runs(sheet_pile(mesh_size=COARSE), FLOW, runs or 400)
    print_runs("sfem", found, truth)
    print(f"\nWithin 500 solves: {np.mean([run[0] <= 500 for run in found]):.1%} of the runs.")


def subset(runs):
    truth = reference()
    print_heading("coarse sheet pile", *COLUMNS)
    for size in SUBSET_SIZES:
        found = [subset_run(size, seed) for seed in range(runs or (100 if size < 1000 else 16))]
        print_runs(f"OpenTURNS subset sampling, {size:,} a level", found, truth)


def black_boxes(chosen, runs):
    print_heading("black box", *COLUMNS)
    for name, case in chosen.items():
        print_runs(name, own_runs(case.black_box(), case.threshold, runs), case.probability)


PARTS = {
    "sheet-pile": full_mesh,
    "coverage": coverage,
    "subset": subset,
    "smooth": lambda runs: black_boxes(SMOOTH, runs or 10),
    "hard": lambda runs: black_boxes(HARD, runs or 4),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--runs", type=int, help="seeds for each row")
    arguments = parser.parse_args()
    with threadpool_limits(1):
        for part in arguments.parts or PARTS:
            PARTS[part](arguments.runs)
