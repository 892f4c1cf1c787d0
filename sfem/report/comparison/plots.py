"""A comparison's figures. Names come from users, so none is parsed as mathematics."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sfem.analyses.comparison.reference import Key
from sfem.analyses.comparison.run import Comparison, Outcome
from sfem.analyses.comparison.runs import MOMENTS
from sfem.report.comparison.labels import tuning_of, variant_label, varying, written
from sfem.report.plotting.colours import COLOURS, MARKERS
from sfem.report.plotting.files import new_figure, save
from sfem.results.formatting.words import with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# In the order in which they claim the horizontal axis.
AXIS_LABELS = {
    "samples": "full solves, n",
    "tolerance": "tolerance",
    "cheap_samples": "cheap samples, m",
    "groups": "groups",
    "weight": "weight",
}
COST_LABEL = "cost of one run (equivalent solves)"
MOST_RESPONSES = 12


def save_histograms(comparison: Comparison, path: Path) -> None:
    names = list(comparison.units)[:MOST_RESPONSES]
    figure = new_figure(10, 0.8 + 3.2 * len(names))
    for name, row in zip(names, figure.subplots(len(names), 2, squeeze=False), strict=True):
        for moment, axis in zip(MOMENTS, row, strict=True):
            plot_histogram(axis, comparison, (name, moment))
    _finish(
        figure, f"{comparison.runs:,} runs of {variant_label(comparison.outcomes[0].variant)}", path
    )


def save_comparison(comparison: Comparison, path: Path) -> None:
    names = list(comparison.units)[:MOST_RESPONSES]
    figure = new_figure(10, 1.2 + 6.4 * len(names))
    axes = figure.subplots(2 * len(names), 2)
    for k, name in enumerate(names):
        for column, moment in enumerate(MOMENTS):
            plot_error(axes[2 * k, column], comparison, (name, moment))
            plot_bias(axes[2 * k + 1, column], comparison, (name, moment))
    samples, *others = {outcome.variant.samples for outcome in comparison.outcomes}
    each = f"with n = {samples:,}" if samples and not others else "of each"
    _finish(figure, f"{comparison.runs:,} runs {each}; bars and bands are 2 standard errors", path)


def plot_histogram(axis: "Axes", comparison: Comparison, key: Key) -> None:
    """The first variant's estimates, with their average and the reference."""
    (name, moment), reference = key, comparison.reference[key]
    values = comparison.outcomes[0].runs.estimates(moment, list(comparison.units).index(name)).value
    # Equal estimates still need a range, and NumPy's own would be a whole unit wide.
    margin = 1e-9 * np.abs(values).max()
    span = values.min() - margin, values.max() + margin
    bins = int(np.clip(np.sqrt(2 * len(values)), 5, 60))
    axis.hist(values, bins, range=span, color=COLOURS[5])
    axis.axvline(reference.value, color="black", label="reference")
    reach = 2 * reference.standard_error
    if reach > 0:
        ends = reference.value - reach, reference.value + reach
        axis.axvspan(*ends, color="black", alpha=0.15, lw=0, label="its 2 standard errors")
    axis.axvline(values.mean(), color=COLOURS[1], linestyle="--", label="average of the runs")
    axis.set_xlabel(_quantity("estimated", comparison, key), parse_math=False)
    axis.set_ylabel("runs")
    axis.ticklabel_format(axis="x", scilimits=(-3, 4))


def plot_error(axis: "Axes", comparison: Comparison, key: Key) -> None:
    """The true error against the tuning that varies, or against cost if the effort does."""
    tuning = _abscissa(comparison)
    errors = [outcome.scores[key].true_error for outcome in comparison.outcomes]
    if tuning in ("samples", "tolerance"):
        places: Sequence[float | None] = [each.equivalent_solves for each in comparison.outcomes]
        _logarithmic_cost(axis)
    else:
        places = _categories(axis, comparison, tuning)
    _draw(axis, comparison, places, [(each.value, each.standard_error) for each in errors])
    if any(each.value > 0 for each in errors):
        axis.set_yscale("log")
    axis.set_ylabel(_quantity("error of the", comparison, key), parse_math=False)


def plot_bias(axis: "Axes", comparison: Comparison, key: Key) -> None:
    biases = [outcome.scores[key].bias for outcome in comparison.outcomes]
    places = _categories(axis, comparison, _abscissa(comparison))
    axis.axhline(0, color="grey", linewidth=0.8)
    _draw(
        axis, comparison, places, [(each.value, each.standard_error) for each in biases], dodge=0.3
    )
    axis.set_ylabel(_quantity("bias of the", comparison, key), parse_math=False)
    axis.ticklabel_format(axis="y", scilimits=(-3, 4))


def _abscissa(comparison: Comparison) -> str:
    tunings = varying([outcome.variant for outcome in comparison.outcomes])
    effort = "tolerance" if comparison.outcomes[0].variant.samples is None else "samples"
    return next((name for name in AXIS_LABELS if name in tunings), effort)


def _categories(axis: "Axes", comparison: Comparison, tuning: str) -> list[float | None]:
    """Each variant's place on an axis with one evenly spaced tick for each of the values."""
    values = [tuning_of(outcome.variant, tuning) for outcome in comparison.outcomes]
    ticks = sorted(set(values) - {None}, key=lambda value: (isinstance(value, str), value))
    axis.set_xticks(range(len(ticks)), [written(tick) for tick in ticks])
    axis.set_xlim(-0.4, len(ticks) - 0.6)
    axis.set_xlabel(AXIS_LABELS[tuning])
    return [None if value is None else ticks.index(value) for value in values]


def _logarithmic_cost(axis: "Axes") -> None:
    from matplotlib.ticker import LogLocator, NullFormatter

    axis.set_xscale("log")
    axis.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.xaxis.set_major_formatter("{x:,.0f}")
    axis.xaxis.set_minor_formatter(NullFormatter())
    axis.set_xlabel(COST_LABEL)


def _draw(
    axis: "Axes",
    comparison: Comparison,
    places: Sequence[float | None],
    heights: Sequence[tuple[float, float]],
    dodge: float = 0.0,
) -> None:
    """Draws lines moved apart by up to `dodge`. One with no place on the axis is horizontal."""
    lines = list(_lines(comparison.outcomes, _abscissa(comparison)))
    for k, (members, style) in enumerate(lines):
        if places[members[0]] is None:
            value, error = heights[members[0]]
            axis.axhline(value, color=style["color"], linestyle=":", label=style["label"])
            band = value - 2 * error, value + 2 * error
            axis.axhspan(*band, color=style["color"], alpha=0.08, linewidth=0)
        else:
            x, y, errors = np.array(sorted((places[i], *heights[i]) for i in members)).T
            shift = dodge * ((k + 0.5) / len(lines) - 0.5)
            axis.errorbar(x + shift, y, 2 * errors, elinewidth=0.8, markersize=5, **style)
    axis.grid(alpha=0.25)


def _lines(
    outcomes: Sequence[Outcome], abscissa: str
) -> Iterator[tuple[list[int], dict[str, Any]]]:
    """The variants that differ only along the horizontal axis, and how to draw them."""
    others = set(varying([outcome.variant for outcome in outcomes])) - {abscissa}
    lines: dict[str, list[int]] = {}
    for index, outcome in enumerate(outcomes):
        lines.setdefault(variant_label(outcome.variant, others), []).append(index)
    coloured = 0
    for label, members in lines.items():
        if label == "mc":
            yield members, {"label": label, "color": "black", "marker": "x", "linestyle": "--"}
        else:
            colour, marker = COLOURS[coloured % len(COLOURS)], MARKERS[coloured % len(MARKERS)]
            yield members, {"label": label, "color": colour, "marker": marker}
            coloured += 1


def _quantity(prefix: str, comparison: Comparison, key: Key) -> str:
    name, moment = key
    return with_unit(f"{prefix} {moment} of {name}", comparison.units[name], moment)


def _finish(figure: "Figure", title: str, path: Path) -> None:
    figure.suptitle(title)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=3, frameon=False)
    save(figure, path)
