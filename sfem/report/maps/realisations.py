"""Realisations of the inputs that change from place to place."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial

import numpy as np

from sfem.arrays import Array
from sfem.portrait import Portrait
from sfem.report.charts.canvas import literal
from sfem.report.maps.painting import paint_cells
from sfem.report.maps.scales import INPUT
from sfem.report.maps.stage import Cut, Stage
from sfem.report.maps.words import chosen_number, labelled, listed
from sfem.report.panel import Panel

type Parts = dict[str, str | None]  # an input's labels, each with its region


def inputs_of(portrait: Portrait) -> dict[str, Parts]:
    """So "k[clay]" and "k[sand]" come together as "k"."""
    regions = list(portrait.grid.regions) if portrait.grid else []
    inputs: dict[str, Parts] = {}
    for label in portrait.inputs:
        region = next((name for name in regions if label.endswith(f"[{name}]")), None)
        name = label if region is None else label.removesuffix(f"[{region}]")
        inputs.setdefault(name, {})[label] = region
    return inputs


def realisation_counts(portrait: Portrait) -> dict[str, int]:
    """For each input that is a field somewhere."""
    return {
        name: len(field.realisations)
        for name, parts in inputs_of(portrait).items()
        for label in parts
        if (field := portrait.inputs[label].field)
    }


def realisation_panel(
    portrait: Portrait,
    name: str,
    number: int = 0,
    cut: Cut = None,
    scalars: Mapping[str, float] | None = None,
) -> Panel:
    """A portrait holds no draws of random scalars: those not in `scalars` are left blank."""
    stage, parts = Stage(portrait, cut), inputs_of(portrait)[name]
    count = realisation_counts(portrait).get(name, 1)
    number = chosen_number("number", number, count)
    family, blank = _on_cells(stage, portrait, parts, count, scalars or {})
    unit = portrait.inputs[next(iter(parts))].unit
    label = labelled(f"{literal(name)}, realisation {number + 1}", unit)
    remark = f"Grey: {listed(blank)}, where it is a single random value." if blank else ""
    return Panel(
        f"{name}: realisation {number + 1}",
        stage.caption(remark) if number == 0 else "",
        stage.size(label),
        partial(
            paint_cells,
            stage=stage,
            values=family[number],
            label=label,
            colours=INPUT,
            family=family,
        ),
    )


def _on_cells(
    stage: Stage, portrait: Portrait, parts: Parts, count: int, scalars: Mapping[str, float]
) -> tuple[Array, list[str]]:
    """(realisations, cells), and the regions that are left as NaN."""
    family, blank = np.full((count, stage.cell_count), np.nan), []
    for label, region in parts.items():
        given = portrait.inputs[label]
        if given.field:
            family[:, given.field.cells] = given.field.realisations
        elif region is not None:
            value = scalars.get(label, np.nan)
            with suppress(ValueError):
                value = float(given.law)  # a constant's law is its value
            family[:, stage.grid.regions[region]] = value
            blank += [region] * bool(np.isnan(value))
    return family, blank
