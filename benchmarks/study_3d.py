"""A 3D seepage study with a random field: `auto` to a tolerance, beside plain Monte Carlo.

    python benchmarks/study_3d.py                  # over 100,000 unknowns
    python benchmarks/study_3d.py --mesh-size 4    # a tenth of that

The time of `auto` is that of the whole command. Monte Carlo is too slow to run, so its time is
extrapolated: the measured time of one solve, times the solves that the tolerance asks for.
"""

import argparse
import math
from pathlib import Path

import numpy as np
from measuring import print_heading, print_row, run_command
from scipy.stats import kurtosis

import sfem

STUDY = Path(__file__).parents[1] / "examples" / "excavation.toml"
TOLERANCE = 0.01
COARSE = {"mesh_size": 6, "mesh.degree": 1}
KURTOSIS_SAMPLES = 20_000


def coarse_kurtosis() -> float:
    """The shape of the distribution hardly depends on the mesh, so a coarse one serves."""
    problem = sfem.read_study(STUDY, **COARSE)
    xi = np.random.default_rng(0).standard_normal((KURTOSIS_SAMPLES, problem.dimension))
    return kurtosis(problem.evaluate(xi)["inflow"], fisher=False)


def monte_carlo_solves(mean: float, sd: float, fourth_moment: float) -> int:
    """Until the 95% half-widths of both mean and standard deviation are within the tolerance."""
    relative_variance = max((sd / max(abs(mean), sd)) ** 2, (fourth_moment - 1) / 4)
    return math.ceil(relative_variance * (1.96 / TOLERANCE) ** 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--mesh-size", type=float, default=1.7, help="in m; default: 1.7")
    size = parser.parse_args().mesh_size

    # Fills the cache of compiled forms, as any earlier run would have.
    run_command(STUDY, "--set", "mesh_size=12", "--tolerance", 0.1)
    run = run_command(STUDY, "--set", f"mesh_size={size}", "--tolerance", TOLERANCE)
    model, cost, inflow = run.result["model"], run.result["cost"], run.result["responses"]["inflow"]
    mean, sd, shape = (
        inflow["mean"]["value"],
        inflow["standard_deviation"]["value"],
        coarse_kurtosis(),
    )
    solves = monte_carlo_solves(mean, sd, shape)
    seconds = solves * cost["solve_seconds"]

    print(f"{model['dofs']:,} unknowns, {model['cells']:,} cells, {model['dimension']} modes.")
    print(f"Inflow: mean {mean:.4g} m³/s, sd {sd:.4g}, accuracy {run.result['accuracy']:.2g}.")
    print(f"auto: {run.result['plan']}", *run.result["warnings"], sep="\n")
    print_heading("Method", "Full solves", "Seconds", "Peak memory (MB)")
    print_row(
        "auto, measured", f"{cost['solves']:,}", f"{run.seconds:,.1f}", f"{run.megabytes:,.0f}"
    )
    print_row("mc, extrapolated", f"{solves:,}", f"{seconds:,.0f}", "not measured")
    print(
        f"\nauto is {seconds / run.seconds:,.0f} times sooner. The time of mc rests on "
        f"{cost['solve_seconds']:.3g} s a solve, and on a kurtosis of {shape:.3g} from "
        f"{KURTOSIS_SAMPLES:,} samples on a coarse mesh."
    )


if __name__ == "__main__":
    main()
