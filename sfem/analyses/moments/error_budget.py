"""How far a finer mesh, shorter steps or more modes would move each mean and standard deviation."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

import estimators
from estimators import Control, Estimate
from sfem.analyses.checks import NO_SHIFT, Checker, moved
from sfem.analyses.moments.findings import Finding, collected_warnings, half_width, shares_in_array
from sfem.core.arrays import Array
from sfem.execution.session import Session
from sfem.results.moments import TIME_STEP, ErrorBudget, Shift, square_root


def error_budgets(
    session: Session, seed: int, findings: Sequence[Finding]
) -> tuple[list[ErrorBudget], list[str]]:
    """One for each response, and warnings."""
    checker, budgets = Checker(session, seed), []
    found = checker.shifts(partial(_judged, findings), [Shift(NO_SHIFT, NO_SHIFT)] * len(findings))
    model, samplings = session.model, [_sampling(finding) for finding in findings]
    shares, errors = shares_in_array(findings, model).T, {}
    for source, shifts in {"sampling": samplings, **found}.items():
        measure = half_width if source == "sampling" else _size
        own = [
            _relative(x, measure, shift, tuple(share))
            for x, shift, share in zip(findings, shifts, shares, strict=True)
        ]
        # An array has one largest error, as it has one accuracy.
        errors[source] = model.largest_in_array(np.array(own))
    for k, sampling in enumerate(samplings):
        at = {source: each[k] for source, each in found.items()}
        largest = checker.largest({source: each[k] for source, each in errors.items()})
        budgets.append(
            ErrorBudget(sampling, at.get("truncation"), at.get("mesh"), largest, at.get(TIME_STEP))
        )
    return budgets, checker.warnings


def _judged(findings: Sequence[Finding], values: Array) -> tuple[list[Shift], bool]:
    """The shifts, and whether each is clear of its own error, or clearly below sampling's."""
    # A finer mesh has more rounding than the run's own, and none of it is a shift.
    noise = np.array([[each.rounding] for each in findings])
    values = np.where(np.abs(values - values[0]) <= 10 * noise, values[0], values)
    shifts = [_shift(values[0, k], values[1:, k], each) for k, each in enumerate(findings)]
    return shifts, all(map(_is_settled, shifts, findings))


def _shift(before: Array, after: Array, finding: Finding) -> Shift:
    """The run's own mean and variance make the unshifted response a control for its shift."""
    mean, variance = finding.mean.value, max(finding.variance.value, 0)
    squares = (before - mean) ** 2
    with collected_warnings():
        in_mean = estimators.mean(after.mean(axis=0) - before, Control(before, mean=mean))
        gains = ((after - mean - in_mean.value) ** 2).mean(axis=0) - squares
        in_variance = estimators.mean(gains, Control(squares, mean=variance))
    shifted = moved(in_variance, variance)
    return Shift(in_mean, moved(square_root(shifted), -math.sqrt(variance)))


def _relative(
    finding: Finding,
    measure: Callable[[Estimate], float],
    of: Shift,
    shares: tuple[float, ...] = (1, 1),
) -> float:
    """As a tolerance judges an error: by the worse of the mean and the standard deviation."""
    spread = square_root(finding.variance).value
    in_mean = measure(of.mean) / (max(abs(finding.mean.value), spread) or 1)
    return max(
        shares[0] * in_mean, shares[1] * measure(of.standard_deviation) / (spread or math.inf)
    )


def _size(estimate: Estimate) -> float:
    return abs(estimate.value)


def _sampling(finding: Finding) -> Shift:
    estimates = (finding.mean, square_root(finding.variance))
    return Shift(*(moved(estimate, -estimate.value) for estimate in estimates))


def _is_settled(shift: Shift, finding: Finding) -> bool:
    rival = max(
        _relative(finding, _size, shift), _relative(finding, half_width, _sampling(finding))
    )
    return _relative(finding, half_width, shift) <= max(rival / 3, 1e-9)
