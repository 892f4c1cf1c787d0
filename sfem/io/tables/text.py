"""Text tables: their encoding, their separator and their cells."""

import codecs
import csv
import io
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from sfem.core.errors import InputError
from sfem.io.tables.grid import HEADER_SEARCH_ROWS, Grid, Row, missing_headings

# In order of trust: a comma or a space may also stand inside a heading or a number.
SEPARATORS = ("\t", ";", "|", ",", " ")
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_END = "\0"


def read_text(content: bytes, source: str, headings: Sequence[str], encoding: str | None) -> Grid:
    """The file's cells, split by the separator under which it has these headings."""
    text, guessed = decode(content, source, encoding)
    beginnings = split_beginning(text, source)
    best = max(beginnings, key=lambda grid: _fit(grid, headings))
    if best.find_header(headings) is None:
        error = missing_headings(source, headings, _likely_headings(beginnings))
        hint = " The file is not UTF-8: if its headings look wrong, name its --encoding."
        raise InputError(f"{error}{hint if guessed else ''}")
    assert best.separator is not None
    return Grid(source, list(split_rows(text, source, best.separator)), best.separator)


def split_beginning(text: str, source: str) -> list[Grid]:
    """The first rows as each of the separators splits them, in order of trust."""
    return [Grid(source, _first_rows(text, source, each), each) for each in SEPARATORS]


def _fit(grid: Grid, headings: Sequence[str]) -> tuple[bool, bool, bool]:
    if (header := grid.find_header(headings)) is None:
        return False, False, False
    return True, grid.has_number_below(header, headings[0]), len(grid.rows[header].cells) > 1


def _likely_headings(grids: Sequence[Grid]) -> list[str]:
    *marked, spaced = (grid.likely_headings() for grid in grids)
    return max(marked, key=len) or spaced


def decode(content: bytes, source: str, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its encoding is only a guess."""
    encoding = encoding or _marked_encoding(content)
    guessed = False
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f'unknown encoding "{encoding}". Try utf-8 or cp1252.') from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{source} is not valid {encoding}: {error}.") from None
        # Digits are the same in all code pages, so a wrong guess can only garble a heading.
        mostly_utf8 = not content.decode("utf-8", errors="ignore").isascii()
        text, guessed = content.decode("utf-8" if mostly_utf8 else "cp1252", "replace"), True
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if _END in text:
        raise InputError(f"{source} is not a CSV, TSV or xlsx file: it holds binary data.")
    if not text.strip():
        raise InputError(f"{source} is empty.")
    return text, guessed


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero byte of each digit.
    even, odd = content[:4096:2], content[1:4096:2]
    if 2 * odd.count(0) > len(odd) > 4 * even.count(0):
        return "utf-16-le"
    if 2 * even.count(0) > len(even) > 4 * odd.count(0):
        return "utf-16-be"
    return None


def _first_rows(text: str, source: str, separator: str) -> list[Row]:
    """Returns the first rows up to any fault, which matters only if this is the separator."""
    rows: list[Row] = []
    try:
        for row in islice(split_rows(text, source, separator), HEADER_SEARCH_ROWS + 1):
            rows.append(row)
    except InputError:
        pass
    return rows


def lines_of(text: str) -> Iterator[str]:
    # A StringIO would hold four bytes for each character.
    content = io.BytesIO(text.encode(errors="replace"))
    return io.TextIOWrapper(content, encoding="utf-8", newline=None)


def split_rows(text: str, source: str, separator: str) -> Iterator[Row]:
    lines = lines_of(text)
    if separator == " ":
        lines = (line.replace("\t", " ").strip().lstrip("# ") for line in lines)
    # An unclosed quote swallows all later rows without complaint, and this last line with them.
    records = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    number = 0
    try:
        for number, record in enumerate(records, start=1):
            if record == [_END]:
                return
            if any(cells := [cell.strip() for cell in record]):
                quotes_lines = "\n" in "".join(record) and any(
                    "\n" in cell and separator in cell for cell in record
                )
                yield Row(number, list(cells), quotes_lines)
    except csv.Error:
        number += 1
    raise InputError(f"{source}, row {number} has a quote that is never closed, or a huge cell.")
