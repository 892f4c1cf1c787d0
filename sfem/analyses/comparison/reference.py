"""The values that a comparison takes for the truth: given by the user, or else computed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sfem.analyses.comparison.runs import MOMENTS, REFERENCE, Runs, derived_seed
from sfem.analyses.comparison.scores import Measured
from sfem.analyses.moments.options import Options
from sfem.analyses.moments.run import moments
from sfem.core.errors import InputError, unknown_name
from sfem.execution.job import Job
from sfem.execution.session import Progress
from sfem.models.full import FullModel
from sfem.models.problem import ProblemBase
from sfem.models.reduction import Reducible
from sfem.results.arrays import by_column

LOOSEST_TOLERANCE, TIGHTEST_TOLERANCE = 0.02, 1e-4
SAME_NOMINAL = 1e-6
# However few the runs, the reference is this much finer than one of them.
LEAST_REFINEMENT = 4
# With reduced bases, auto outdoes the other methods so far that this much more costs little.
# It takes the reference's share out of the error of a bias.
FURTHER_REFINEMENT = 4

type Key = tuple[str, str]  # a response's name, and "mean" or "variance"


@dataclass(frozen=True)
class Reference(Measured):
    source: str


@dataclass(frozen=True)
class GivenReference:
    """The reference values that the user gave. The name "" means a problem's only response."""

    values: Mapping[Key, Reference] = field(default_factory=dict)
    nominal: Mapping[str, float] = field(default_factory=dict)  # of the run that gave the values
    tolerance: float | None = None  # for the values that are left to compute

    def matched(self, model: FullModel) -> dict[Key, Reference]:
        names, matched = model.names, {}
        for (name, moment), reference in self.values.items():
            if not name and len(names) > 1:
                raise InputError(
                    f"say whose reference {moment} this is, as NAME=VALUE. "
                    f"The responses are: {', '.join(names)}."
                )
            if name and name not in names:
                raise unknown_name("response", name, names, f"the reference {moment}")
            matched[name or names[0], moment] = reference
        return matched

    def warnings(self, model: FullModel) -> list[str]:
        return [
            f"{name}: The reference comes from a run whose nominal value was "
            f"{self.nominal[name]:.7g}, not {value:.7g}. Had it the same settings?"
            for name, value, noise in zip(model.names, model.nominal, model.rounding, strict=True)
            if abs(self.nominal.get(name, value) - value) > SAME_NOMINAL * abs(value) + noise
        ]


def needed_tolerance(variants: Mapping[Options, Runs], model: FullModel) -> float:
    """Returns the reference's tolerance: what the best variant's runs reach when pooled."""
    tolerance = LOOSEST_TOLERANCE
    for variant, runs in variants.items():
        means, variances = runs.numbers[:, 0]
        refinement = max(math.sqrt(means.shape[1]), LEAST_REFINEMENT)
        if variant.method != "auto" and isinstance(model, Reducible):
            refinement *= FURTHER_REFINEMENT
        variance = np.abs(variances.mean(axis=1))
        varies = np.sqrt(variance) > model.rounding
        size = np.maximum(np.abs(means.mean(axis=1)), np.sqrt(variance))
        relative = np.maximum(
            means.std(axis=1)[varies] / size[varies],
            variances.std(axis=1)[varies] / (2 * variance[varies]),
        )
        if varies.any():
            tolerance = min(tolerance, 1.96 * float(relative.max()) / refinement)
    return max(float(f"{tolerance:.2g}"), TIGHTEST_TOLERANCE)


def computed_reference(
    problem: ProblemBase, tolerance: float, seed: int, progress: Progress | None
) -> dict[Key, Reference]:
    def report(label: str, done: int, total: int) -> None:
        if progress:
            progress(f"reference, {label}", done, total)

    options = Options(method="auto", tolerance=tolerance, seed=derived_seed(seed, REFERENCE))
    result = moments(problem, options, Job(report))
    source = f"auto at tolerance {tolerance:g}, {result.cost.solves:,} full solves"
    return {
        (name, moment): Reference(estimate.value, estimate.standard_error, source)
        for name, response in by_column(result.responses).items()
        for moment, estimate in zip(MOMENTS, (response.mean, response.variance), strict=True)
    }
