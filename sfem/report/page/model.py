"""The sections on the model and its random fields."""

from collections.abc import Iterator, Sequence
from functools import partial

from sfem.analyses.difference.result import DifferenceResult
from sfem.analyses.result import ModelSummary
from sfem.portrait import Portrait
from sfem.report.answers.words import short
from sfem.report.blocks import Block, Chart, Table, counted
from sfem.report.charts.canvas import SIZE
from sfem.report.charts.eigenvalues import MOST_FIELDS, eigenvalues, spectra_of
from sfem.report.maps import map_panels, model_panels, realisation_panels
from sfem.report.numbers import pretty_unit
from sfem.report.panel import Panel
from sfem.report.response import units_of
from sfem.report.study_labels import with_unit
from sfem.saved import Run

MOST_PANELS = 16


def model_blocks(run: Run) -> Iterator[Block]:
    portrait, result = run.portrait, run.result
    if isinstance(result, DifferenceResult):
        yield (
            f"The first design, which is shown here, has {_size(result.model)}. "
            f"The second has {_size(result.second_model)}."
        )
    elif result:
        yield f"The {'model' if result.model.cells else 'black box'} has {_size(result.model)}."
    if portrait is None:
        return
    yield from _first(model_panels(portrait))
    if portrait.inputs:
        rows = [(with_unit(name, each.unit), each.law) for name, each in portrait.inputs.items()]
        rows += [
            (f"{one} with {other}", f"correlation {short(coefficient, 6)}")
            for one, other, coefficient in portrait.correlations
        ]
        yield Table(("input", "value or distribution"), rows, kind="words")
    if grid := portrait.grid:
        free = [name for name in grid.boundaries if name not in portrait.fixed]
        rows = [
            ("regions", ", ".join(grid.regions)),
            *((f"fixed on {name}", _fixed_value(portrait, name)) for name in portrait.fixed),
            ("other boundaries" if portrait.fixed else "boundaries", ", ".join(free)),
        ]
        yield Table((), [row for row in rows if row[1]], kind="words")


def field_blocks(run: Run) -> Iterator[Block]:
    if run.portrait:
        yield from _first(realisation_panels(run.portrait))
    if spectra := list(spectra_of(run).items()):
        caption = " ".join(
            f"{name}: {counted(len(shares), 'mode')}, with {shares.sum():.1%} of the variance."
            for name, shares in spectra[:MOST_FIELDS]
        )
        if len(spectra) > MOST_FIELDS:
            caption += f" Left out: {counted(len(spectra) - MOST_FIELDS, 'more field')}."
        yield Chart("Eigenvalue decay", caption, SIZE, partial(eigenvalues, run))


def map_blocks(run: Run) -> Iterator[Block]:
    if run.portrait and run.maps:
        yield from _first(map_panels(run.portrait, run.maps, units_of(run)))


def _fixed_value(portrait: Portrait, boundary: str) -> str:
    """As "head = 7 m", or "displacement = (0 m, free)"."""
    name, unit = ("value", "") if (own := portrait.solution) is None else (own.name, own.unit)

    def written(value: float | str | None) -> str:
        if isinstance(value, float):
            return f"{short(value, 7)} {pretty_unit(unit)}".strip()
        return value or "free"

    if not (values := list(map(written, (portrait.fixed_values or {}).get(boundary, ())))):
        return name
    return f"{name} = {values[0]}" if len(values) == 1 else f"{name} = ({', '.join(values)})"


def _size(model: ModelSummary) -> str:
    mesh = f"{model.cells:,} cells, {model.dofs:,} unknowns and " if model.cells else ""
    return mesh + counted(model.dimension, "random variable")


def _first(panels: Sequence[Panel]) -> Iterator[Block]:
    yield from panels[:MOST_PANELS]
    if len(panels) > MOST_PANELS:
        more = counted(len(panels) - MOST_PANELS, "more figure")
        yield f"Left out: {more}. sfem.figures draws any of them."
