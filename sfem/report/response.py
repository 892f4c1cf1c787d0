"""All that a run holds about one of its responses."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

import estimators
from sfem.analyses.evidence import Evidence
from sfem.analyses.probability.result import ProbabilityResult
from sfem.arrays import Array
from sfem.errors import InputError, unknown_name
from sfem.saved import Run


@dataclass(frozen=True, eq=False)
class Response:
    name: str
    unit: str
    values: Array  # the full solves
    weights: Array | None  # None where all are 1
    control: Array | None  # on the first of the same samples
    control_alone: Array | None  # on further samples, with equal weights
    history: Mapping[str, Array]

    @property
    def varies(self) -> bool:
        """By more than a solver's rounding."""
        if len(self.values) < 2:
            return False
        return bool(np.ptp(self.values) > 1e-11 * np.abs(self.values).max())

    def quantiles(self, probabilities: ArrayLike) -> estimators.Estimate:
        """From the full solves. An end that they do not bound is infinite."""
        with warnings.catch_warnings(action="ignore", category=estimators.EstimateWarning):
            return estimators.quantile(self.values, probabilities, self.weights)


def units_of(run: Run) -> dict[str, str]:
    """Every response by name. Only a result knows their units."""
    units = dict.fromkeys(run.samples, "")
    if isinstance(run.result, ProbabilityResult):
        return units | {run.result.response: run.result.unit}
    described = run.result.responses if run.result else {}
    return units | {name: response.unit for name, response in described.items()}


def response_of(run: Run, name: str | None) -> Response:
    """None stands for the one whose probability was asked for, or else the first."""
    if not isinstance(run, Run):
        raise InputError(f"expected a run from sfem.load(folder), not a {type(run).__name__}.")
    units = units_of(run)
    if not units:
        raise InputError("the run has no samples yet.")
    if name is None:
        name = getattr(run.result, "response", next(iter(units)))
    if name not in units:
        raise unknown_name("response", name, units)
    evidence, weights = run.evidence or Evidence(), run.samples.weights
    control, alone = (
        None if rows is None or rows.shape[1] < 2 else rows[list(units).index(name)]
        for rows in (evidence.control, evidence.control_alone)
    )
    return Response(
        name,
        units[name],
        run.samples.get(name, np.empty(0)),
        None if (weights == 1).all() else weights,
        control,
        alone,
        evidence.history.get(name, {}),
    )


def lacking(what: str, response: Response) -> InputError:
    return InputError(f'the run holds no {what} for "{response.name}".')
