"""What a user hands to an analysis: the statement from which a full model is built."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError, unknown_name
from sfem.core.observations import MOST_OBSERVATIONS, Observation, Observations
from sfem.core.outputs import by_name
from sfem.inputs.distributions import Normal
from sfem.models.full import FullModel


class ProblemBase(ABC):
    """The base of `Problem` and `BlackBox`."""

    _warnings: tuple[str, ...] = ()  # from reading its files
    _observations: Observations = MappingProxyType({})
    _times: Sequence[float] = ()  # at which it answers, if it runs in time

    @abstractmethod
    def _model_on(self, team: Any, is_whole: bool = True) -> FullModel:
        """The model, with each solve spread over the ranks of this communicator, if any.

        Unless `is_whole`, every random field is truncated, as `RandomField.expand` does it.
        """

    def _model_of(self, variables: int) -> FullModel:
        """The model that takes a ξ of so many variables, if any does."""
        return self._model

    @property
    def _model(self) -> FullModel:
        return self._model_on(None)

    @property
    def _compile_seconds(self) -> float:
        return 0.0

    @property
    def dimension(self) -> int:
        """The number of independent standard normal variables ξ behind the inputs.

        A whole field counts with the modes that `RandomField.expand` gives it.
        """
        return self._model_on(None, is_whole=False).inputs.dimension

    def evaluate(self, xi: Array) -> dict[str, Array]:
        """Each response at each row of ξ, by full solves on this process."""
        points = np.asarray(xi, dtype=float)
        if points.ndim != 2 or points.shape[1] != self._model_of(points.shape[1]).inputs.dimension:
            raise InputError(f"ξ must have shape (samples, {self.dimension}), not {points.shape}.")
        return self._responses(points)

    def _responses(self, xi: Array) -> dict[str, Array]:
        model = self._model_of(xi.shape[1])
        return by_name(model.outputs, model(xi))


def require_problem(problem: object) -> None:
    if not isinstance(problem, ProblemBase):
        hint = " Call it first: sfem.run(problem())." if callable(problem) else ""
        raise InputError(f"expected a Problem or a BlackBox, not {problem!r}.{hint}")


def checked_observations(given: Any) -> Observations:
    """A normal distribution stands for a reading of the response whose name it is under."""
    given = {} if given is None else given
    if not isinstance(given, Mapping) or not all(
        isinstance(x, Normal | Observation) for x in given.values()
    ):
        raise InputError(
            'observations must map names to readings, as {"head": sfem.Normal(mean=3.2, sd=0.05)} '
            "does, or each to a sfem.Observation."
        )
    if len(given) > MOST_OBSERVATIONS:
        raise InputError(
            f"there are {len(given):,} observations, and the limit is {MOST_OBSERVATIONS:,}."
        )
    found = {
        k: Observation(k, x.mean, x.sd) if isinstance(x, Normal) else x for k, x in given.items()
    }
    for state in (each.state for each in found.values() if each.state is not None):
        require_problem(state)
    return found


def refuse_observations(problem: ProblemBase, analysis: str) -> None:
    if problem._observations:
        raise InputError(
            f"{analysis} cannot use observations. Only run, probability and design answer for the "
            "posterior; leave the observations out, to answer for the prior."
        )


def units_of(names: tuple[str, ...], units: Mapping[str, str]) -> dict[str, str]:
    for name in units:
        if name not in names:
            raise unknown_name("response", name, names, "units")
    return {name: str(units.get(name, "")) for name in names}
