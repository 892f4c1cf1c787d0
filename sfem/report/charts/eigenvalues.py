"""How fast the modes of the random fields decay."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from sfem.arrays import Array
from sfem.errors import InputError, unknown_name
from sfem.report.charts.canvas import legend, literal, number_axis, opened
from sfem.report.figures import COLOURS, MARKERS
from sfem.report.response import require_run
from sfem.saved import Run

MOST_FIELDS = len(COLOURS)


def spectra_of(run: Run) -> dict[str, Array]:
    inputs = run.portrait.inputs if run.portrait else {}
    return {
        name: each.field.eigenvalues
        for name, each in inputs.items()
        if each.field and len(each.field.eigenvalues)
    }


def eigenvalues(run: Run, ax: Axes | None = None, *, input: str | None = None) -> Axes:
    """Each kept mode's share of its field's variance, for one field or the first six."""
    spectra = spectra_of(require_run(run))
    if input is not None and input not in spectra:
        raise unknown_name("field", input, spectra)
    if not spectra:
        raise InputError("the run has no random field.")
    ax = opened(ax)
    names = list(spectra)[:MOST_FIELDS] if input is None else [input]
    for name, colour, marker in zip(names, COLOURS, cycle(MARKERS)):
        shares = spectra[name]
        ax.plot(
            np.arange(1, len(shares) + 1),
            100 * shares,
            color=colour,
            marker=marker,
            markersize=3.5,
            markevery=-(-len(shares) // 60),
            linewidth=1,
            # Matplotlib leaves out a label that begins with an underscore.
            label=f" {literal(name)}",
        )
    ax.set_yscale("log")
    ax.set_xlim(0, max(1.04 * max(len(spectra[name]) for name in names), 4))
    number_axis(ax.xaxis, "mode")
    ax.locator_params(axis="x", integer=True)
    number_axis(ax.yaxis, "share of the variance (%)")
    legend(ax)
    return ax
