"""Updating from instruments: speed beside two baselines, and coverage.

python benchmarks/updating.py [--seeds 400] [PART ...]
"""

import sys
import time
from itertools import islice
from pathlib import Path

import numpy as np
from measuring import print_heading, print_row, run_command, run_parts

import sfem
from sfem.analyses.moments.options import Options
from sfem.analyses.posterior.pool import PosteriorPool
from sfem.engine.run import Engine
from sfem.execution.job import Job, opened_session
from sfem.io.problems import BUNDLED

sys.path.append(str(BUNDLED.parent / "tests"))
from posterior_cases import CASES, pcn_steps

LEVEE = Path(__file__).with_name("levee.toml")
# The readings' own flood, so that each sample is one solve for every method.
SAME_STATE = {"river": 4} | {f"observation.P{k}.set": {} for k in range(1, 6)}


def speed(_, tolerance=0.02):
    """Both baselines are projected from their efficiency, and use sfem's own batched solver."""
    problem = sfem.read_study(LEVEE, **SAME_STATE)
    with opened_session(problem, Job(), updates=True) as session:
        engine, model = Engine(session, Options(tolerance=tolerance).resolved()), session.model
        design = PosteriorPool(engine, is_guided=True).proposal.design(engine.stream(0))
    xi, start = design.points(0, 3000), time.perf_counter()
    values = model(xi)
    each, likelihoods = (time.perf_counter() - start) / len(xi), design.likelihoods(values.T)
    weights = design.weights(xi) * likelihoods
    weights /= weights.sum()

    # The squares of the uplift's changes, in units of the half-width that its spread may have.
    centre = weights @ values[:, 0]
    variance = weights @ (values[:, 0] - centre) ** 2

    def scores(found):
        return 1.96 * ((found[..., 0] - centre) ** 2 / variance - 1) / (2 * tolerance)

    even = weights @ scores(values) ** 2
    evidence = np.mean(design.weights(xi) * likelihoods)
    weighted = weights @ (likelihoods / evidence * scores(values) ** 2)

    random = np.random.default_rng(0)
    starts = xi[random.choice(len(xi), 64, p=weights)]
    chain = min(_chain(model, starts, step, scores, even, random) for step in (0.03, 0.06, 0.12))

    settings = [x for key, value in SAME_STATE.items() for x in ("--set", f"{key}={value}")]
    run = run_command(LEVEE, "--tolerance", tolerance, *settings)
    print_heading("method", "full solves", "time", "ratio")
    print_row(run.result["plan"], f"{run.result['cost']['solves']:,}", f"{run.seconds:.0f} s", "")
    for name, solves in (("weighting the prior", weighted), ("pCN, at least", chain)):
        seconds = solves * each
        print_row(name, f"{solves:.2g}", f"{seconds:,.0f} s", f"{seconds / run.seconds:.0f}×")


def _chain(model, starts, step, scores, even, random):
    """A lower bound on the steps: a reversible chain is no better than its first correlation.

    Each chain starts in the posterior and keeps its remainder of the soil, both in its favour.
    """
    modes = model.inputs.without_remainders

    def held(xi):
        return model(modes(xi) + starts - modes(starts))

    steps = pcn_steps(held, lambda x: -model.likelihood.log(x.T), starts, step, random)
    jumps = np.mean(np.diff(scores(np.array(list(islice(steps, 60)))), axis=0) ** 2)
    return even * (4 * even / jumps - 1)


def coverage(seeds):
    print_heading("case", "mean", "variance", "probability")
    for name, make in CASES.items():
        case, held = make(), []
        for seed in range(seeds):
            found = sfem.run(case.problem, tolerance=0.05, seed=seed).responses["r"]
            event = sfem.probability(
                case.problem, response="r", above=case.truth.threshold, tolerance=0.2, seed=seed
            )
            truths = case.truth.mean, case.truth.variance, case.truth.probability
            pairs = zip((found.mean, found.variance, event.probability), truths, strict=True)
            held.append([x.interval[0] <= truth <= x.interval[1] for x, truth in pairs])
        print_row(name, *(f"{100 * share:.1f}" for share in np.mean(held, axis=0)))


if __name__ == "__main__":
    run_parts({"speed": speed, "coverage": coverage}, __doc__)
