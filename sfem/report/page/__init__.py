"""A run as one page that needs no other file, no network and no script."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from pathlib import PurePath

from jinja2 import Environment, PackageLoader, StrictUndefined

from sfem.report.charts import budget
from sfem.report.charts.eigenvalues import spectra_of
from sfem.report.charts.indices import sobol_indices
from sfem.report.page.blocks import Block, limited
from sfem.report.page.cost import cost_blocks
from sfem.report.page.model import design_point_blocks, field_blocks, map_blocks, model_blocks
from sfem.report.page.pictures import picture_of
from sfem.report.page.record import formula_blocks, input_blocks, title_block
from sfem.report.page.repeat import repeat_blocks
from sfem.report.page.samples import (
    control_blocks,
    convergence_blocks,
    distribution_blocks,
    profile_blocks,
)
from sfem.report.page.series import curve_blocks, part_blocks
from sfem.report.page.updating import updating_blocks
from sfem.report.plotting.axes import SIZE
from sfem.report.plotting.panel import Chart, Panel
from sfem.report.response import Response, main_responses, response_of
from sfem.results.design import DesignResult
from sfem.results.formatting.html import MOST_TABLES, encodable, table_html, text_html
from sfem.results.formatting.words import counted, listed
from sfem.results.moments import UNKNOWN, Result
from sfem.results.sensitivity import SensitivityResult
from sfem.results.series import VariedResult
from sfem.runs.saved import Run

MOST_RESPONSES = 4
MOST_WARNINGS = 30
OF_THE_MODEL = (
    *("The model", "Formulas", "Random fields", "Random layers"),
    *("The soil at the design point", "Inputs as typed"),
)


def report_html(run: Run) -> str:
    shown = next(iter(run.parts.values()), run)
    is_series = bool(run.parts) or isinstance(run.result, VariedResult | DesignResult)
    sections = _series_sections(run, shown) if is_series else _sections(run)
    drawn = {
        heading: [picture_of(block) if isinstance(block, Panel) else block for block in blocks]
        for heading, blocks in sections.items()
    }
    dates = [command.started[:10] for command in run.commands[-1:]]
    environment = Environment(
        loader=PackageLoader(__name__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"table_html": table_html, "text_html": text_html}
    html = environment.get_template("report.html").render(
        title=run.result.title if run.result else "No result yet",
        subtitle=" · ".join([PurePath(run.problem).name, *dates]),
        title_block=title_block(shown),
        sections={heading: blocks for heading, blocks in drawn.items() if blocks},
        warnings=_warnings(run),
    )
    return encodable(html)


def _sections(run: Run) -> dict[str, Iterable[Block]]:
    names = main_responses(run)
    shown = [response_of(run, name) for name in names[:MOST_RESPONSES]]
    return {
        "The answer": _result_blocks(run, len(names)),
        "Arrays": profile_blocks(run),
        "Observations": updating_blocks(run),
        "Shares of the variance": _index_blocks(run, shown),
        "The model": model_blocks(run),
        "Formulas": formula_blocks(run),
        "Random fields" if spectra_of(run) else "Random layers": field_blocks(run),
        "The soil at the design point": design_point_blocks(run),
        "Maps": map_blocks(run),
        "Distribution": distribution_blocks(run, shown),
        "Response against control": control_blocks(run, shown),
        "Convergence": convergence_blocks(run, shown),
        "Cost": cost_blocks(run),
        "Error budget": _budget_blocks(run, shown),
        "Inputs as typed": input_blocks(run),
        "How to repeat": repeat_blocks(run),
    }


def _series_sections(run: Run, shown: Run) -> dict[str, Iterable[Block]]:
    """The model is that of one of its runs."""
    remark = [f"These sections show the run {name}." for name in list(run.parts)[:1]]
    own = _sections(shown) if run.parts else {}
    return {
        "The answer": chain(_result_blocks(run, 0), curve_blocks(run)),
        **{heading: blocks for heading, blocks in own.items() if heading in OF_THE_MODEL},
        "The model": chain(remark, own.get("The model", ())),
        "Error budget": _budget_blocks(run, []),
        "The runs": part_blocks(run),
        "How to repeat": repeat_blocks(run),
    }


def _result_blocks(run: Run, responses: int) -> Iterator[Block]:
    if run.result is None:
        samples = sum(len(each.samples.index) for each in (run, *run.parts.values()))
        yield f"There is no estimate yet, and {counted(samples, 'sample')} so far."
    else:
        yield "\n".join(islice(run.result.sentences(), MOST_RESPONSES))
        if changed := _second_design(run):
            yield f"The second design has {listed(changed, 12)}."
        yield (
            "Intervals are 95%, and show the error of sampling, not that of the model."
            + _larger_errors(run)
        )
        yield from limited(run.result.compact_tables(), MOST_TABLES, "table")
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
    if sources := sorted({each.largest for each in run.result.budgets()} - {"sampling", UNKNOWN}):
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
    if run.result and (tables := list(run.result.budget_tables())):
        yield "What would be added to the estimates, if each source of error were taken away."
        yield from limited(tables, MOST_TABLES, "table")
        for name in (each.name for each in responses if each.varies):
            if isinstance(run.result, Result) and run.result.responses[name].error_budget:
                yield Chart(
                    f"Errors of {name}",
                    "As shares of the estimates. Sampling's bar is the half-width of its interval. "
                    "Lines are 95% intervals.",
                    budget.SIZE,
                    partial(budget.error_budget, run, response=name),
                )


def _joined(warnings: Sequence[str], responses: Collection[str]) -> list[str]:
    """The warnings, with those that differ only in their response joined into one."""
    names: dict[str, list[str]] = {}
    for warning in warnings:
        name, _, words = warning.partition(": ")
        if words and name in responses:
            names.setdefault(words, []).append(name)
        else:
            names.setdefault(warning, [])
    return [f"{listed(own, 12)}: {words}" if own else words for words, own in names.items()]


def _warnings(run: Run) -> list[str]:
    found = _joined(run.result.warnings, run.samples) if run.result else []
    if len(found) > MOST_WARNINGS:
        found[MOST_WARNINGS:] = [f"result.json holds {len(found) - MOST_WARNINGS:,} more."]
    if not run.is_finished:
        found.insert(0, "The run is not finished. Give its last command again to go on.")
    return found
