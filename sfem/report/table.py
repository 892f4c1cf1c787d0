"""A result as plain text."""

from collections.abc import Sequence

from estimators import Estimate
from sfem.analyses.result import ErrorBudget, Result, square_root
from sfem.report.numbers import beside, pretty_unit, with_interval
from sfem.report.run_notes import cost_note, model_notes


def columns(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("    ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def estimates_table(
    title: str, mean: Estimate, variance: Estimate, nominal: float | None = None
) -> str:
    rows = [
        (title, "estimate", "95% interval"),
        ("mean", *with_interval(mean)),
        ("std. dev.", *with_interval(square_root(variance))),
        ("variance", *with_interval(variance)),
    ]
    if nominal is not None:
        rows.append(("nominal", beside(nominal, square_root(variance).value), ""))
    return columns(rows)


def budget_table(name: str, budget: ErrorBudget) -> str:
    """What would be added to the estimates, if each source of error were taken away."""
    rows = [
        (
            f"errors of {name}",
            "shift in mean",
            "95% interval",
            "shift in std. dev.",
            "95% interval",
            "",
        )
    ]
    remedies = {"sampling": "more samples", "truncation": "more modes", "mesh": "half-size cells"}
    for source, remedy in remedies.items():
        if shift := getattr(budget, source):
            moves = (*with_interval(shift.mean), *with_interval(shift.standard_deviation))
            rows.append((f"{source} ({remedy})", *moves, "largest" * (source == budget.largest)))
    return columns(rows)


def result_text(result: Result) -> str:
    tables = [
        estimates_table(
            f"{name} ({pretty_unit(response.unit)})" if response.unit else name,
            response.mean,
            response.variance,
            response.nominal,
        )
        for name, response in result.responses.items()
    ]
    tables += [
        budget_table(name, response.error_budget)
        for name, response in result.responses.items()
        if response.error_budget
    ]
    plan = (result.method, f"{result.plan}; seed {result.seed}")
    notes = [*model_notes(result.model), plan, cost_note(result.cost)]
    if result.accuracy:
        notes.append(("accuracy", f"{result.accuracy:.2g}, relative, from sampling alone"))
    return "\n\n".join([*tables, columns(notes)])
