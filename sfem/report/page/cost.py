"""The section on the cost, beside that of plain Monte Carlo at the same accuracy."""

from collections.abc import Iterator
from functools import partial

from sfem.report.charts.cost import SIZE, cost
from sfem.report.page.blocks import Block
from sfem.report.plotting.panel import Chart
from sfem.report.pricing import (
    TIME_LABEL,
    duration,
    estimate_seconds,
    extras,
    plain_solves,
    rank_seconds,
)
from sfem.results.formatting.numbers import rounded
from sfem.results.formatting.table import Table
from sfem.results.moments import Result
from sfem.runs.saved import Run


def cost_blocks(run: Run) -> Iterator[Block]:
    if run.result is None:
        return
    spent, seconds = run.result.cost, rank_seconds(run)
    headings = ["", "this run"]
    rows = [
        ["full solves", f"{spent.solves:,}"],
        ["cheap evaluations", f"{spent.cheap_evaluations:,}"],
        [TIME_LABEL, duration(seconds)],
    ]
    caption = f"One full solve takes {duration(spent.solve_seconds)}."
    if run.maps:
        caption += f" The maps took {run.maps.solves:,} solves."
    if spent.reused_solves:
        caption += f" Earlier commands made {spent.reused_solves:,}, and their time is counted."
    if more := extras(run):
        caption += f" The run includes {more}."
    if solves := plain_solves(run):
        plain_seconds = solves * spent.solve_seconds
        need = f"For the same accuracy, plain Monte Carlo would need about {rounded(solves)} full"
        headings.append("plain Monte Carlo")
        for row, cell in zip(rows, (rounded(solves), "0", duration(plain_seconds)), strict=True):
            row.append(cell)
        if (own := estimate_seconds(run)) is None:
            yield f"{need} solves. The times do not compare, as that of this run includes {more}."
        else:
            times, alone = rounded(plain_seconds / own), f" without {more}" * bool(more)
            yield f"{need} solves, and {times} times as long as this run{alone}."
            remark = "It was not run: its cost is estimated from these samples."
            yield Chart("Beside plain Monte Carlo", remark, SIZE, partial(cost, run))
    yield Table(headings, rows, caption, "aside")
    method = f"Method {run.result.method}" if isinstance(run.result, Result) else "What was done"
    yield f"{method}: {run.result.plan}."
