"""Speed, memory and coverage in time and vibration.

python benchmarks/time_and_vibration.py [--seeds 400] [PART ...]
"""

import warnings
from functools import partial

import numpy as np
from measuring import print_heading, print_row, run_command, run_parts
from plain_loop import PlainMarch, PlainModes, plain_samples, plain_seconds

import sfem
from sfem.io.problems import BUNDLED

EXAMPLES = BUNDLED.parent / "examples"
# Each with its baseline, and the settings of its coarse case.
CASES = {
    "flood": (PlainMarch, {"mesh_size": 9, "time.at.every": "36 h", "time.step": "18 h"}),
    "embankment": (PlainMarch, {"mesh_size": 6, "time.at.points": 3, "time.tolerance": 0.02}),
    "floor": (PlainModes, {"mesh_size": 3, "mesh.degree": 2}),
    "earthquake": (
        PlainMarch,
        {"mesh_size": 12, "time.at": {"every": 0.1, "to": 2}, "time.step": 0.05},
    ),
}


def speed(name, _, tolerance=0.01):
    problem = sfem.read_study(path := EXAMPLES / f"{name}.toml")
    samples = plain_samples(problem, tolerance, 600)
    run_command(path, "--method", "mc", "-n", 4)  # compiles the forms
    print_heading(name, "plain solves", "each", "`auto`", "memory", "ratio", "plan")
    for seed in range(3):
        each = plain_seconds(problem, 1, CASES[name][0])
        run = run_command(path, "--tolerance", tolerance, "--seed", seed)
        cost = f"{1e3 * each:,.0f} ms", f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB"
        ratio = f"{samples * each / run.seconds:,.0f}×"
        print_row(seed, f"{samples:,.0f}", *cost, ratio, run.result["plan"])


def memory(_):
    print_heading("steps", "memory", "time")
    for steps in (100, 1000, 10_000):
        settings = ("--set", "mesh_size=4", "--set", f"time.step={6 * 86400 / steps}")
        run = run_command(EXAMPLES / "flood.toml", *settings, "--control", "linear", "-n", 12)
        print_row(f"{steps:,}", f"{run.megabytes:.0f} MB", f"{run.seconds:.1f} s")


def coverage(name, seeds, tolerance=0.03):
    """Of each point whose spread is over a tenth of its array's largest."""
    with warnings.catch_warnings(action="ignore"):
        problem = sfem.read_study(EXAMPLES / f"{name}.toml", **CASES[name][1])
        truth = sfem.run(problem, tolerance=tolerance / 25, seed=seeds)
        runs = [sfem.run(problem, tolerance=tolerance, seed=seed) for seed in range(seeds)]
    print_heading(name, "mean", "variance", "error of the truth, beside a run's")
    for response, exact in truth.responses.items():
        spreads = np.atleast_1d(exact.standard_deviation.value)
        counted, cells, ratios = spreads > spreads.max() / 10, [], []
        for moment in ("mean", "variance"):
            own, found = (
                getattr(exact, moment),
                [getattr(x.responses[response], moment) for x in runs],
            )
            low, high = np.reshape([each.interval for each in found], (seeds, -1, 2)).T
            value = np.reshape(own.value, (-1, 1))
            shares = 100 * ((low <= value) & (value <= high)).mean(axis=1)[counted]
            spread = f" ({shares.min():.1f} to {shares.max():.1f})" * (len(shares) > 1)
            cells.append(f"{shares.mean():.1f}{spread}")
            ratios.append(
                np.max(own.standard_error / np.median([x.standard_error for x in found], axis=0))
            )
        print_row(response, *cells, f"{max(ratios):.2f}")


if __name__ == "__main__":
    parts = {name: partial(speed, name) for name in CASES} | {"memory": memory}
    run_parts(parts | {f"{name}-coverage": partial(coverage, name) for name in CASES}, __doc__)
