"""PyApprox's approximate control variates, with coarser meshes as the cheap models.

A run draws a pilot, searches every subset of the meshes for the best multifidelity or multilevel
estimator, and estimates mean and variance together. These two families allocate in closed form.
The others need PyTorch and a numerical optimisation for each candidate, so they are left out, and
the set-up shows the most that any allocation could gain, for the mean: the predicted variance
over that of spending everything on the cheapest mesh.
"""

import inspect
import time

import cases
import numpy as np
from peer_sobol import Outcome, solve
from pyapprox.statest import (
    AllSubsetsStrategy,
    MFMCEstimator,
    MLMCEstimator,
    MultiOutputMean,
    MultiOutputMeanAndVariance,
)
from pyapprox.statest.acv.base import FittedACVEstimator
from pyapprox.statest.acv.search import ACVSearch
from pyapprox.util.backends.numpy import NumpyBkd

from sfem.io.problems import find_factory

COARSENINGS = (2, 3, 6, 12)
PILOT_SHARE, PILOT_LIMITS = 0.04, (16, 200)


class ControlVariates:
    def __init__(self, name, problem):
        self._dimension = problem.dimension
        self._models = [problem, *(_coarser(name, problem, factor) for factor in COARSENINGS)]
        # Flows near 1e-6 would make the covariances of means and variances singular to rounding.
        self._scale = solve(problem, np.zeros((1, self._dimension)))[0]
        self._costs = np.array([self._cost(model) for model in self._models])
        self._overhead = 0.0

    def run(self, seconds, seed):
        start, random = time.process_time(), np.random.default_rng([seed, 2])

        def draw(count):
            return random.standard_normal((self._dimension, count))

        pilot = draw(int(np.clip(PILOT_SHARE * seconds / self._costs.sum(), *PILOT_LIMITS)))
        pilot_values = [self._values(model, pilot) for model in self._models]
        left = seconds - (time.process_time() - start) - self._overhead
        budget, searching = max(left, seconds / 2), time.process_time()
        chosen, estimator, family = self._search(pilot_values, budget)
        samples = estimator.generate_samples_per_model(draw)
        mean, variance = estimator(
            [self._values(self._models[k], xi) for k, xi in zip(chosen, samples, strict=True)]
        )
        end = time.process_time()
        # The next run allows for the search and the bookkeeping of this one.
        self._overhead = end - searching - estimator.actual_cost()

        counts = ", ".join(
            f"{xi.shape[1]:,} at {(1, *COARSENINGS)[k]}h"
            for k, xi in zip(chosen, samples, strict=True)
        )
        floor = pilot_values[0].var(ddof=1) * self._costs.min() / budget
        gain = estimator.covariance()[0, 0] / floor
        setup = f"{family}: {counts}; within {gain:.1f}× of any allocation"
        return Outcome(self._scale * mean, self._scale**2 * variance, end - start, setup)

    def _search(self, pilot_values, budget):
        """The models' numbers, the fitted estimator, and its family's name."""
        # The closed forms allocate for the mean, whichever statistic they are given.
        search = ACVSearch(
            _statistic(MultiOutputMean, pilot_values),
            self._costs,
            estimator_classes=[MFMCEstimator, MLMCEstimator],
            model_strategy=AllSubsetsStrategy(),
        )
        found = search.search(budget, allow_failures=True)
        best, allocation = next(
            (template, allocation)
            for template, allocation in found.successful_allocations()
            if allocation.npartition_samples.min() >= 2  # a variance needs two
        )
        # The search tells which models it chose only through their costs.
        chosen = [self._costs.tolist().index(cost) for cost in best._costs]
        both = _statistic(MultiOutputMeanAndVariance, [pilot_values[k] for k in chosen])
        estimator = FittedACVEstimator(type(best)(both, self._costs[chosen]), allocation)
        return chosen, estimator, type(best).__name__.removesuffix("Estimator")

    def _values(self, model, xi):
        """With samples in columns. Modes that only the model has are held at zero."""
        padded = np.zeros((xi.shape[1], model.dimension))
        shared = min(model.dimension, self._dimension)
        padded[:, :shared] = xi[:shared].T
        return solve(model, padded)[None] / self._scale

    def _cost(self, model, seconds=0.1):
        count, spent = 8, 0.0
        self._values(model, np.zeros((self._dimension, count)))
        while spent < seconds:
            count, start = 2 * count, time.process_time()
            self._values(model, np.random.default_rng(0).standard_normal((self._dimension, count)))
            spent = time.process_time() - start
        return spent / count


def _statistic(kind, pilot_values):
    statistic = kind(1, NumpyBkd())
    statistic.set_pilot_quantities(*statistic.compute_pilot_quantities(pilot_values))
    return statistic


def _coarser(name, problem, factor):
    mesh_size = factor * inspect.signature(find_factory(name)).parameters["mesh_size"].default
    model = cases.bundled(name, mesh_size=mesh_size)
    if model.dimension < problem.dimension:
        # A missing mode spoils the correlation far more than the coarse mesh does.
        return cases.bundled(name, mesh_size=mesh_size, keep=0.999)
    return model
