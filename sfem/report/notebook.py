"""A result as a table in a notebook."""

from typing import Any

from sfem.analyses.result import Result
from sfem.report.answers import answer_for, moments
from sfem.report.blocks import counted
from sfem.report.templating import filled

MOST_TABLES = 24


def result_html(result: Any) -> str:
    """For the result of any analysis."""
    tables = [*answer_for(result).tables(result)]
    if isinstance(result, Result):
        tables += moments.budget_tables(result)
    note = (
        f"Intervals are 95%. {counted(result.cost.solves, 'full solve')} in "
        f"{result.cost.seconds:.3g} s, seed {result.seed}: {result.plan}."
    )
    if len(tables) > MOST_TABLES:
        note += f" Left out: {counted(len(tables) - MOST_TABLES, 'more table')}."
    return filled("notebook.html", tables=tables[:MOST_TABLES], note=note, warnings=result.warnings)
