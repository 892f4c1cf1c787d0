"""A table of plain text, and its layout in a terminal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from estimators import Estimate
from sfem.results.formatting.numbers import in_one_cell, with_interval
from sfem.results.formatting.words import pretty_unit

INTERVAL = "95% interval"  # the heading of a column that belongs to the one before it

type Row = Sequence[str]


@dataclass(frozen=True)
class Table:
    headings: Row  # empty for a list of facts
    rows: Sequence[Row]  # the first cell of each names it
    caption: str = ""  # an explanation, which a terminal leaves out
    # Words may break anywhere, and numbers may not. An aside stands next to the figure before it.
    kind: Literal["numbers", "words", "aside"] = "numbers"
    footnote: str = ""

    def __str__(self) -> str:
        text = columns([self.headings, *self.rows] if self.headings else self.rows)
        return f"{text}\n{self.footnote}" if self.footnote else text


def split(table: Table, count: int) -> list[Table]:
    """The table in parts, each with the first column and at most `count` of the others."""
    parts = []
    for k in range(1, len(table.headings), count):
        headings, *rows = ((row[0], *row[k : k + count]) for row in (table.headings, *table.rows))
        parts.append(Table(headings, rows))
    return [*parts[:-1], replace(table, headings=parts[-1].headings, rows=parts[-1].rows)]


def columns(rows: Sequence[Row]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("    ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def estimate_headings(title: str, unit: str = "") -> Row:
    return f"{title} ({pretty_unit(unit)})" if unit else title, "estimate", INTERVAL


def estimate_rows(estimates: Mapping[str, Estimate | None]) -> list[Row]:
    return [
        (name, *(with_interval(estimate) if estimate else ("unknown", "")))
        for name, estimate in estimates.items()
    ]


def stacked(tables: Sequence[Table], count: int) -> Table:
    """One table with a row for each of `tables`, which holds its first `count` estimates."""
    rows = [
        (table.headings[0], *(in_one_cell(*row[1:3]) for row in table.rows[:count]))
        for table in tables
    ]
    return Table(("response", *(row[0] for row in tables[0].rows[:count])), rows)
