"""How fast the modes of the random fields decay."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from sfem.core.errors import InputError, unknown_name
from sfem.core.plot_data import FieldPlotData
from sfem.report.maps.geometry.boundary_fields import shown_label
from sfem.report.plotting.axes import chart_axes, legend, number_axis
from sfem.report.plotting.colours import COLOURS, MARKERS
from sfem.report.plotting.labels import literal
from sfem.report.response import require_run
from sfem.runs.saved import Run

MOST_FIELDS = len(COLOURS)


def spectra_of(run: Run) -> dict[str, FieldPlotData]:
    """The fields that have modes, by label."""
    inputs = run.portrait.inputs if run.portrait else {}
    return {
        name: each.field
        for name, each in inputs.items()
        if each.field and len(each.field.eigenvalues)
    }


def eigenvalues(run: Run, ax: Axes | None = None, *, input: str | None = None) -> Axes:
    """Each Karhunen–Loève mode's share of its field's variance, for one field or the first six."""
    spectra = spectra_of(require_run(run))
    if input is not None and input not in spectra:
        raise unknown_name("field", input, spectra)
    if not spectra:
        raise InputError("the run has no random field.")
    ax = chart_axes(ax)
    names = list(spectra)[:MOST_FIELDS] if input is None else [input]
    grid, most = run.portrait.grid if run.portrait else None, 0
    for name, colour, marker in zip(names, COLOURS, cycle(MARKERS)):
        field = spectra[name]
        shares = field.eigenvalues if field.spectrum is None else field.spectrum
        most = max(most, len(shares))
        ax.plot(
            np.arange(1, len(shares) + 1),
            100 * shares,
            color=colour,
            marker=marker,
            markersize=3.5,
            markevery=-(-len(shares) // 60),
            linewidth=1,
            # Matplotlib leaves out a label that begins with an underscore.
            label=f" {literal(shown_label(grid, name))}",
        )
    ax.set_yscale("log")
    ax.set_xlim(0, max(1.04 * most, 4))
    is_cut = any(spectra[name].is_whole for name in names)
    number_axis(ax.xaxis, "mode" + " (a whole field has more)" * is_cut)
    ax.locator_params(axis="x", integer=True)
    number_axis(ax.yaxis, "share of the variance (%)")
    legend(ax)
    return ax
