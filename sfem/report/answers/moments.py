"""The mean and the standard deviation of every response."""

from collections.abc import Iterator

from estimators import Estimate
from sfem.analyses.result import Result
from sfem.report.answers.words import stated
from sfem.report.blocks import Table
from sfem.report.numbers import beside, pretty_unit, significant, with_interval
from sfem.report.study_labels import with_unit

TITLE = "Mean and standard deviation"
MOST_TABLES = 3


def sentences(result: Result) -> Iterator[str]:
    for name, response in result.responses.items():
        mean, spread, unit = response.mean, response.standard_deviation, response.unit
        if spread.interval[1] <= 1e-11 * abs(mean.value):
            value = f"{significant(mean.value, 7)} {pretty_unit(unit)}".strip()
            yield f"In every sample, {name} was {value}."
        else:
            yield (
                f"The mean of {name} is {stated(mean, unit)}, and its standard deviation is "
                f"{stated(spread, unit)}."
            )


def tables(result: Result) -> Iterator[Table]:
    if len(result.responses) > MOST_TABLES:
        rows = [
            (with_unit(name, each.unit), stated(each.mean), stated(each.standard_deviation))
            for name, each in result.responses.items()
        ]
        yield Table(("response", "mean", "standard deviation"), rows)
        return
    for name, response in result.responses.items():
        rows = [
            ("mean", *with_interval(response.mean)),
            ("standard deviation", *with_interval(response.standard_deviation)),
            (with_unit("variance", response.unit, "variance"), *with_interval(response.variance)),
            ("with median inputs", beside(response.nominal, response.standard_deviation.value), ""),
        ]
        yield Table((with_unit(name, response.unit), "estimate", "95% interval"), rows)


def budget_tables(result: Result) -> Iterator[Table]:
    remedies = {"sampling": "more samples", "truncation": "more modes", "mesh": "half-size cells"}
    for name, response in result.responses.items():
        if budget := response.error_budget:
            rows = [
                (f"{source} ({remedy})", _shift(shift.mean), _shift(shift.standard_deviation))
                for source, remedy in remedies.items()
                if (shift := getattr(budget, source))
            ]
            headings = (with_unit(name, response.unit), "shift in mean", "shift in std. dev.")
            yield Table(headings, rows, f"The largest is the {budget.largest} error.")


def _shift(estimate: Estimate) -> str:
    return stated(estimate) if estimate.value else with_interval(estimate)[1]
