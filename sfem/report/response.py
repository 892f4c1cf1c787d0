"""All that a run holds about one of its responses."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import cycle

import numpy as np
from numpy.typing import ArrayLike

import estimators
from sfem.analyses.difference.result import DifferenceResult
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

    @property
    def control_miss(self) -> float | None:
        """The control's root mean square error, over the response's standard deviation."""
        if self.control is None or not self.varies:
            return None
        count = min(len(self.control), len(self.values))
        full, weights = self.values[:count], None if self.weights is None else self.weights[:count]
        squares = (self.control[:count] - full) ** 2, (full - np.average(full, 0, weights)) ** 2
        miss, spread = np.sqrt(np.average(squares, 1, weights))
        return float(miss / spread) if spread else None

    def quantiles(self, probabilities: ArrayLike) -> estimators.Estimate:
        """From the full solves. An end that they do not bound is infinite."""
        with warnings.catch_warnings(action="ignore", category=estimators.EstimateWarning):
            return estimators.quantile(self.values, probabilities, self.weights)


def units_of(run: Run) -> dict[str, str]:
    """Every response by name. Only a result knows their units."""
    units = dict.fromkeys(run.samples, "")
    if isinstance(run.result, ProbabilityResult):
        return units | {run.result.response: run.result.unit}
    if isinstance(run.result, DifferenceResult):
        # Its samples hold the changes, and then each design's own responses.
        own = [response.unit for response in run.result.responses.values()]
        return dict(zip(units, cycle(own)))
    described = run.result.responses if run.result else {}
    return units | {name: response.unit for name, response in described.items()}


def is_independent(run: Run) -> bool:
    """Whether the samples were drawn one by one, and not as a design that spreads them evenly."""
    schemes = {command.options.get("sampling") for command in run.commands}
    return run.analysis in ("run", "probability") and schemes <= {None, "random"}


def require_run(run: Run) -> Run:
    if not isinstance(run, Run):
        raise InputError(f"expected a run from sfem.load(folder), not a {type(run).__name__}.")
    return run


def response_of(run: Run, name: str | None) -> Response:
    """None stands for the one whose probability was asked for, or else the first."""
    units = units_of(require_run(run))
    if not units:
        raise InputError("the run has no samples yet.")
    if name is None:
        name = getattr(run.result, "response", next(iter(units)))
    if name not in units:
        raise unknown_name("response", name, units)
    evidence, weights = run.evidence or Evidence(), run.samples.weights
    control, alone = (
        _row(rows, list(units).index(name)) for rows in (evidence.control, evidence.control_alone)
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


def _row(rows: Array | None, position: int) -> Array | None:
    """A control that does not stand for a response has NaN in its row."""
    if rows is None or rows.shape[1] < 2 or not np.isfinite(rows[position]).all():
        return None
    return rows[position]
