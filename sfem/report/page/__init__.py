"""A run as one page that needs no other file, no network and no script."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import PurePath

from sfem.analyses.probability.result import ProbabilityResult
from sfem.analyses.result import Result
from sfem.analyses.sensitivity.result import SensitivityResult
from sfem.report.answers import answer_for, moments
from sfem.report.blocks import Block, Chart, counted
from sfem.report.charts import budget
from sfem.report.charts.canvas import SIZE
from sfem.report.charts.eigenvalues import spectra_of
from sfem.report.charts.indices import sobol_indices
from sfem.report.maps.words import listed
from sfem.report.page.cost import cost_blocks
from sfem.report.page.model import field_blocks, map_blocks, model_blocks
from sfem.report.page.pictures import picture_of
from sfem.report.page.repeat import repeat_blocks
from sfem.report.page.samples import control_blocks, convergence_blocks, distribution_blocks
from sfem.report.panel import Panel
from sfem.report.response import Response, response_of, units_of
from sfem.report.templating import filled
from sfem.saved import Run

MOST_RESPONSES = 4
MOST_TABLES = 24
MOST_WARNINGS = 30


def report_html(run: Run) -> str:
    names = list(units_of(run))
    if isinstance(run.result, ProbabilityResult):
        names = [run.result.response]
    elif run.result:
        names = names[: len(run.result.responses)]  # of a difference, the changes alone
    shown = [response_of(run, name) for name in names[:MOST_RESPONSES]]
    sections = {
        "The answer": _answer_blocks(run, len(names)),
        "Shares of the variance": _index_blocks(run, shown),
        "The model": model_blocks(run),
        "Random fields" if spectra_of(run) else "Random layers": field_blocks(run),
        "Maps": map_blocks(run),
        "Distribution": distribution_blocks(run, shown),
        "Response against control": control_blocks(run, shown),
        "Convergence": convergence_blocks(run, shown),
        "Cost": cost_blocks(run),
        "Error budget": _budget_blocks(run, shown),
        "How to repeat": repeat_blocks(run),
    }
    drawn = {
        heading: [picture_of(block) if isinstance(block, Panel) else block for block in blocks]
        for heading, blocks in sections.items()
    }
    dates = [command.started[:10] for command in run.commands[-1:]]
    return filled(
        "report.html",
        title=answer_for(run.result).TITLE if run.result else "No result yet",
        subtitle=" · ".join([PurePath(run.problem).name, *dates]),
        sections={heading: blocks for heading, blocks in drawn.items() if blocks},
        warnings=_warnings(run),
    )


def _answer_blocks(run: Run, responses: int) -> Iterator[Block]:
    if run.result is None:
        yield f"There is no estimate yet, and {counted(len(run.samples.index), 'sample')} so far."
    else:
        answer = answer_for(run.result)
        yield "\n".join(islice(answer.sentences(run.result), MOST_RESPONSES))
        if changed := _second_design(run):
            yield f"The second design has {listed(changed, 12)}."
        yield (
            "Intervals are 95%, and show the error of sampling, not that of the model."
            + _larger_errors(run)
        )
        yield from _first(answer.tables(run.result))
    if responses > MOST_RESPONSES:
        yield (
            f"Words and figures are for the first {MOST_RESPONSES} of {responses:,} responses. "
            "sfem.figures draws the others, and result.json holds every estimate."
        )


def _second_design(run: Run) -> list[str]:
    return [
        f"{name.removeprefix('versus ')} = {value!r}"
        for name, value in run.settings.items()
        if name.startswith("versus ")
    ]


def _larger_errors(run: Run) -> str:
    responses = run.result.responses.values() if isinstance(run.result, Result) else ()
    largest = {each.error_budget.largest for each in responses if each.error_budget}
    if sources := sorted(largest - {"sampling"}):
        return f" The error from {' and from '.join(sources)} is larger: see the error budget."
    return ""


def _index_blocks(run: Run, responses: Sequence[Response]) -> Iterator[Block]:
    for response in responses if isinstance(run.result, SensitivityResult) else ():
        yield Chart(
            f"Sobol indices of {response.name}",
            "First order is an input's effect alone; the total adds its interactions. Lines are "
            "95% intervals.",
            SIZE,
            partial(sobol_indices, run, response=response.name),
        )


def _budget_blocks(run: Run, responses: Sequence[Response]) -> Iterator[Block]:
    if isinstance(run.result, Result) and (tables := list(moments.budget_tables(run.result))):
        yield "What would be added to the estimates, if each source of error were taken away."
        yield from _first(tables)
        for name in (each.name for each in responses if each.varies):
            if run.result.responses[name].error_budget:
                yield Chart(
                    f"Errors of {name}",
                    "As shares of the estimates. Sampling's bar is the half-width of its interval. "
                    "Lines are 95% intervals.",
                    budget.SIZE,
                    partial(budget.error_budget, run, response=name),
                )


def _first(tables: Iterable[Block]) -> Iterator[Block]:
    remaining = iter(tables)
    yield from islice(remaining, MOST_TABLES)
    if more := sum(1 for _ in remaining):
        yield f"Left out: {counted(more, 'more table')}."


def _joined(warnings: Sequence[str], responses: Collection[str]) -> list[str]:
    """The same words about several responses stand once."""
    names: dict[str, list[str]] = {}
    for warning in warnings:
        name, _, words = warning.partition(": ")
        if words and name in responses:
            names.setdefault(words, []).append(name)
        else:
            names.setdefault(warning, [])
    return [f"{listed(own, 12)}: {words}" if own else words for words, own in names.items()]


def _warnings(run: Run) -> list[str]:
    found = _joined(run.result.warnings, units_of(run)) if run.result else []
    if len(found) > MOST_WARNINGS:
        found[MOST_WARNINGS:] = [f"result.json holds {len(found) - MOST_WARNINGS:,} more."]
    if not run.is_finished:
        found.insert(0, "The run is not finished. Give its last command again to go on.")
    return found
