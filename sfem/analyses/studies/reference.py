"""The values that a study takes for the truth: given by the user, or else computed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sfem.analyses.job import Job
from sfem.analyses.moments import moments
from sfem.analyses.options import Options
from sfem.analyses.studies.runs import MOMENTS, REFERENCE, Runs, derived_seed
from sfem.analyses.studies.scores import Measured
from sfem.errors import InputError, unknown_name
from sfem.model import Series, Subject
from sfem.reducible import StateSeries
from sfem.sampling.sampler import Progress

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
    """The name "" stands for a problem's only response."""

    values: Mapping[Key, Reference] = field(default_factory=dict)
    nominal: Mapping[str, float] = field(default_factory=dict)  # of the run that gave the values
    tolerance: float | None = None  # for the values that are left to compute

    def matched(self, series: Series) -> dict[Key, Reference]:
        names, matched = series.model.names, {}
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

    def warnings(self, series: Series) -> list[str]:
        return [
            f"{name}: The reference comes from a run whose nominal value was "
            f"{self.nominal[name]:.7g}, not {value:.7g}. Had it the same settings?"
            for name, value, noise in zip(
                series.model.names, series.nominal, series.rounding, strict=True
            )
            if abs(self.nominal.get(name, value) - value) > SAME_NOMINAL * abs(value) + noise
        ]


def needed_tolerance(variants: Mapping[Options, Runs], series: Series) -> float:
    """The accuracy of the best variant's runs taken together, which costs about what they did."""
    tolerance = LOOSEST_TOLERANCE
    for variant, runs in variants.items():
        means, variances = runs.numbers[:, 0]
        refinement = max(math.sqrt(means.shape[1]), LEAST_REFINEMENT)
        if variant.method != "auto" and isinstance(series, StateSeries):
            refinement *= FURTHER_REFINEMENT
        variance = np.abs(variances.mean(axis=1))
        varies = np.sqrt(variance) > series.rounding
        size = np.maximum(np.abs(means.mean(axis=1)), np.sqrt(variance))
        relative = np.maximum(
            means.std(axis=1)[varies] / size[varies],
            variances.std(axis=1)[varies] / (2 * variance[varies]),
        )
        if varies.any():
            tolerance = min(tolerance, 1.96 * float(relative.max()) / refinement)
    return max(float(f"{tolerance:.2g}"), TIGHTEST_TOLERANCE)


def computed_reference(
    subject: Subject, tolerance: float, seed: int, progress: Progress | None
) -> dict[Key, Reference]:
    def report(label: str, done: int, total: int) -> None:
        if progress:
            progress(f"reference, {label}", done, total)

    options = Options("auto", tolerance=tolerance, seed=derived_seed(seed, REFERENCE))
    result = moments(subject, options, Job(report))
    source = f"auto at tolerance {tolerance:g}, {result.cost.solves:,} full solves"
    return {
        (name, moment): Reference(estimate.value, estimate.standard_error, source)
        for name, response in result.responses.items()
        for moment, estimate in zip(MOMENTS, (response.mean, response.variance), strict=True)
    }
