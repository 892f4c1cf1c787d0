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
from sfem.model import Model, Subject
from sfem.sampling import ranks
from sfem.sampling.sampler import Sampler
from sfem.sampling.streams import Design, Stream

MESH_STREAM, TRUNCATION_STREAM = (7,), (8,)
MESH_PAIRS, TRUNCATION_PAIRS = 48, 192

# The responses of the model as it is, (responses, samples), and of the more faithful one,
# (variants, responses, samples).
type Pairs = tuple[Array, Array]


@dataclass(frozen=True)
class Scaled:
    design: Design
    factors: Array

    def points(self, start: int, stop: int) -> Array:
        return self.design.points(start, stop) * self.factors


@dataclass
class Checker:
    subject: Subject
    sampler: Sampler
    seed: int
    solves: int = 0

    def budgets(self, findings: Sequence[Finding]) -> tuple[list[ErrorBudget], list[str]]:
        sources: dict[str, Callable[[], Pairs | None]] = {
            "truncation": self._truncation,
            "mesh": self._mesh,
        }
        shifts: list[dict[str, Shift]] = [{} for _ in findings]
        warnings = []
        for source, solve in sources.items():
            try:
                with ranks.failing_together():
                    pairs = solve()
            except (InputError, SolveError) as error:
                warnings.append(f"The {source} error was not checked: {str(error).rstrip('.')}.")
                continue
            for k, finding in enumerate(findings):
                if pairs is not None:
                    shifts[k][source] = _shift(pairs[0][k], pairs[1][:, k], finding)
        return [_budget(*both) for both in zip(findings, shifts, strict=True)], warnings

    def _mesh(self) -> Pairs:
        model, finer = self.sampler.model, self.subject._on_finer_mesh()
        stream = Stream(self.seed, MESH_STREAM, model.inputs.dimension)
        return self._solve(model, stream, MESH_PAIRS), self._solve(finer, stream, MESH_PAIRS)[None]

    def _truncation(self) -> Pairs | None:
        model = self.sampler.model
        if not model.fields:
            return None
        richer = self.subject._with_more_modes()
        is_restored = np.ones(richer.inputs.dimension, dtype=bool)
        for own, block in zip(model.inputs.blocks, richer.inputs.blocks, strict=True):
            is_restored[block.variables][: own.modes.shape[1]] = False
        if not is_restored.any():
            return None
        # The restored modes, with either sign: their linear effect cancels, and its noise too.
        stream = Stream(self.seed, TRUNCATION_STREAM, len(is_restored))
        without, *both_signs = (
            self._solve(richer, Scaled(stream, np.where(is_restored, sign, 1.0)), TRUNCATION_PAIRS)
            for sign in (0, 1, -1)
        )
        return without, np.array(both_signs)

    def _solve(self, model: Model, design: Design, count: int) -> Array:
        self.solves += count
        return Sampler(model, self.sampler.progress).evaluate([model], design, 0, count)[0]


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


def _budget(finding: Finding, shifts: dict[str, Shift]) -> ErrorBudget:
    """Sources are compared as a tolerance judges them: by the worse of mean and deviation."""
    spread = square_root(finding.variance)
    errors = {"sampling": (half_width(finding.mean), half_width(spread))}
    errors |= {k: (abs(s.mean.value), abs(s.standard_deviation.value)) for k, s in shifts.items()}
    scales = (max(abs(finding.mean.value), spread.value) or 1.0, spread.value or math.inf)
    largest = max(errors, key=lambda source: np.divide(errors[source], scales).max())
    sampling = (_added(estimate, -estimate.value) for estimate in (finding.mean, spread))
    return ErrorBudget(Shift(*sampling), shifts.get("truncation"), shifts.get("mesh"), largest)
