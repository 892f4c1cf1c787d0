"""Each observation against its predictions, before and after updating."""

import numpy as np
from matplotlib.axes import Axes

from sfem.core.errors import InputError
from sfem.report.plotting.axes import chart_axes, legend, name_rows, number_axis
from sfem.report.plotting.colours import COLOURS, GREY
from sfem.results.moments import Result
from sfem.results.probability import ProbabilityResult
from sfem.results.updating import Updating
from sfem.runs.saved import Run

MOST_READINGS = 20


def updating_of(run: Run) -> Updating | None:
    return run.result.updating if isinstance(run.result, Result | ProbabilityResult) else None


def readings(run: Run, ax: Axes | None = None) -> Axes:
    """The predictions' distances from what was seen, in the prior's standard deviations.

    Of many observations, it shows those that the prior expected least.
    """
    if (found := updating_of(run)) is None:
        raise InputError("the run has no observations.")
    kept = sorted(found.readings, key=lambda name: -found.readings[name].surprise)[:MOST_READINGS]
    shown = {name: each for name, each in found.readings.items() if name in kept}
    ax, rows = chart_axes(ax), np.arange(len(shown))
    levels, errors = np.array([(x.level, x.error) for x in shown.values()]).T
    units = np.array([x.prior.standard_deviation.value or x.error or 1 for x in shown.values()])
    ax.barh(rows, 4 * errors / units, 0.7, -2 * errors / units, color=GREY, alpha=0.25)
    ax.axvline(0, color=GREY, linewidth=0.8, label="seen")
    for side, label in enumerate(("prior", "posterior")):
        predictions = ((x.prior, x.posterior)[side] for x in shown.values())
        means, spreads = np.array(
            [(x.mean.value, x.standard_deviation.value) for x in predictions]
        ).T
        places = (means - levels) / units, rows + (-0.17, 0.17)[side]
        ax.errorbar(
            *places, xerr=2 * spreads / units, fmt="o", ms=3, color=COLOURS[1 - side], label=label
        )
    name_rows(ax, list(shown))
    number_axis(ax.xaxis, "prediction less what was seen (prior std. dev.)")
    legend(ax)
    return ax
