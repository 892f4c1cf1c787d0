"""Quantiles beside plain Monte Carlo's, the cost of a design, and that of a long profile.

python benchmarks/design.py [--seeds 400] [PART ...]
"""

import statistics
import tempfile
from pathlib import Path

import numpy as np
from measuring import print_heading, print_row, run_command, run_parts

import sfem
from sfem.io.problems import BUNDLED, find_factory

SHARES = (0.05, 0.5, 0.95)
TRUTH_SOLVES = 1_000_000
DESIGNS = {
    "sheet_pile": ("pile_depth", 4, 14, "--above", 1e-4),
    "dam": ("dam_width", 20, 80, "--above", 1.2e-5),
    "winkler_plate": ("thickness", 0.15, 0.4, "--above", 1.1e-3),
}
PROFILE = """
physics = "seepage"
mesh.file = "{mesh}"
boundary = {{ upstream.head = 7, downstream.head = 0 }}
response.heads = {{ {response} }}

[region.soil.permeability]
distribution = "lognormal"
mean = 5e-6
cov = 1
{kernel}
"""
SOILS = {
    "smooth": 'kernel = "squared-exponential"\nlength = 10\nkeep = 0.95',
    "rough": 'kernel = "exponential"\nscale_of_fluctuation = [20, 1]',
}


def quantiles(seeds):
    """The truth is from plain solves. Plain sampling's error is that of as many of them."""
    problem, random = find_factory("sheet_pile")(mesh_size=4), np.random.default_rng(0)
    blocks = (
        random.standard_normal((10_000, problem.dimension)) for _ in range(TRUTH_SOLVES // 10_000)
    )
    values = np.concatenate([problem.evaluate(xi)["flow"] for xi in blocks])
    truth = np.quantile(values, SHARES)
    runs = [sfem.run(problem, quantiles=SHARES, tolerance=0.02, seed=seed) for seed in range(seeds)]
    solves = round(np.mean([run.cost.solves for run in runs]))
    plain = np.quantile(values[: len(values) // solves * solves].reshape(-1, solves), SHARES, 1)
    columns = (
        "error",
        "plain Monte Carlo's",
        "ratio",
        "covered, %",
        "the truth's error over a run's",
    )
    print(f"\nA run takes {solves} solves.")
    print_heading("quantile", *columns)
    for k, share in enumerate(SHARES):
        levels = [run.responses["flow"].quantiles[k].level for run in runs]
        ours, theirs = (
            np.sqrt(np.mean((np.array(x) / truth[k] - 1) ** 2))
            for x in ([each.value for each in levels], plain[k])
        )
        covered = 100 * np.mean([x.interval[0] <= truth[k] <= x.interval[1] for x in levels])
        own = theirs * (solves / len(values)) ** 0.5 / ours
        cells = f"{ours:.2%}", f"{theirs:.1%}", f"{theirs / ours:.0f}×", f"{covered:.1f}"
        print_row(f"{share:.0%}", *cells, f"{own:.2f}")


def cost(_, seeds=3):
    """Whole commands. The single probability is at the design."""
    print_heading("problem", "design", "solves", "time", "one probability", "in solves", "in time")
    for problem, (name, low, high, *limit) in DESIGNS.items():
        pairs = []
        for seed in range(seeds):
            words = problem, *limit, "--seed", seed
            vary = "--vary", f"{name}={low}:{high}", "--beta", 3.8
            design = run_command(*words, *vary, analysis="design")
            value = design.result["design"]["value"]
            single = run_command(*words, "--set", f"{name}={value}", analysis="probability")
            pairs.append([(x.result["cost"]["solves"], x.seconds) for x in (design, single)])
        (solves, seconds), (own, its) = np.mean(pairs, axis=0)
        cells = f"{solves:,.0f}", f"{seconds:.1f} s", f"{own:,.0f} solves, {its:.1f} s"
        print_row(
            problem,
            f"{name} = {value:.3g}",
            *cells,
            f"{solves / own:.1f}×",
            f"{seconds / its:.1f}×",
        )


def member(size):
    inputs = {"capacity": sfem.LogNormal(size, 0.1), "demand": sfem.LogNormal(1, 0.3)}
    return sfem.BlackBox(
        lambda capacity, demand: {"safety": capacity / demand}, inputs, seconds=1e-7
    )


def coverage(seeds, beta=3.8):
    spreads = np.log1p(np.square([0.1, 0.3]))
    truth = np.exp(beta * spreads.sum() ** 0.5 + (spreads[0] - spreads[1]) / 2)
    runs = [
        sfem.design(member, vary={"size": (1, 10)}, below=1, beta=beta, seed=s)
        for s in range(seeds)
    ]
    covered = np.mean([run.design.interval[0] <= truth <= run.design.interval[1] for run in runs])
    error = np.sqrt(np.mean([(run.design.value / truth - 1) ** 2 for run in runs]))
    counts = [len(run.curve) for run in runs]
    print_heading("runs", "covered, %", "error", "probabilities: mean", "most")
    print_row(seeds, f"{100 * covered:.1f}", f"{error:.2%}", f"{np.mean(counts):.1f}", max(counts))


def profile(_):
    responses = (
        'kind = "point", at = [10, -10]',
        'kind = "profile", from = [-20, -10], to = [20, -10], points = 500',
    )
    print_heading("soil", "one point", "500 points", "in solves", "in time")
    with tempfile.TemporaryDirectory() as folder:
        study, mesh = Path(folder) / "study.toml", BUNDLED.parent / "meshes" / "sheet_pile.geo"
        for soil, kernel in SOILS.items():
            found = []
            for response in responses:
                study.write_text(PROFILE.format(mesh=mesh, kernel=kernel, response=response))
                runs = [run_command(study, "--seed", seed) for seed in range(3)]
                solves = statistics.median(run.result["cost"]["solves"] for run in runs)
                found.append((solves, statistics.median(run.seconds for run in runs)))
            ratios = (f"{ratio:.1f}×" for ratio in np.divide(found[1], found[0]))
            print_row(soil, *(f"{n:,} solves, {seconds:.1f} s" for n, seconds in found), *ratios)


PARTS = {"quantiles": quantiles, "cost": cost, "coverage": coverage, "profile": profile}

if __name__ == "__main__":
    run_parts(PARTS, __doc__)
