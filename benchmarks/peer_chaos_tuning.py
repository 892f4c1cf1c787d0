"""Chooses a chaos's degree, hyperbolic norm and sample size for a given time.

The search is free of charge, and has designs and held-out solves of its own.
"""

import time
from dataclasses import replace

import numpy as np

NORMS, MOST_TERMS, HIGHEST_DEGREE = (1.0, 0.75, 0.6), 1500, 10
# Shares of the time: for integrating the chaos of a logarithm, and the most that a fit may take.
INTEGRATION_SHARE, FITTING_SHARE = 0.12, 0.65
# Short fits are erratic, and cheap to repeat: a basis is tried on designs worth this much time.
TRIAL_SECONDS = 2.0


def tuned(chaos, seconds, designs, held_out):
    """The basis that best predicts `held_out`, with the sample size that fills the time."""
    budget = seconds * (1 - INTEGRATION_SHARE * chaos.logarithmic)
    designs = designs[: max(round(TRIAL_SECONDS / seconds), 1)]
    solving_each = designs[0].seconds_each
    trials, fitting_each, previous_terms = [], 0.0, 1
    for candidate in _bases(chaos):
        terms = candidate.terms
        # A fit's time is taken to grow with the solves, and with the terms to the power 1.5.
        expected_each = fitting_each * (terms / previous_terms) ** 1.5
        solves = int(budget / (solving_each + expected_each))
        too_few = solves < terms * (0.5 if chaos.sparse else 1.3)
        if trials and (too_few or solves * expected_each > FITTING_SHARE * budget):
            break
        error, fitting_each, result = _trial(candidate, solves, designs, held_out)
        affordable, previous_terms = int(budget / (solving_each + fitting_each)), terms
        if affordable < 0.8 * solves:  # the trial had more solves than the runs would
            error, _, result = _trial(candidate, affordable, designs, held_out)
        trials.append((error, replace(candidate, solves=affordable), result))
    _, best, result = min(trials, key=lambda trial: trial[0])
    return _with_integration(best, result, seconds - budget) if chaos.logarithmic else best


def timed_runs(chaos, seconds, designs):
    """A run for each seed. LARS's time is hard to foresee, so each run corrects the next's size."""
    runs, solves = [], 0
    for seed, design in designs.items():
        runs.append(chaos.run(design, seed))
        solves += chaos.solves
        chaos = replace(chaos, solves=round(solves * seconds / sum(run.seconds for run in runs)))
    return runs


def _trial(chaos, solves, designs, held_out):
    """The mean squared error of prediction, the fit's time for each solve, and the last fit."""
    points, truths = held_out
    scale, errors, seconds = np.median(truths), [], []
    for design in designs:
        xi, values, _ = design.first(solves)
        start = time.process_time()
        result = chaos.fit(xi, values / scale)
        seconds.append(time.process_time() - start)
        errors.append(np.mean((chaos.predict(result, points) - truths / scale) ** 2))
    return np.mean(errors), np.mean(seconds) / solves, result


def _bases(chaos):
    """Truncations in order of size. Of two within 15%, the one nearer total degree stays."""
    bases = {}
    for norm in NORMS:
        for degree in range(1, HIGHEST_DEGREE + 1):
            candidate = replace(chaos, degree=degree, norm=norm)
            if (terms := candidate.terms) > MOST_TERMS:
                break
            if all(abs(terms - other) > 0.15 * other for other in bases):
                bases[terms] = candidate
    return [bases[terms] for terms in sorted(bases)]


def _with_integration(chaos, result, seconds, trial_points=2**13):
    start = time.process_time()
    replace(chaos, integration_points=trial_points).moments(result, seed=0)
    affordable = trial_points * seconds / (time.process_time() - start)
    return replace(chaos, integration_points=2 ** max(round(np.log2(affordable)), 12))
