"""The sections on the model and its random fields."""

from collections.abc import Iterator, Sequence
from functools import partial

from sfem.core.frames import by_part
from sfem.core.plot_data import FieldPlotData, PlotData
from sfem.report.charts.eigenvalues import MOST_FIELDS, eigenvalues, spectra_of
from sfem.report.charts.history import history_charts
from sfem.report.maps.frames import frames_remark
from sfem.report.maps.geometry.boundary_fields import own_regions, shown_label
from sfem.report.maps.selection import (
    design_point_panels,
    map_panels,
    model_panels,
    realisation_panels,
)
from sfem.report.page.blocks import Block, first_figures
from sfem.report.plotting.axes import SIZE
from sfem.report.plotting.panel import Chart, Panel
from sfem.report.response import units_of
from sfem.results.formatting.numbers import short
from sfem.results.formatting.table import Table
from sfem.results.formatting.words import counted, pretty_unit, with_unit
from sfem.runs.saved import Run

MOST_WITH_FRAMES = 28
SHOWN_MODEL = {
    "difference": "The first design is shown below.",
    "multilevel": "One of the levels is shown below.",
}


def model_blocks(run: Run) -> Iterator[Block]:
    plot_data = run.portrait
    shown = partial(shown_label, plot_data.grid if plot_data else None)
    if run.result:
        caption = SHOWN_MODEL.get(run.analysis, "") if plot_data else ""
        notes = [(shown(name), *words) for name, *words in run.result.model_notes()]
        yield Table((), notes, caption, "words")
    if plot_data is None:
        return
    panels = model_panels(plot_data)
    panels[1:1] = history_charts(plot_data).values()
    yield from _of_frames(plot_data, panels)
    if plot_data.inputs:
        rows = [
            (with_unit(shown(name), each.unit), each.law) for name, each in plot_data.inputs.items()
        ]
        rows += [
            (f"{shown(one)} with {shown(other)}", f"correlation {short(coefficient, 6)}")
            for one, other, coefficient in plot_data.correlations
        ]
        yield Table(("input", "value or distribution"), rows, kind="words")
    if grid := plot_data.grid:
        free = [name for name in grid.boundaries if name not in plot_data.fixed]
        rows = [
            ("regions", ", ".join(own_regions(grid))),
            *((f"fixed on {name}", _fixed_value(plot_data, name)) for name in plot_data.fixed),
            ("other boundaries" if plot_data.fixed else "boundaries", ", ".join(free)),
        ]
        yield Table((), [row for row in rows if row[1]], kind="words")


def field_blocks(run: Run) -> Iterator[Block]:
    if run.portrait is None:
        return
    yield from first_figures(realisation_panels(run.portrait))
    if spectra := list(spectra_of(run).items()):
        caption = " ".join(
            f"{shown_label(run.portrait.grid, name)}: {_modes(field)} of the variance."
            for name, field in spectra[:MOST_FIELDS]
        )
        if any(field.is_whole for _, field in spectra):
            caption += " The full solves also have all the rest of a whole field."
        if len(spectra) > MOST_FIELDS:
            caption += f" Left out: {counted(len(spectra) - MOST_FIELDS, 'more field')}."
        yield Chart("Eigenvalue decay", caption, SIZE, partial(eigenvalues, run))


def _modes(field: FieldPlotData) -> str:
    if field.spectrum is not None:
        leading = counted(len(field.spectrum), "leading eigenvalue")
        return f"{leading}, with {field.spectrum.sum():.1%}"
    kind = " chosen for the responses" * field.is_whole
    return f"{counted(len(field.eigenvalues), 'mode')}{kind}, with {field.eigenvalues.sum():.1%}"


def design_point_blocks(run: Run) -> Iterator[Block]:
    return first_figures(design_point_panels(run))


def map_blocks(run: Run) -> Iterator[Block]:
    if run.portrait and run.maps:
        yield from _of_frames(run.portrait, map_panels(run.portrait, run.maps, units_of(run)))


def _fixed_value(plot_data: PlotData, boundary: str) -> str:
    """A boundary's fixed value, as "head = 7 m" or "displacement = (0 m, free)"."""
    own, values = plot_data.solution, (plot_data.fixed_values or {}).get(boundary, ())
    if own and (parts := by_part(own, values)):
        return "; ".join(_equation(*part) for part in parts if set(part[2]) != {None})
    if own and plot_data.mechanisms and len(values) > 1:  # a support, beside a seepage's heads
        return _equation("displacement", plot_data.length_unit, values)
    return _equation(*((own.name, own.unit) if own else ("value", "")), values)


def _equation(name: str, unit: str, given: Sequence[float | str | None]) -> str:
    def written(value: float | str | None) -> str:
        if isinstance(value, float):
            return f"{short(value, 7)} {pretty_unit(unit)}".strip()
        return value or "free"

    if not (values := list(map(written, given))):
        return name
    return f"{name} = {values[0]}" if len(values) == 1 else f"{name} = ({', '.join(values)})"


def _of_frames(plot_data: PlotData, panels: Sequence[Panel]) -> Iterator[Block]:
    """The panels, with a word on their times or modes."""
    solution = plot_data.solution
    if solution is None or not solution.frames:
        yield from first_figures(panels)
        return
    remarks = [
        "Each map of the solution keeps its colour scale over time." * (len(solution.times) > 1),
        "Each mode shape is scaled to a largest entry of 1." * (not solution.times),
    ]
    if remark := frames_remark(plot_data):
        remarks.append(f"{remark} sfem.figures draws the others, and fields.pvd holds them all.")
    yield from filter(None, [" ".join(filter(None, remarks))])
    yield from first_figures(panels, MOST_WITH_FRAMES)
