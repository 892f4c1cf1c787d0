"""Cone soundings in the Geotechnical Exchange Format (GEF-CPT-Report)."""

import math
import re
import warnings
from collections.abc import Iterator
from itertools import chain, islice

from sfem.core.errors import InputError
from sfem.io.measurements.sheet import Sheet
from sfem.io.tables.grid import HEADER_SEARCH_ROWS, Row
from sfem.io.tables.headings import Heading
from sfem.io.tables.numbers import read_number
from sfem.io.tables.text import lines_of

# A column's name is free text in any language, but its quantity number is fixed.
_SHORT_NAMES = {2: "qc", 3: "fs", 4: "rf", 5: "u1", 6: "u2", 7: "u3", 13: "qt"}
_PENETRATION_LENGTH, _CORRECTED_DEPTH = 1, 11
_PRE_EXCAVATED_DEPTH, _LONGITUDE_AND_LATITUDE = 13, 1
_KEYWORD = re.compile(r"\s*#\s*(\w+)\s*=?(.*)")


class _Header:
    """The lines #KEYWORD= a, b, c above #EOH."""

    def __init__(self, lines: Iterator[tuple[int, str]], source: str) -> None:
        self.source, self.rows = source, dict[str, list[Row]]()
        self.texts: dict[str, str] = {}
        for number, line in lines:
            if found := _KEYWORD.match(line):
                if (keyword := found[1].upper()) == "EOH":
                    return
                cells = [cell.strip() for cell in found[2].split(",")]
                self.rows.setdefault(keyword, []).append(Row(number, list(cells)))
                self.texts[keyword] = found[2].strip()
        raise InputError(f"{source} is a GEF file with no #EOH line to end its header. Add it.")

    def all(self, keyword: str) -> list[Row]:
        return self.rows.get(keyword, [])

    def number(self, row: Row, position: int) -> float:
        number = read_number(row.at(position), ".")
        if number is None or not math.isfinite(number):
            raise InputError(
                f"{self.source}, row {row.number} of the GEF header needs a number as its value "
                f'{position + 1}, not "{str(row.at(position))[:40]}". Correct it.'
            )
        return number

    def require_points(self, row: Row, most: int) -> None:
        """Refuses a line whose decimal commas would pass for the commas between its values."""
        texts = [str(cell) for cell in row.cells if cell != ""]
        if len(texts) > most and not any("." in text for text in texts):
            raise InputError(
                f"{self.source}, row {row.number} of the GEF header has {len(texts)} values, and "
                f"takes at most {most}. Write its numbers with a decimal point."
            )


def is_gef(text: str) -> bool:
    return re.search(r"(?i)(?:^|[\r\n])[ \t]*#[ \t]*GEFID\b", text[:5000]) is not None


def gef_sheet(text: str, source: str) -> Sheet:
    lines = enumerate(lines_of(text), start=1)
    header = _Header(lines, source)
    kind = " ".join(header.texts.get(key, "") for key in ("REPORTCODE", "PROCEDURECODE"))
    if other := re.search(r"(?i)GEF-(?!CPT)[A-Z]+", kind):
        raise InputError(
            f"{source} is a {other[0]} report, and of GEF only cone soundings are read. "
            "Put its values in a CSV file."
        )
    headings, columns = _columns(header)
    aliases = {name: columns[number] for number, name in _SHORT_NAMES.items() if number in columns}
    depths = [columns[each] for each in (_CORRECTED_DEPTH, _PENETRATION_LENGTH) if each in columns]
    if not depths:
        raise InputError(
            f"{source} is a GEF file with no penetration length. Its #COLUMNINFO must end in 1."
        )
    voids = {
        int(header.number(row, 0)) - 1: header.number(row, 1) for row in header.all("COLUMNVOID")
    }
    rows = _rows(lines, header, len(headings))
    first_rows = list(islice(rows, HEADER_SEARCH_ROWS))
    # Some rigs declare a corrected depth, and never fill it in.
    filled = [
        k for k in depths if any(read_number(r.at(k), ".") != voids.get(k) for r in first_rows)
    ]
    aliases["depth"] = (filled or depths)[0]
    return Sheet(
        source,
        headings,
        first_rows,
        chain(first_rows, rows),
        places=_places(header),
        aliases=aliases,
        voids=voids,
        signless=frozenset(depths),
        least_depth=_pre_excavated(header),
        has_decimal_points=True,
    )


def _columns(header: _Header) -> tuple[list[Heading], dict[int, int]]:
    """The headings, and the column of each quantity number."""
    described = sorted(header.all("COLUMNINFO"), key=lambda row: header.number(row, 0))
    stated = [header.number(row, 0) for row in header.all("COLUMN")]
    numbers = [header.number(row, 0) for row in described]
    if not numbers or numbers != list(range(1, len(numbers) + 1)) or stated[:1] > numbers[-1:]:
        raise InputError(
            f"{header.source} is a GEF file, and needs one #COLUMNINFO for each of its columns."
        )
    headings, columns = [], dict[int, int]()
    for column, row in enumerate(described):
        last = max(3, *(k for k, cell in enumerate(row.cells) if cell != ""))
        name = ", ".join(map(str, row.cells[2:last]))
        headings.append(Heading(name or f"column {column + 1}", str(row.at(1))))
        columns.setdefault(int(header.number(row, last)), column)
    return headings, columns


def _places(header: _Header) -> dict[str, str | float]:
    places: dict[str, str | float] = {"depth": "depth"}
    for row in header.all("XYID")[:1]:
        header.require_points(row, 5)
        if read_number(row.at(0), ".") != _LONGITUDE_AND_LATITUDE:
            places |= {"easting": header.number(row, 1), "northing": header.number(row, 2)}
    for row in header.all("ZID")[:1]:
        header.require_points(row, 3)
        places["surface"] = header.number(row, 1)
    return places


def _pre_excavated(header: _Header) -> float:
    for row in header.all("MEASUREMENTVAR"):
        if read_number(row.at(0), ".") == _PRE_EXCAVATED_DEPTH and row.at(1) not in ("", "-"):
            return abs(header.number(row, 1))
    return 0.0


def _rows(lines: Iterator[tuple[int, str]], header: _Header, width: int) -> Iterator[Row]:
    between, end = (header.texts.get(key) for key in ("COLUMNSEPARATOR", "RECORDSEPARATOR"))
    has_text, count = "COLUMNTEXT" in header.texts, 0
    for number, line in lines:
        for record in line.split(end) if end else [line]:
            cells = [cell.strip() for cell in record.split(between or None)]
            if not any(cells) or cells[0].startswith("#"):
                continue
            # A separator may end the row, and must not make up for a lost value.
            if not cells[-1]:
                cells.pop()
            if len(cells) < width or (any(cells[width:]) and not has_text):
                raise InputError(
                    f"{header.source}, row {number} does not have one value for each of the "
                    f"{width} columns of the GEF header. Correct the row, or #COLUMNSEPARATOR."
                )
            count += 1
            yield Row(number, list(cells))
    for row in header.all("LASTSCAN")[:1]:
        if count < (stated := read_number(row.at(0), ".") or 0):
            warnings.warn(
                f"{header.source} has {count:,} readings, but its #LASTSCAN says {stated:,.0f}: "
                "check that the file was not cut short.",
                stacklevel=2,
            )
