"""A sheet of cells as a file holds them, and the search for its row of headings."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from sfem.core.errors import InputError, unknown_name
from sfem.io.tables.numbers import Cell, is_number

HEADER_SEARCH_ROWS = 200


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it, blank rows counted
    cells: list[Cell]
    quotes_lines: bool = False  # a quoted cell holds what may be further rows

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    source: str  # the file and sheet, for messages
    rows: list[Row]  # without the blank ones
    separator: str | None = None  # None in a workbook

    def find_header(self, headings: Sequence[str]) -> int | None:
        """The index of the row that holds these headings, and is not a title that repeats them."""
        found, column = None, 0
        for index, row in enumerate(self.rows[:HEADER_SEARCH_ROWS]):
            if _has_text(row) and all(columns_headed(row, heading) for heading in headings):
                found, column = index, columns_headed(row, headings[0])[0]
            elif found is not None and is_number(row.at(column)):
                break
        return found

    def has_number_below(self, header: int, heading: str) -> bool:
        column = columns_headed(self.rows[header], heading)[0]
        return any(is_number(row.at(column)) for row in self.rows[header + 1 : header + 2])

    def likely_headings(self) -> list[str]:
        """The widest row of text that stands on a row with a number."""
        candidates = [
            [" ".join(str(cell).split()) for cell in row.cells if cell != ""]
            for row, below in pairwise(self.rows[:HEADER_SEARCH_ROWS])
            if _has_text(row) and any(map(is_number, below.cells))
        ]
        return max(candidates, key=lambda row: sum(not is_number(c) for c in row), default=[])


def columns_headed(row: Row, heading: str) -> list[int]:
    """The columns with this heading. Case matters only where it tells two of them apart."""
    wanted = plain_heading(heading)
    names = [plain_heading(str(cell)) for cell in row.cells]
    exact = [column for column, name in enumerate(names) if name == wanted]
    loose = [column for column, name in enumerate(names) if name.casefold() == wanted.casefold()]
    return (exact or loose) if wanted else []


def missing_headings(source: str, headings: Sequence[str], present: Sequence[str]) -> InputError:
    if not present:
        return InputError(
            f'{source} has no heading "{headings[0]}", nor any row of headings with numbers '
            f"below it in its first {HEADER_SEARCH_ROWS} rows."
        )
    for heading in headings:
        if not columns_headed(Row(0, list(present)), heading):
            return unknown_name("column", heading, present, source)
    names = " and ".join(f'"{heading}"' for heading in headings)
    return InputError(f"{source}: the headings {names} must be in one row of one sheet.")


def _has_text(row: Row) -> bool:
    return any(cell != "" and not is_number(cell) for cell in row.cells)


def plain_heading(heading: str) -> str:
    """Strips a heading of padding, invisible characters and the # that NumPy writes before it."""
    text = unicodedata.normalize("NFKC", heading)
    visible = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    return " ".join(visible.strip().lstrip("#").split())
