"""Writes docs/methods/validation.md: this program beside the published and reference values.

The prose is in validation_template.md. It holds no measured figure and no verdict, so that it
stays true when the page is made again. Exits with status 1 if a reference value is missed.
"""

import platform
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from string import Template

import numpy as np
from published import BUILD_COSTS, CASES, Case, Experiment, Value

import sfem
from sfem.analyses.comparison.common_samples import build_control
from sfem.analyses.comparison.reference import GivenReference, Reference
from sfem.analyses.comparison.run import Outcome, compare
from sfem.analyses.comparison.runs import MOMENTS
from sfem.analyses.comparison.scores import Measured
from sfem.analyses.moments.options import Options
from sfem.execution.job import Job, opened_session
from sfem.io.problems import find_factory
from sfem.models.problem import ProblemBase
from sfem.report.comparison.tables import measured
from sfem.results.formatting.numbers import significant

HERE = Path(__file__).parent
TOLERANCE, RUNS = 0.001, 150
# Beyond four standard errors, the share by which two meshes of one problem may differ.
MESH_ALLOWANCE = {"nominal": 0.003, "mean": 0.003, "variance": 0.01}
MISSED = "**no**"

type Row = tuple[str, ...]


def moment_rows(case: Case, result: sfem.Result) -> Iterator[Row]:
    (response,) = result.responses.values()
    for field in result.model.fields.values():
        verdict = "yes" if field.modes == case.modes else MISSED
        yield "modes", str(field.modes), str(case.modes), verdict, str(case.modes), verdict
    ours = {
        "nominal": Measured(response.nominal, 0.0),
        "mean": Measured(response.mean.value, response.mean.standard_error),
        "variance": Measured(response.variance.value, response.variance.standard_error),
    }
    for name, here in ours.items():
        other: Value = getattr(case, name)
        error = f" ± {_quoted(other.standard_error)}" if other.standard_error else ""
        yield (
            name,
            measured(here) if here.standard_error else significant(here.value),
            _quoted(other.reference),
            _verdict(here, other.reference, 0.0, MESH_ALLOWANCE[name]),
            _quoted(other.published) + error,
            _verdict(here, other.published, other.standard_error, MESH_ALLOWANCE[name]),
        )


def control_rows(case: Case, subject: ProblemBase) -> Iterator[Row]:
    for (control, moment), other in case.control_moments.items():
        (here,) = getattr(build_control(subject, control).surrogate.moments, moment)
        beside = (
            f"{_quoted(value)} ({_difference(here, value)})" if value else ""
            for value in (other.reference, other.published)
        )
        yield f"`{control}` {moment}", significant(here, 4), *beside


def repeated(case: Case, subject: ProblemBase, result: sfem.Result) -> list[Outcome]:
    ((name, response),) = result.responses.items()
    reference = {
        (name, moment): Reference(estimate.value, estimate.standard_error, "auto")
        for moment, estimate in zip(MOMENTS, (response.mean, response.variance), strict=True)
    }
    variants = [
        Options("split", each.control, each.samples, each.cheap_samples).resolved()
        for each in case.experiments
    ]
    return list(compare(subject, variants, RUNS, GivenReference(reference)).outcomes)


def error_rows(experiment: Experiment, outcome: Outcome) -> Iterator[Row]:
    scores = zip(outcome.scores.items(), experiment.squared_errors, strict=True)
    for ((_, moment), score), published in scores:
        claims = outcome.runs.estimates(moment, 0).standard_error ** 2
        error = score.true_error
        yield (
            f"`{experiment.control}`, {moment}",
            measured(Measured(error.value**2, 2 * error.value * error.standard_error)),
            " to ".join(significant(end, 2) for end in np.quantile(claims, [0.05, 0.95])),
            _quoted(published),
            f"{np.sum(claims <= published)} of {RUNS}",
            f"{score.coverage.value:.0%}",
        )


def gain_rows(case: Case, experiment: Experiment, outcome: Outcome) -> Iterator[Row]:
    # The published Monte Carlo run's errors give its size, and so its error at any cost.
    solves = case.variance.published / case.mean.standard_error**2
    for k, ((_, moment), score) in enumerate(outcome.scores.items()):
        plain = getattr(case, moment).standard_error ** 2 * solves / experiment.cost
        derived = f"{significant(plain / experiment.squared_errors[k], 2)} †"
        scale = outcome.equivalent_solves / experiment.cost
        yield (
            f"`{experiment.control}`, {moment}",
            f"{outcome.equivalent_solves:.0f}",
            measured(score.gain),
            f"{experiment.cost:g}",
            measured(Measured(scale * score.gain.value, scale * score.gain.standard_error)),
            f"{experiment.gains[k]:,}" if experiment.gains else derived,
        )


def build_rows(subject: ProblemBase, solve_seconds: float) -> Iterator[Row]:
    for control in ("linear", "intervening-2", "quadratic", "basis-1"):
        seconds = min(build_control(subject, control).seconds for _ in range(3))
        published = f"{BUILD_COSTS[control]:g}" if control in BUILD_COSTS else ""
        yield f"`{control}`", f"{1e3 * seconds:.0f}", f"{seconds / solve_seconds:.0f}", published


def main() -> int:
    started = time.perf_counter()
    tables: dict[str, list[Row]] = defaultdict(list)

    def add(table: str, case: Case, rows: Iterator[Row]) -> None:
        tables[table] += [("" if k else case.title, *row) for k, row in enumerate(rows)]

    for case in CASES:
        print(case.title, file=sys.stderr, flush=True)
        length = case.correlation_length
        subject = find_factory(case.problem)(**({"correlation_length": length} if length else {}))
        result = sfem.run(subject, "auto", tolerance=TOLERANCE)
        add("moments", case, moment_rows(case, result))
        with opened_session(subject, Job()):
            add("controls", case, control_rows(case, subject))
            outcomes = repeated(case, subject, result)
            if case is CASES[0]:
                solve_seconds = outcomes[0].runs.seconds / outcomes[0].equivalent_solves
                tables["builds"] += build_rows(subject, solve_seconds)
        for experiment, outcome in zip(case.experiments, outcomes, strict=True):
            add("errors", case, error_rows(experiment, outcome))
            add("gains", case, gain_rows(case, experiment, outcome))

    missed = [sum(MISSED in row[column] for row in tables["moments"]) for column in (4, 6)]
    page = Template((HERE / "validation_template.md").read_text(encoding="utf-8")).substitute(
        {
            name: "\n".join(f"| {' | '.join(row)} |" for row in rows)
            for name, rows in tables.items()
        },
        missed_reference=missed[0],
        missed_published=missed[1],
        tolerance=TOLERANCE,
        runs=RUNS,
        solve_ms=f"{1e3 * solve_seconds:.1f}",
        processor=_processor(),
        seconds=f"{time.perf_counter() - started:.0f}",
    )
    (HERE.parent / "docs" / "methods" / "validation.md").write_text(page, encoding="utf-8")
    return int(missed[0] > 0)


def _verdict(here: Measured, other: float | None, error: float, allowance: float) -> str:
    if other is None:
        return ""
    agrees = abs(here.value - other) <= 4 * np.hypot(here.standard_error, error) + allowance * other
    return f"{'yes' if agrees else MISSED}, {_difference(here.value, other)}"


def _difference(here: float, other: float) -> str:
    return f"{round(here / other - 1, 4) + 0.0:+.2%}"


def _quoted(number: float | None) -> str:
    return "" if number is None else np.format_float_scientific(number, trim="-", exp_digits=1)


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


if __name__ == "__main__":
    sys.exit(main())
