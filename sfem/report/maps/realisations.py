"""Realisations of the inputs that change from place to place."""

from functools import partial

import numpy as np

from sfem.arrays import Array
from sfem.portrait import Portrait
from sfem.report.answers.words import short
from sfem.report.charts.canvas import literal
from sfem.report.maps.painting import paint_cells
from sfem.report.maps.scales import INPUT
from sfem.report.maps.stage import Cut, Stage
from sfem.report.maps.words import chosen_number, labelled, listed
from sfem.report.panel import Panel

type Parts = dict[str, str | None]  # an input's labels, each with its region

# A field keeps the colour scale to itself, if other regions would leave it less than this share.
LEAST_SHARE = 0.3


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
    """For each input that is a field somewhere, and then each that is random in some layers."""
    fields, layered = {}, {}
    for name, parts in inputs_of(portrait).items():
        for label, region in parts.items():
            given = portrait.inputs[label]
            if given.field:
                fields[name] = len(given.field.realisations)
            elif region is not None and len(parts) > 1 and len(set(given.draws)) > 1:
                layered[name] = len(given.draws)
    return fields | layered


def realisation_panel(portrait: Portrait, name: str, number: int = 0, cut: Cut = None) -> Panel:
    stage, parts = Stage(portrait, cut), inputs_of(portrait)[name]
    count = realisation_counts(portrait)[name]
    number = chosen_number("number", number, count)
    family, fields = np.full((count, stage.cell_count), np.nan), np.zeros(stage.cell_count, bool)
    uniform = []
    for label, region in parts.items():
        given = portrait.inputs[label]
        if given.field:
            family[:, given.field.cells], fields[given.field.cells] = given.field.realisations, True
        elif region is not None and given.draws:
            family[:, stage.grid.regions[region]] = np.array(given.draws)[:, None]
            uniform.append(f"{short(given.draws[number], 3)} in {region}")
    label = labelled(f"{literal(name)}, realisation {number + 1}", given.unit)
    remark = f"It is {listed(uniform)}." if uniform else ""
    return Panel(
        f"{name}: realisation {number + 1}",
        stage.caption(remark) if number == 0 else remark,
        stage.size(label),
        partial(
            paint_cells,
            stage=stage,
            values=family[number],
            label=label,
            colours=INPUT,
            family=family[:, fields] if _is_squeezed(family[:, fields], family) else family,
        ),
    )


def _is_squeezed(fields: Array, family: Array) -> bool:
    if not fields.size:
        return False
    ends = np.array([[np.nanmin(each), np.nanmax(each)] for each in (fields, family)])
    own, whole = np.ptp(np.log(ends) if ends.min() > 0 else ends, axis=1)
    return bool(0 < own < LEAST_SHARE * whole)
