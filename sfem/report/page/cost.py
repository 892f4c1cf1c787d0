"""The section on the cost, beside that of plain Monte Carlo at the same accuracy."""

from collections.abc import Iterator
from functools import partial

from sfem.analyses.result import Result
from sfem.report.answers.words import rounded
from sfem.report.blocks import Block, Chart, Table
from sfem.report.charts.cost import SIZE, cost
from sfem.report.pricing import duration, plain_solves, processor_seconds
from sfem.saved import Run


def cost_blocks(run: Run) -> Iterator[Block]:
    if run.result is None:
        return
    spent, seconds = run.result.cost, processor_seconds(run)
    headings = ["", "this run"]
    rows = [
        ["full solves", f"{spent.solves:,}"],
        ["cheap evaluations", f"{spent.cheap_evaluations:,}"],
        ["processor time", duration(seconds)],
    ]
    caption = f"One full solve takes {duration(spent.solve_seconds)}."
    if run.maps:
        caption += f" The maps took {run.maps.solves:,} solves."
    if spent.reused_solves:
        caption += f" Earlier commands made {spent.reused_solves:,}, and their time is counted."
    extras = [f"--{name}" for name in ("check", "fields") if run.commands[-1].options.get(name)]
    including = f", which includes {' and '.join(extras)}" if extras else ""
    if solves := plain_solves(run):
        plain_seconds = solves * spent.solve_seconds
        yield (
            f"For the same accuracy, plain Monte Carlo would need about {rounded(solves)} full "
            f"solves, and {rounded(plain_seconds / seconds)} times the processor time of this "
            f"run{including}."
        )
        headings.append("plain Monte Carlo")
        for row, cell in zip(rows, (rounded(solves), "0", duration(plain_seconds)), strict=True):
            row.append(cell)
        remark = "It was not run: its cost is estimated from these samples."
        yield Chart("Beside plain Monte Carlo", remark, SIZE, partial(cost, run))
    yield Table(headings, rows, caption, "aside")
    method = f"Method {run.result.method}" if isinstance(run.result, Result) else "What was done"
    yield f"{method}: {run.result.plan}."
