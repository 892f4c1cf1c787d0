"""All that a run holds about one of its responses."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import estimators
from sfem.core.arrays import Array
from sfem.core.errors import InputError, unknown_name
from sfem.results.arrays import by_column, scalars
from sfem.results.design import DesignResult
from sfem.results.difference import DifferenceResult
from sfem.results.evidence import Evidence
from sfem.results.multilevel import MultilevelResult
from sfem.results.probability import ProbabilityResult
from sfem.results.series import VariedResult
from sfem.runs.saved import Run


@dataclass(frozen=True, eq=False)
class Response:
    name: str
    unit: str
    values: Array  # the full solves
    weights: Array | None  # None where all are 1
    control: Array | None  # on the first of the same samples
    control_alone: Array | None  # on further samples, with equal weights
    history: Mapping[str, Array]
    curve: Array | None = None  # as `Evidence.curves` has it
    quantile_rows: Array | None = None

    @property
    def varies(self) -> bool:
        """Whether the samples differ by more than a solver's rounding."""
        if len(self.values) < 2:
            return False
        return bool(np.ptp(self.values) > 1e-11 * np.abs(self.values).max())

    @property
    def control_error(self) -> float | None:
        """The control's root mean square error, over the response's standard deviation."""
        if self.control is None or not self.varies:
            return None
        count = min(len(self.control), len(self.values))
        full, weights = self.values[:count], None if self.weights is None else self.weights[:count]
        squares = (self.control[:count] - full) ** 2, (full - np.average(full, 0, weights)) ** 2
        error, spread = np.sqrt(np.average(squares, 1, weights))
        return float(error / spread) if spread else None

    def quantiles(self, probabilities: ArrayLike) -> estimators.Estimate:
        """The quantiles of the full solves. An interval's end is infinite if none bounds it."""
        with warnings.catch_warnings(action="ignore", category=estimators.EstimateWarning):
            return estimators.quantile(self.values, probabilities, self.weights)


def columns_of(run: Run) -> dict[str, Any]:
    """The result of each response, and of each point of an array."""
    if isinstance(run.result, VariedResult | DesignResult):
        raise InputError("a series has no samples of its own. Draw one of its `parts`.")
    return by_column(run.result.responses) if run.result else {}


def array_responses(run: Run) -> dict[str, Any]:
    if run.result is None or isinstance(
        run.result, ProbabilityResult | VariedResult | DesignResult
    ):
        return {}
    return {name: each for name, each in run.result.responses.items() if each.axis}


def units_of(run: Run) -> dict[str, str]:
    """The unit of every response, by name. The units are empty until there is a result."""
    units = dict.fromkeys(run.samples, "")
    if isinstance(run.result, ProbabilityResult):
        return units | {run.result.response: run.result.unit}
    own = {name: each.unit for name, each in columns_of(run).items()}
    if isinstance(run.result, DifferenceResult | MultilevelResult):
        # The samples hold the changes, and then each design's own responses.
        units = dict(zip(units, cycle(own.values())))
    return units if isinstance(run.result, DifferenceResult) else units | own


def main_responses(run: Run) -> list[str]:
    """Those that the result is about, but for arrays. A difference is about the changes."""
    if isinstance(run.result, ProbabilityResult):
        return [run.result.response]
    if isinstance(run.result, DifferenceResult):
        return [f"change in {name}" for name in scalars(run.result.responses)]
    return list(scalars(run.result.responses) if run.result else run.samples)


def is_independent(run: Run) -> bool:
    """Whether the samples were drawn one by one, and not as a design that spreads them evenly."""
    schemes = {command.options.get("sampling") for command in run.commands}
    return run.analysis in ("run", "probability") and schemes <= {None, "random"}


def require_run(run: Run) -> Run:
    if not isinstance(run, Run):
        raise InputError(f"expected a run from sfem.load(folder), not a {type(run).__name__}.")
    return run


def response_of(run: Run, name: str | None) -> Response:
    """The response of that name, or the first of the main responses for None."""
    units = units_of(require_run(run))
    if not units:
        raise InputError("the run has no samples yet.")
    if name is None:
        name = next(iter(main_responses(run) or units))
    if name not in units:
        raise unknown_name("response", name, units)
    # A multilevel run estimates the finest problem, which is the second of its last pair.
    is_finest = isinstance(run.result, MultilevelResult) and name in run.result.responses
    column = f"{name} (second design)" if is_finest else name
    evidence, weights = run.evidence or Evidence(), run.samples.weights
    position = list(units).index(name)
    return Response(
        name,
        units[name],
        run.samples.get(column, np.empty(0)),
        None if (weights == 1).all() else weights,
        _row(evidence.control, position),
        _row(evidence.control_alone, position),
        evidence.history.get(name, {}),
        evidence.curves.get(name),
        evidence.quantiles.get(name),
    )


def missing_error(what: str, response: Response) -> InputError:
    return InputError(f'the run holds no {what} for "{response.name}".')


def _row(rows: Array | None, position: int) -> Array | None:
    """A response's row of control values, or None where the control does not cover it."""
    if rows is None or position >= len(rows) or rows.shape[1] < 2:
        return None
    return rows[position] if np.isfinite(rows[position]).all() else None
