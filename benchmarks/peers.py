"""Squared error of `auto` at equal time, beside Sobol sampling, OpenTURNS and PyApprox.

Every peer gets this program's solver, and the mean CPU time that `auto` took, on one thread.
Imports, meshing and compilation are free for all; pilots, fitting and allocation are charged.
Sobol sampling and the chaoses share one design for each seed, which is solved once: each is charged
the measured time of the solves it uses. requirements.txt says how to install the peers. Then:

    PYTHONPATH=PEERS .venv/bin/python benchmarks/peers.py
"""

import argparse
import time

import cases
import numpy as np
from peer_chaos import Chaos
from peer_chaos_tuning import timed_runs, tuned
from peer_control_variates import ControlVariates
from peer_sobol import Design, Outcome, balanced_count, sobol_sampling
from peer_table import LEGEND, print_columns, print_rows, reference_note
from threadpoolctl import threadpool_limits

import sfem

LOOSE = 0.002
# Tolerances that take `auto` a few seconds.
TIGHT = {"sheet_pile": 4e-4, "dam": 8e-5, "winkler_plate": 1.5e-5}
LAST_INPUT_IS_UNIFORM = {"dam"}
CHAOSES = {
    "sparse chaos": {"logarithmic": False, "sparse": True},
    "sparse log-chaos": {"logarithmic": True, "sparse": True},
    "dense log-chaos": {"logarithmic": True, "sparse": False},
}
# Beyond the seeds of the runs that are scored.
HELD_OUT_SEED, WARMING_SEED, *TUNING_SEEDS = range(10**6 + 1, 10**6 + 6)
HELD_OUT_SOLVES = 512


def run_auto(problem, tolerance, seed):
    start = time.process_time()
    result = sfem.run(problem, tolerance=tolerance, seed=seed)
    seconds = time.process_time() - start
    (response,) = result.responses.values()
    setup = f"{result.cost.solves:,} solves"
    return Outcome(response.mean.value, response.variance.value, seconds, setup)


class Contest:
    """One problem, with the solves that its settings share."""

    def __init__(self, name, seeds):
        self._name, self._problem = name, cases.bundled(name)
        self._control_variates = ControlVariates(name, self._problem)
        self._designs = {seed: Design(self._problem, seed) for seed in range(seeds)}
        self._tuning = [Design(self._problem, seed) for seed in TUNING_SEEDS]
        self._tuning[0].first(256)
        self._held_out = Design(self._problem, HELD_OUT_SEED).first(HELD_OUT_SOLVES)[:2]
        # Both load modules on their first run.
        run_auto(self._problem, LOOSE, WARMING_SEED)
        self._control_variates.run(0.5, WARMING_SEED)

    def reference(self, tolerance, seed):
        result = sfem.run(self._problem, tolerance=tolerance, seed=seed)
        (response,) = result.responses.values()
        return response

    def outcomes(self, tolerance):
        designs = self._designs
        outcomes = {"auto": [run_auto(self._problem, tolerance, seed) for seed in designs]}
        seconds = np.mean([run.seconds for run in outcomes["auto"]])
        count = balanced_count(seconds / self._tuning[0].seconds_each)
        outcomes["Sobol"] = [sobol_sampling(design, count) for design in designs.values()]
        for method, kind in CHAOSES.items():
            chaos = Chaos(self._problem.dimension, self._name in LAST_INPUT_IS_UNIFORM, **kind)
            chaos = tuned(chaos, seconds, self._tuning, self._held_out)
            outcomes[method] = timed_runs(chaos, seconds, designs)
        outcomes["PyApprox"] = [self._control_variates.run(seconds, seed) for seed in designs]
        return outcomes


def parse_options():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--problems", nargs="+", choices=TIGHT, default=list(TIGHT))
    parser.add_argument("--seeds", type=int, default=8, help="independent runs of each method")
    parser.add_argument(
        "--tolerances", nargs="+", type=float, help=f"{LOOSE} and a tight one by default"
    )
    parser.add_argument(
        "--reference-factor",
        type=float,
        default=3.0,
        help="tightest tolerance over the reference's",
    )
    parser.add_argument("--reference-seed", type=int, default=1000)
    options = parser.parse_args()
    if options.reference_seed < options.seeds:
        parser.error("--reference-seed must lie beyond the seeds that are scored")
    if options.seeds < 2:
        parser.error("--seeds must be at least 2")
    return options


def main():
    options, notes = parse_options(), []
    print_columns()
    for name in options.problems:
        contest = Contest(name, options.seeds)
        tolerances = sorted(options.tolerances or (LOOSE, TIGHT[name]), reverse=True)
        reference = contest.reference(
            tolerances[-1] / options.reference_factor, options.reference_seed
        )
        for tolerance in tolerances:
            outcomes = contest.outcomes(tolerance)
            print_rows(name, tolerance, outcomes, reference)
        # The tightest setting alone, since the others' samples are part of its own.
        unbiased = [outcomes["Sobol"], outcomes["PyApprox"]]
        notes.append(reference_note(name, reference, unbiased, outcomes["dense log-chaos"]))
    print(LEGEND, *notes, sep="\n")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
