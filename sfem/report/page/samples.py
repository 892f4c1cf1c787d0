"""The sections on the samples: their distribution, their control and their convergence."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from estimators import Estimate
from sfem.core.arrays import Array
from sfem.core.outputs import spaced
from sfem.report.charts.control import MOST_POINTS, control
from sfem.report.charts.convergence import convergence, in_words
from sfem.report.charts.distribution import distribution, distribution_function, effective_count
from sfem.report.charts.profile import by_response, profile
from sfem.report.charts.tail import tail
from sfem.report.maps.frames import MOST_TIMES
from sfem.report.page.blocks import Block, limited
from sfem.report.plotting.axes import SIZE
from sfem.report.plotting.panel import Chart
from sfem.report.response import Response, array_responses, is_independent, response_of
from sfem.results.arrays import array_titles
from sfem.results.formatting.numbers import rounded, significant, with_interval
from sfem.results.formatting.table import INTERVAL, Table
from sfem.results.formatting.times import is_time
from sfem.results.formatting.words import counted, with_unit
from sfem.runs.saved import Run

PROBABILITIES = (0.01, 0.05, 0.5, 0.95, 0.99)
MOST_PROFILES = 8
ROUGH = 200  # plain samples: with fewer, a histogram's shape is much a matter of chance


def distribution_blocks(run: Run, responses: Sequence[Response]) -> Iterator[Block]:
    if run.analysis == "multilevel" and len(run.samples.index):
        yield "These samples are the finest level's. A change is that from the level before it."
        if run.result:
            changes = [response_of(run, f"change in {each.name}") for each in responses]
            responses = [*responses, *changes]
    sample = "pair" if run.analysis in ("difference", "multilevel") else "full solve"
    for response in responses:
        count = counted(len(response.values), sample)
        if not response.varies:
            if len(response.values) > 1:
                yield f"{response.name} was {significant(response.values[0], 7)} in all {count}."
            continue
        if run.analysis == "probability":
            # Samples that were drawn into one tail say too little of the rest for a histogram.
            caption = f"From {count}, as far as they tell. The band is two standard errors."
            draw = partial(tail, run, response=response.name)
            yield Chart(f"Tail of {response.name}", caption, SIZE, draw)
            continue
        if response.curve is not None and response.quantile_rows is not None:
            yield from _curves(run, response, response.quantile_rows)
            continue
        caption = f"From {count}."
        if response.weights is not None:
            caption += " They were drawn to reach the tails, so each counts with its weight."
        if effective_count(response.values, response.weights) < ROUGH:
            caption += " So few give only a rough shape."
        if response.control_alone is not None:
            caption += (
                f" The line is from {len(response.control_alone):,} evaluations of the surrogate "
                "alone, which no full solve corrects."
            )
        draw = partial(distribution, run, response=response.name)
        yield Chart(f"Distribution of {response.name}", caption, SIZE, draw)
        yield _quantiles(response, is_independent(run))


def profile_blocks(run: Run) -> Iterator[Block]:
    caption = "The narrow band about each line is its 95% interval."
    arrays = array_responses(run)
    titles, charts = array_titles(arrays), []
    for response, names in by_response(arrays).items():
        if len(names) > MOST_TIMES:
            yield f"{response} is drawn at {MOST_TIMES} of its {len(names):,} times."
        for name in (names[k] for k in spaced(len(names), MOST_TIMES)):
            axis = arrays[name].axis
            along = "in time" if is_time(axis) else f"along its {axis.name}"
            draw = partial(profile, run, response=name)
            charts.append(Chart(f"{titles[name]} {along}", caption, SIZE, draw))
    yield from limited(charts, MOST_PROFILES, "figure", "sfem.figures.profile draws any of them.")


def control_blocks(run: Run, responses: Sequence[Response]) -> Iterator[Block]:
    for response in responses:
        if response.control is None or not response.varies:
            continue
        assert run.evidence
        count = min(len(response.control), len(response.values))
        caption = (
            f"Control: {run.evidence.control_name}. The closer the points "
            "lie to a line, the fewer solves correct it."
        )
        if count > MOST_POINTS:
            caption += f" These are the first {MOST_POINTS} of {len(response.values):,} samples."
        draw = partial(control, run, response=response.name)
        yield Chart(f"{response.name} against its control", caption, SIZE, draw)


def convergence_blocks(run: Run, responses: Sequence[Response]) -> Iterator[Block]:
    caption = "The estimate as full solves were added."
    if run.analysis == "run" and run.result and run.result.cost.cheap_evaluations:
        caption += (
            " The count includes any that chose the control. The error from cheap evaluations is "
            "at its final size throughout."
        )
    for response in responses:
        statistics = [name for name, rows in response.history.items() if _moves(rows)]
        for statistic in statistics[:2] if response.varies else ():
            words = in_words(statistic)
            draw = partial(convergence, run, response=response.name, statistic=statistic)
            yield Chart(f"{response.name}: {words}", caption, SIZE, draw)


def _curves(run: Run, response: Response, quantiles: Array) -> Iterator[Block]:
    source = f"From {counted(len(response.values), 'full solve')}"
    source += ", which correct the surrogates." if run.result.method == "auto" else "."
    for title, draw, remark in (
        ("Distribution", distribution, " The density is smoothed, so it rounds off any corner."),
        ("Distribution function", distribution_function, ""),
    ):
        chart = partial(draw, run, response=response.name)
        yield Chart(f"{title} of {response.name}", source + remark, SIZE, chart)
    rows = [
        (f"{share:.0%}", *with_interval(Estimate(value, 0, (low, high))))
        if math.isfinite(value)
        else (f"{share:.0%}", "unknown", "too few solves")
        for share, value, low, high in quantiles.tolist()
    ]
    caption = f"Quantiles of {with_unit(response.name, response.unit)}."
    yield Table(("quantile", "estimate", INTERVAL), rows, caption)


def _moves(history: Array) -> bool:
    """Whether an estimate changed by more than rounding, which an exact control's does not."""
    estimates = history[:, 1:]
    return len(history) > 1 and bool(np.ptp(estimates) >= 1e-10 * np.abs(estimates).max())


def _quantiles(response: Response, are_independent: bool) -> Table:
    found = response.quantiles(PROBABILITIES)
    # Enough digits to tell the quantiles apart, even where the spread is small beside the mean.
    spread = np.ptp(found.value) or np.ptp(response.values)
    digits = 3 + max(round(math.log10(max(np.abs(found.value).max(), spread) / spread)), 0)
    headings = ["quantile", "full solves", "95% interval"]
    rows = [
        [f"{share:.0%}", significant(value, digits), _between(low, high, digits)]
        for share, value, low, high in zip(PROBABILITIES, found.value, *found.interval, strict=True)
    ]
    caption = f"Quantiles of {with_unit(response.name, response.unit)}."
    if not are_independent:
        caption += " The intervals treat the samples as independent, and so are only a guide."
    if response.control_alone is not None:
        headings.append("surrogate alone")
        for row, value in zip(
            rows, np.quantile(response.control_alone, PROBABILITIES), strict=True
        ):
            row.append(significant(value, digits))
        caption += " The surrogate has no interval." + _control_error(response)
    return Table(headings, rows, caption, "aside")


def _control_error(response: Response) -> str:
    if (error := response.control_error) is None:
        return ""
    size = "less than 0.01" if error < 1e-4 else rounded(100 * error)
    return f" Its root mean square error is {size}% of the response's standard deviation."


def _between(low: float, high: float, digits: int) -> str:
    ends = [significant(end, digits) for end in (low, high) if math.isfinite(end)]
    if len(ends) == 1:
        return f"at {'least' if math.isfinite(low) else 'most'} {ends[0]}"
    return " to ".join(ends) or "too few solves"
