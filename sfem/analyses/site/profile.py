"""Profile-likelihood intervals: the range of a quantity over all models that the data allow."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
from scipy.special import stdtrit

from sfem.analyses.site.likelihood import Likelihood, State
from sfem.analyses.site.search import Region, is_at_the_longest, length_margin, region_at
from sfem.core.arrays import Array

SLACK = 0.03  # by which a model's deviance may pass the limit


@dataclass(frozen=True, eq=False)
class Model:
    """One model: its parameters, with a variance and a trend that need not be their best."""

    parameters: Array
    state: State
    variance: float
    coefficients: Array
    excess: float  # of its deviance over the least


type Quantity = Callable[[Model], float]


def deviance_limit(likelihood: Likelihood) -> float:
    """The 95% limit: χ²'s 3.84, raised for few readings so that it gives Student's interval."""
    freedom = max(likelihood.freedom - len(likelihood.low), 2)
    return freedom * math.log1p(stdtrit(freedom, 0.975) ** 2 / freedom)


class Profile:
    """Searches the models whose deviance is within the limit of the least.

    A model's coordinates are the parameters, then the variance and the coefficients in standard
    errors from their best. Only a change of the parameters costs a factorization.
    """

    def __init__(self, likelihood: Likelihood, best: Array) -> None:
        self._likelihood, self._least = likelihood, likelihood(best).deviance
        self.limit = deviance_limit(likelihood)
        others = np.ones(1 + len(likelihood.regressors))
        self._centre = np.concatenate([best, 0 * others])
        self._region = Region(
            np.concatenate([likelihood.low, -6 * others]),
            np.concatenate([likelihood.high, 6 * others]),
            block_diag(region_at(likelihood, best).frame, np.diag(others)),
        )
        self.best = self._model(self._centre)
        self._allowed = [(self._centre, self.best)]

    def with_parameter(self, index: int, value: float) -> Model:
        """The best model, with one parameter changed."""
        x = self._centre.copy()
        x[index] = value
        return self._noted(x)

    def extreme(self, quantity: Quantity, sign: int) -> Model:
        """Of the models met so far, that with the greatest quantity, or for −1 the least."""
        return max(self._allowed, key=lambda each: sign * quantity(each[1]))[1]

    def explore(self, quantity: Quantity, sign: int) -> None:
        """Searches for the allowed model with the greatest quantity, or the least."""
        region, reach = self._region, math.sqrt(self.limit)
        slope = region.gradient(lambda x: np.array([quantity(self._model(x))]), self._centre)[0]
        if not (size := np.linalg.norm(slope)) > 0:
            return
        origin = quantity(self.best)

        def function(x: Array) -> Array:
            # So scaled that for a quadratic deviance the Lagrangian's Hessian is the identity.
            model = self._noted(x)
            gain = sign * (quantity(model) - origin) * reach / size
            return np.array([-gain, (self.limit - model.excess) / 2, length_margin(model.state)])

        def furthest() -> tuple[Array, Model]:
            return max(self._allowed, key=lambda each: sign * quantity(each[1]))

        start = self._centre + region.frame @ slope * (sign * reach / size)
        start = np.clip(start, region.low, region.high)
        while self._noted(start).excess > 4 * self.limit:
            start = (start + self._centre) / 2
        for _ in range(3):
            region.minimize(function, start, 0.01)
            start, model = furthest()
            if model.excess > self.limit - 0.1 or is_at_the_longest(model.state):
                break
            region = Region(region.low, region.high, region.frame / 2)

    def _noted(self, x: Array) -> Model:
        model = self._model(x)
        if model.excess < self.limit + SLACK and length_margin(model.state) > -0.01:
            self._allowed.append((x, model))
        return model

    def _model(self, x: Array) -> Model:
        likelihood, count = self._likelihood, len(self._likelihood.low)
        parameters, shifts = x[:count], x[count + 1 :]
        state, freedom = likelihood(parameters), likelihood.freedom
        # With a known noise the variance is one of the parameters, and this coordinate is idle.
        log_factor = x[count] * math.sqrt(2 / freedom)
        variance = state.variance * (1 if likelihood.known_noise else math.exp(log_factor))
        excess = state.deviance - self._least + freedom * (log_factor + math.expm1(-log_factor))
        coefficients = state.coefficients + math.sqrt(variance) * state.spread @ shifts
        return Model(parameters, state, variance, coefficients, excess + shifts @ shifts)
