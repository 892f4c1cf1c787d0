"""Whole-command time of `auto`, beside what the plain loop and this program's `mc` would need."""

from pathlib import Path

import cases
import numpy as np
from measuring import median_run, print_heading, print_row, run_command
from plain_loop import plain_seconds
from solve import TEN_TIMES_THE_CELLS, built
from threadpoolctl import threadpool_limits

ROUGH = str(Path(cases.__file__))
ROUGH_LENGTHS = (4.8, 3.0)  # m: about 500 modes, and over 1,000
NAMES = ("sheet_pile", "dam", "winkler_plate")


def plain_samples(problem, tolerance):
    """The independent samples that the tolerance needs, from the kurtosis of a reduced model."""
    xi = np.random.default_rng(0).standard_normal((100_000, problem.dimension))
    values = built("basis-1", problem._model)(xi)[:, 0]
    kurtosis = np.mean((values - values.mean()) ** 4) / values.var() ** 2
    for_mean = values.var() / max(values.mean() ** 2, values.var())
    return (1.96 / tolerance) ** 2 * max(for_mean, (kurtosis - 1) / 4)


def beside_the_plain_loop(tolerance=0.002):
    print_heading(
        f"tolerance {tolerance}", "plain loop", "`auto`", "full solves", "memory", "ratio"
    )
    seconds = {}
    for name in NAMES:
        problem = cases.bundled(name)
        with threadpool_limits(1):
            samples, each = plain_samples(problem, tolerance), plain_seconds(problem)
        run = median_run(name, "--tolerance", tolerance)
        seconds[name] = run.seconds
        print_row(
            name,
            f"{samples / 1e6:.2g} million solves, {samples * each / 3600:.2g} h",
            f"{run.seconds:.1f} s",
            run.result["cost"]["solves"],
            f"{run.megabytes:.0f} MB",
            f"{round(samples * each / run.seconds, -2):,.0f}×",
        )
    run = run_command(
        "sheet_pile", "--tolerance", tolerance, "--set", f"mesh_size={TEN_TIMES_THE_CELLS}"
    )
    print(
        f"\nOn {run.result['model']['cells']:,} cells the sheet pile takes {run.seconds:.1f} s and "
        f"{run.megabytes:.0f} MB, {run.seconds / seconds['sheet_pile']:.1f}× the time."
    )


def beside_own_monte_carlo():
    """Runs of `mc` that would take minutes are extrapolated from one at a looser tolerance."""
    print_heading("problem", "variables", "tolerance", "`mc`", "`auto`", "ratio")
    rough = [(ROUGH, "--set", f"length={length}") for length in ROUGH_LENGTHS]
    for words in (*((name,) for name in NAMES), *rough):
        for tolerance in (0.2, 0.05):
            auto = run_command(*words, "--tolerance", tolerance)
            plain = run_command(*words, "--tolerance", tolerance, "--method", "mc")
            _compare(words[0], tolerance, plain.seconds, "", auto)
        cost = plain.result["cost"]
        more = (plain.result["accuracy"] / 0.01) ** 2 - 1
        seconds = plain.seconds + more * cost["solves"] * cost["solve_seconds"]
        auto = run_command(*words, "--tolerance", 0.01)
        _compare(words[0], 0.01, seconds, ", extrapolated", auto)


def _compare(name, tolerance, plain, remark, auto):
    print_row(
        "rough field" if name == ROUGH else name,
        auto.result["model"]["dimension"],
        tolerance,
        f"{plain:.1f} s{remark}",
        f"{auto.seconds:.1f} s",
        f"{plain / auto.seconds:.3g}×",
    )


if __name__ == "__main__":
    beside_the_plain_loop()
    beside_own_monte_carlo()
