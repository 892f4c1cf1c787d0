"""The errors that sampling does not show: those of the mesh, and of truncating the fields.

Each is the shift on going to a more faithful model, estimated from solves of both on the same ξ.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

import estimators
from estimators import Control, Estimate
from sfem.analyses.estimation import Finding, collected_warnings, half_width
from sfem.analyses.result import ErrorBudget, Shift, square_root
from sfem.arrays import Array
from sfem.errors import InputError, SolveError
from sfem.model import Model
from sfem.sampling import ranks
from sfem.sampling.sampler import Sampler
from sfem.sampling.streams import Design, Stream

MESH_STREAM, TRUNCATION_STREAM = (7,), (8,)
PAIRS = (48, 96, 192, 384, 768, 1536)

# The model as it is, and then those whose average is the more faithful one.
type Comparison = list[tuple[Model, Design]]


@dataclass(frozen=True)
class Scaled:
    design: Design
    factors: Array

    def points(self, start: int, stop: int) -> Array:
        return self.design.points(start, stop) * self.factors


@dataclass
class Checker:
    sampler: Sampler
    seed: int
    rounding: Array

    def budgets(self, findings: Sequence[Finding]) -> tuple[list[ErrorBudget], list[str]]:
        shifts: list[dict[str, Shift]] = [{} for _ in findings]
        warnings = []
        for source, prepare in (("truncation", self._truncation), ("mesh", self._mesh)):
            try:
                with ranks.failing_together():
                    found = self._shifts(source, prepare(), findings)
            except (InputError, SolveError) as error:
                warnings.append(f"The {source} error was not checked: {str(error).rstrip('.')}.")
            else:
                for own, shift in zip(shifts, found, strict=False):
                    own[source] = shift
        return [_budget(*both) for both in zip(findings, shifts, strict=True)], warnings

    def _mesh(self) -> Comparison:
        model = self.sampler.model
        stream = Stream(self.seed, MESH_STREAM, model.inputs.dimension)
        return [(model, stream), (model.on_finer_mesh(), stream)]

    def _truncation(self) -> Comparison:
        model, richer = self.sampler.model, self.sampler.model.with_more_modes()
        is_restored = np.ones(richer.inputs.dimension, dtype=bool)
        for own, block in zip(model.inputs.blocks, richer.inputs.blocks, strict=True):
            is_restored[block.variables][: own.modes.shape[1]] = False
        # The restored modes, with either sign: their linear effect cancels, and its noise too.
        stream = Stream(self.seed, TRUNCATION_STREAM, len(is_restored))
        signs = (0, 1, -1) if is_restored.any() else ()
        return [(richer, Scaled(stream, np.where(is_restored, sign, 1.0))) for sign in signs]

    def _shifts(
        self, source: str, comparison: Comparison, findings: Sequence[Finding]
    ) -> list[Shift]:
        """Solve until each shift is clear of its own error, or clearly below sampling's."""
        values, shifts = np.empty((len(comparison), len(findings), 0)), []
        for count in PAIRS if comparison else ():
            more = [
                self.sampler.aside(model).evaluate(
                    [model], design, values.shape[2], count, purpose=f"{source} check {k + 1}"
                )
                for k, (model, design) in enumerate(comparison)
            ]
            values = np.concatenate([values, np.concatenate(more)], axis=2)
            # A finer mesh has more rounding than the run's own, and none of it is a shift.
            is_noise = np.abs(values - values[0]) <= 10 * self.rounding[:, None]
            values = np.where(is_noise, values[0], values)
            shifts = [_shift(values[0, k], values[1:, k], each) for k, each in enumerate(findings)]
            if all(map(_is_settled, shifts, findings)):
                break
        return shifts


def _shift(before: Array, after: Array, finding: Finding) -> Shift:
    """The run's own mean and variance make the unshifted response a control for its shift."""
    mean, variance = finding.mean.value, max(finding.variance.value, 0)
    squares = (before - mean) ** 2
    with collected_warnings():
        in_mean = estimators.mean(after.mean(axis=0) - before, Control(before, mean=mean))
        gains = ((after - mean - in_mean.value) ** 2).mean(axis=0) - squares
        in_variance = estimators.mean(gains, Control(squares, mean=variance))
    shifted = _added(in_variance, variance)
    return Shift(in_mean, _added(square_root(shifted), -math.sqrt(variance)))


def _added(estimate: Estimate, amount: float) -> Estimate:
    low, high = estimate.interval
    return Estimate(estimate.value + amount, estimate.standard_error, (low + amount, high + amount))


def _relative(finding: Finding, measure: Callable[[Estimate], float], of: Shift) -> float:
    """As a tolerance judges an error: by the worse of the mean and the standard deviation."""
    spread = square_root(finding.variance).value
    in_mean = measure(of.mean) / (max(abs(finding.mean.value), spread) or 1)
    return max(in_mean, measure(of.standard_deviation) / (spread or math.inf))


def _size(estimate: Estimate) -> float:
    return abs(estimate.value)


def _sampling(finding: Finding) -> Shift:
    estimates = (finding.mean, square_root(finding.variance))
    return Shift(*(_added(estimate, -estimate.value) for estimate in estimates))


def _is_settled(shift: Shift, finding: Finding) -> bool:
    rival = max(
        _relative(finding, _size, shift), _relative(finding, half_width, _sampling(finding))
    )
    return _relative(finding, half_width, shift) <= max(rival / 3, 1e-9)


def _budget(finding: Finding, shifts: dict[str, Shift]) -> ErrorBudget:
    errors = {"sampling": _relative(finding, half_width, _sampling(finding))}
    errors |= {source: _relative(finding, _size, shift) for source, shift in shifts.items()}
    largest = max(errors, key=errors.__getitem__)
    return ErrorBudget(_sampling(finding), shifts.get("truncation"), shifts.get("mesh"), largest)
