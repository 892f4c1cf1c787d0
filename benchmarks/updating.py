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
from posterior_cases import CASES, COLUMN, LINE, pcn_steps, weighted_prior
from slope_cases import study_of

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


def _held(estimates, truth):
    return f"{100 * np.mean([x.interval[0] <= truth <= x.interval[1] for x in estimates]):.1f}"


def _moments(name, problem, response, mean, variance, seeds):
    found = [sfem.run(problem, tolerance=0.08, seed=k).responses[response] for k in range(seeds)]
    print_row(
        name, _held([x.mean for x in found], mean), _held([x.variance for x in found], variance)
    )


def moments(seeds):
    """The field's truth is from weighted samples of the prior, in plain NumPy."""
    print_heading("case", "mean", "variance")
    for name, make in CASES.items():
        case = make()
        _moments(name, case.problem, "r", case.truth.mean, case.truth.variance, seeds)
    problem = study_of(LINE, COLUMN)
    mean, variance = weighted_prior(problem, 500_000)[:2]
    _moments("whole field", problem, "middle", mean, variance, seeds)


def probabilities(seeds):
    print_heading("case", "truth", "probability")
    for name, make in CASES.items():
        problem, truth = (case := make()).problem, case.truth
        found = [
            sfem.probability(problem, "r", above=truth.threshold, tolerance=0.3, seed=k).probability
            for k in range(seeds)
        ]
        print_row(name, f"{truth.probability:.2g}", _held(found, truth.probability))


if __name__ == "__main__":
    run_parts({"speed": speed, "moments": moments, "probabilities": probabilities}, __doc__)
