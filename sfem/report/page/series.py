"""The sections that only the page of `--vary` or `design` has."""

from collections.abc import Iterator
from functools import partial

from sfem.report.charts.curve import curve
from sfem.report.page.blocks import Block, limited
from sfem.report.plotting.axes import SIZE
from sfem.report.plotting.panel import Chart
from sfem.report.pricing import duration, rank_seconds
from sfem.results.formatting.table import Table
from sfem.results.series import VariedRuns, shared_scalars
from sfem.runs.saved import Run

MOST_CURVES = 8


def curve_blocks(run: Run) -> Iterator[Block]:
    caption = "Upright lines are 95% intervals, where they are long enough to show."
    if isinstance(run.result, VariedRuns):
        charts = (
            Chart(
                f"{name} by {run.result.vary.name}",
                caption,
                SIZE,
                partial(curve, run, response=name),
            )
            for name in shared_scalars(run.result)
        )
        yield from limited(charts, MOST_CURVES, "figure", "sfem.figures.curve draws any of them.")
    elif run.result:
        caption += " A setting with no reliability index has no point."
        yield Chart(f"Reliability by {run.result.vary.name}", caption, SIZE, partial(curve, run))


def part_blocks(run: Run) -> Iterator[Block]:
    """Each part's own method and cost."""
    if finished := {name: part.result for name, part in run.parts.items() if part.result}:
        rows = [(name, f"{x.cost.solves:,}", x.plan) for name, x in finished.items()]
        caption = (
            "Each is a run folder within this one, and sfem report gives it a page of its own."
        )
        yield Table(("run", "full solves", "method"), rows, caption, "words")
    if run.result:
        yield f"In all: {run.result.cost.solves:,} full solves, in {duration(rank_seconds(run))}."
