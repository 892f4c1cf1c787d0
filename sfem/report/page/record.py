"""The parts of a calculation record that come from a study's own words."""

from collections.abc import Iterator

from sfem.core.plot_data import StudyRecord
from sfem.report.page.blocks import Block, Listing
from sfem.results.formatting.table import Row, Table
from sfem.runs.saved import Run


def title_block(run: Run) -> list[Row]:
    """Empty unless the study gives one of its entries. An empty entry is left to be filled in."""
    study = _study(run)
    return [(key.capitalize(), text) for key, text in study.title_block.items()] if study else []


def formula_blocks(run: Run) -> Iterator[Block]:
    if (study := _study(run)) and study.formulas:
        yield Table(("response", "formula"), list(study.formulas.items()), kind="words")


def input_blocks(run: Run) -> Iterator[Block]:
    if study := _study(run):
        yield (
            "Every key of the study"
            + (", as the first design has it" if run.analysis == "difference" else "")
            + (", with the settings applied." if run.settings else ".")
            + " The command's options override those of [run]."
            * any(name.casefold() == "run" for name in study.tables)
        )
        yield Listing(study.tables)


def _study(run: Run) -> StudyRecord | None:
    return run.portrait.study if run.portrait else None
