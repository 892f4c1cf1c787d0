"""Scrambled Sobol sampling, whose solves the chaoses share."""

import time
import warnings
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.stats import qmc


@dataclass(frozen=True)
class Outcome:
    """One contender's run with one seed."""

    mean: float
    variance: float
    seconds: float
    setup: str
    # The errors of both moments that come from integrating a surrogate numerically.
    integration_error: tuple[float, float] = (0.0, 0.0)


def solve(problem, xi):
    (values,) = problem.evaluate(xi).values()
    return values


def sobol_normals(engine, count):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")
        # The centres of the generator's cells, since an edge at 0 would map to −∞.
        return special.ndtri(engine.random(count) + 0.5 ** (engine.bits + 1))


class Design:
    """A scrambled Sobol sequence, solved as far as anyone has asked."""

    def __init__(self, problem, seed):
        self._problem, self._engine = problem, qmc.Sobol(problem.dimension, rng=seed)
        self._xi, self._values = np.empty((0, problem.dimension)), np.empty(0)
        self._seconds = 0.0

    @property
    def seconds_each(self):
        return self._seconds / len(self._values)

    def first(self, count):
        """Points, responses, and the time to charge for them whether or not they were new."""
        if count > len(self._values):
            start = time.process_time()
            xi = sobol_normals(self._engine, count - len(self._values))
            self._values = np.concatenate([self._values, solve(self._problem, xi)])
            self._xi = np.concatenate([self._xi, xi])
            self._seconds += time.process_time() - start
        return self._xi[:count], self._values[:count], count * self.seconds_each


def balanced_count(count):
    """Rounds up to 2ᵏ or 3·2ᵏ, in the peer's favour: other counts spoil the points' balance."""
    step = 2 ** max(int(np.log2(count)) - 1, 0)
    return step * int(np.ceil(count / step))


def sobol_sampling(design, count):
    _, values, seconds = design.first(count)
    # No Bessel's correction: it allows for the scatter of a random sample's mean.
    return Outcome(values.mean(), values.var(), seconds, f"{count:,} solves")
