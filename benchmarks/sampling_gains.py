"""What each choice of --sampling gains over random samples, and how often its intervals cover.

python benchmarks/sampling_gains.py [--runs 400]
"""

import argparse
import warnings

import numpy as np
from scipy import stats

import sfem
from estimators import EstimateWarning
from sfem.analyses.moments.designs import SAMPLINGS
from sfem.sampling.streams import Stream

SAMPLES = (100, 1000, 10_000)


def lognormal(dimension, spread):
    """exp(a·ξ), where the aᵢ are cos i, scaled to the length `spread`."""
    slopes = np.cos(np.arange(dimension))
    slopes *= spread / np.linalg.norm(slopes)
    return dimension, lambda xi: np.exp(xi @ slopes), *stats.lognorm(spread).stats()


CASES = {
    "exp(0.3z), 10 inputs": lognormal(10, 0.3),
    "exp(0.3z), 1,000 inputs": lognormal(1000, 0.3),
    "exp(z), 10 inputs": lognormal(10, 1.0),
    "x₁…x₅, uniform": (5, lambda xi: stats.norm.cdf(xi).prod(axis=1), 2**-5, 3**-5 - 4**-5),
}


def score(sampling, case, runs):
    """For each number of samples: the gain, and the coverage of the mean and of the variance."""
    dimension, function, *truths = case
    inputs = {f"x{k}": sfem.Normal(0, 1) for k in range(dimension)}
    model = sfem.BlackBox(lambda **x: {"y": x["x0"]}, inputs)._model
    totals = {n: np.zeros(3) for n in SAMPLES if n * dimension <= 10**6}
    for seed in range(runs):
        scheme = SAMPLINGS[sampling](Stream(seed, (0,), dimension), model)
        values = function(scheme.design.points(0, max(totals)))
        for n, total in totals.items():
            estimates = scheme.moments(values[:n])
            total[0] += (estimates[0].value - truths[0]) ** 2
            for k, (estimate, truth) in enumerate(zip(estimates, truths, strict=True), 1):
                total[k] += estimate.interval[0] <= truth <= estimate.interval[1]
    return {n: (truths[1] / n * runs / total[0], *total[1:] / runs) for n, total in totals.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=400)
    runs = parser.parse_args().runs
    warnings.simplefilter("ignore", EstimateWarning)
    print("| Response | n |", " | ".join(SAMPLINGS), "|")
    print("|---" * (2 + len(SAMPLINGS)) + "|")
    for name, case in CASES.items():
        scores = [score(sampling, case, runs) for sampling in SAMPLINGS]
        for n in scores[0]:
            cells = ("{:.1f} ({:.0%}, {:.0%})".format(*column[n]) for column in scores)
            print(f"| {name} | {n:,} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
