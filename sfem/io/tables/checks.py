"""Signs that a table's rows would be misread, though each cell in them is a number."""

import math
from collections.abc import Sequence

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.io.tables.grid import Grid, Row

_SUMMARY_LABELS = frozenset(
    {"total", "totals", "subtotal", "grand total", "sum", "mean", "average", "avg", "median"}
    | {"min", "max", "count", "variance", "sd", "std", "stdev", "std dev", "standard deviation"}
)


def require_aligned(grid: Grid, header: Row, rows: Sequence[Row], what: str = "headings") -> None:
    """Refuses a row whose cells do not line up with the headings, or with what stands for them."""
    if grid.separator is None:
        return
    width = len(header.cells)
    for row in rows:
        # Between spaces an empty cell leaves no trace, and shifts the later ones.
        if any(row.cells[width:]) or (grid.separator == " " and len(row.cells) < width):
            hint = (
                "If its numbers have decimal commas, separate the cells with semicolons."
                if grid.separator == ","
                else "Give every column one heading, and every row one cell for each."
            )
            raise InputError(
                f"{grid.source}, row {row.number} has {len(row.cells)} cells, but the {what} "
                f"in row {header.number} are {width}. {hint}"
            )


def require_no_summary(grid: Grid, rows: Sequence[Row]) -> None:
    """Refuses a row labelled as a total or a mean, which is not a sample."""
    for row in rows[1:][-20:]:
        for column, cell in enumerate(row.cells):
            label = str(cell).casefold().replace(".", "").strip(": ")
            if label in _SUMMARY_LABELS and cell != rows[0].at(column):
                raise InputError(
                    f'{grid.source}, row {row.number} is labelled "{cell}", so it seems not to be '
                    f"a sample. Delete it, or choose the samples with --rows, as in --rows "
                    f"{rows[0].number}:{row.number - 1}."
                )


def doubts(grid: Grid, header: Row, rows: Sequence[Row], first_column: Array) -> list[str]:
    """Returns warnings about blank rows, unlabelled totals and quotes that span lines."""
    found = []
    skipped = rows[-1].number - rows[0].number + 1 - len(rows)
    if skipped and sum(cell != "" for cell in header.cells) == 1:
        found.append(
            f"{grid.source} has blank rows between its samples ({skipped} in all), which were "
            "skipped: check that they are not missing results."
        )
    if _ends_in_summary(first_column):
        found.append(
            f"{grid.source}, row {rows[-1].number} equals the sum or the mean of the rows above "
            "it: if it is not a sample, leave it out with --rows."
        )
    if row := next((row for row in rows if row.quotes_lines), None):
        found.append(
            f"{grid.source}, row {row.number} has a quoted cell that runs over several lines: "
            "check that a stray quote has not swallowed samples."
        )
    return found


def _ends_in_summary(column: Array) -> bool:
    above, last = column[:-1].tolist(), column[-1]
    # Among a few distinct values, such as counts, this could well be chance.
    if len(set(above)) < 8:
        return False
    total, closeness = sum(above), 1e-7 * (max(above) - min(above))
    return any(
        math.isclose(last, s, rel_tol=0, abs_tol=closeness) for s in (total, total / len(above))
    )
