"""Runs each variant many times, and scores its estimates."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sfem.analyses.comparison.common_samples import (
    BuiltControl,
    CommonRuns,
    build_control,
    common_runs,
)
from sfem.analyses.comparison.reference import (
    GivenReference,
    Key,
    Reference,
    computed_reference,
    needed_tolerance,
)
from sfem.analyses.comparison.runs import MOMENTS, Runs, separate_runs
from sfem.analyses.comparison.scores import ROUNDING, Score, plain_squared_error, score
from sfem.analyses.comparison.variants import CHOICES
from sfem.analyses.moments.options import CHEAP_SAMPLES_FOR_EACH_SOLVE, Options
from sfem.core.errors import InputError
from sfem.core.model import known_moments
from sfem.engine.limits import MOST_SAMPLES
from sfem.execution.job import Job, opened_session
from sfem.execution.session import Progress
from sfem.models.problem import ProblemBase
from sfem.results.parts import plain

FEWEST_RUNS = 5
# A reference whose error is this share of a run's lowers a coverage of 95% to 94%.
COARSE_REFERENCE = 1 / 3


@dataclass(frozen=True)
class Outcome:
    variant: Options
    runs: Runs
    equivalent_solves: float
    scores: Mapping[Key, Score]


@dataclass(frozen=True)
class Comparison:
    seed: int
    runs: int
    units: Mapping[str, str]  # of each response, in the model's order
    solve_seconds: float
    reference: Mapping[Key, Reference]
    outcomes: Sequence[Outcome]
    warnings: Sequence[str]

    def to_dict(self) -> dict[str, Any]:
        """Returns the object that `sfem compare --json` prints."""
        variants = [
            {
                **{name: getattr(outcome.variant, name) for name in CHOICES},
                "cost": {
                    "solves": outcome.runs.solves,
                    "cheap_evaluations": outcome.runs.cheap_evaluations,
                    "seconds": outcome.runs.seconds,
                    "build_seconds": outcome.runs.build_seconds,
                    "solve_seconds": self.solve_seconds,
                    "equivalent_solves": outcome.equivalent_solves,
                },
                "responses": self._by_response(outcome.scores),
            }
            for outcome in self.outcomes
        ]
        return {
            "format": 1,
            "seed": self.seed,
            "runs": self.runs,
            "reference": self._by_response(self.reference),
            "variants": variants,
            "warnings": list(self.warnings),
        }

    def _by_response(self, items: Mapping[Key, Any]) -> dict[str, Any]:
        return {
            name: {"unit": unit, **{moment: plain(items[name, moment]) for moment in MOMENTS}}
            for name, unit in self.units.items()
        }


def check_size(variants: Sequence[Options], runs: int) -> None:
    if runs < FEWEST_RUNS:
        raise InputError(f"too few runs: {runs}. A comparison needs at least {FEWEST_RUNS}.")
    if (solves := runs * max(variant.samples or 1 for variant in variants)) > MOST_SAMPLES:
        raise InputError(f"these runs need {solves:,} full solves. The most is {MOST_SAMPLES:,}.")


def compare(
    problem: ProblemBase,
    variants: Sequence[Options],
    runs: int,
    given: GivenReference,
    seed: int = 0,
    progress: Progress | None = None,
) -> Comparison:
    """Runs and scores the variants, which must be resolved and have passed `check_size`."""
    with opened_session(problem, Job()) as session:
        model, reference = session.model, given.matched(session.model)
        names = dict.fromkeys(variant.control for variant in variants if variant.control)
        controls = {name: build_control(problem, model, name) for name in names}
        variants = list(dict.fromkeys(_completed(variant, controls) for variant in variants))

        fixed = [variant for variant in variants if _has_fixed_samples(variant)]
        common = common_runs(model, fixed, controls, runs, seed, progress)
        all_runs = {
            variant: common.runs.get(variant)
            or separate_runs(problem, variant, runs, seed, progress)
            for variant in variants
        }
        if len(reference) < len(MOMENTS) * len(model.names):
            tolerance = given.tolerance or needed_tolerance(all_runs, model)
            reference = computed_reference(problem, tolerance, seed, progress) | reference

    outcomes = [_outcome(*each, model.names, reference, common) for each in all_runs.items()]
    warnings = [
        *model.warnings,
        *(warning for built in controls.values() for warning in built.warnings),
        *given.warnings(model),
        *_reference_warnings(reference, outcomes),
    ]
    units = {name: model.units[name] for name in model.names}
    return Comparison(seed, runs, units, common.solve_seconds, reference, outcomes, warnings)


def _has_fixed_samples(variant: Options) -> bool:
    is_independent = variant.method != "auto" and variant.sampling in (None, "random")
    return is_independent and variant.tolerance is None


def _completed(variant: Options, controls: Mapping[str, BuiltControl]) -> Options:
    """Fills in a variant's number of cheap samples, which depends on the built control."""
    if variant.control is None or known_moments(controls[variant.control].surrogate):
        return replace(variant, cheap_samples=None)
    if variant.cheap_samples is None and variant.samples and _has_fixed_samples(variant):
        return replace(variant, cheap_samples=CHEAP_SAMPLES_FOR_EACH_SOLVE * variant.samples)
    return variant


def _outcome(
    variant: Options,
    runs: Runs,
    names: Sequence[str],
    reference: Mapping[Key, Reference],
    common: CommonRuns,
) -> Outcome:
    cost = runs.seconds / common.solve_seconds
    scores = {
        (name, moment): score(
            runs.estimates(moment, k),
            reference[name, moment],
            plain_squared_error(moment, common.plain_samples[k], cost),
        )
        for k, name in enumerate(names)
        for moment in MOMENTS
    }
    return Outcome(variant, runs, cost, scores)


def _reference_warnings(
    reference: Mapping[Key, Reference], outcomes: Sequence[Outcome]
) -> Iterator[str]:
    for (name, moment), truth in reference.items():
        smallest = min(outcome.scores[name, moment].true_error.value for outcome in outcomes)
        if truth.standard_error > max(COARSE_REFERENCE * smallest, ROUNDING * abs(truth.value)):
            yield (
                f"{name}: The reference {moment} has an error of {truth.standard_error:.2g}, "
                f"beside {smallest:.2g} for the best runs, so their coverage may read too low. "
                "Use a more accurate reference."
            )
