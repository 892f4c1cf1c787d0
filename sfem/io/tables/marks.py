"""What stands in a table beside its data: comments, rules, and marks for missing values."""

import re

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.io.tables.grid import Row

# A spreadsheet's errors, such as #N/A and #DIV/0!, are missing values and no comments.
COMMENT = re.compile(r"(?:#(?!N/?[AV]\b|[A-Z/0]+[!?]|#+(?:[,;\t]|$))|%|//|!)[# ]*")
MISSING = re.compile(r"(?i)|[-–—?.*]+|#.*|[+-]?(?:nan|inf)|n/?a|n\.a\.|null|none|missing")
_GAP_CODES = (
    *(-999, -999.25, -999.9, -999.99, -999.999, -9999, -9999.9, -9999.99, -99999, -999999),
    *(9999, 99999, 999999),
)


def is_comment(row: Row) -> bool:
    return COMMENT.match(str(row.cells[0])) is not None


def is_rule(row: Row) -> bool:
    """Whether the row only underlines the headings."""
    return len(row.cells) > 1 and all(re.fullmatch("[-=]{3,}", str(cell)) for cell in row.cells)


def gap_codes(values: Array) -> Indices:
    """Finds the numbers such as -999 that seem to mark a missing value."""
    coded = np.isin(values, _GAP_CODES)
    others = values[~coded & np.isfinite(values)]
    # Among loads of that size, -9999 is a load.
    return np.flatnonzero(
        coded & (abs(values) / 5 > (abs(others).max() if others.size else np.inf))
    )
