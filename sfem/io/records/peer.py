"""Ground motions in the AT2, VT2 and DT2 formats of the PEER database."""

import re
from pathlib import Path

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.core.time import MOST_ROWS
from sfem.io.records.cells import too_long
from sfem.io.study.unit_names import Unit
from sfem.io.tables.headings import ACCELERATION, Stated, read_stated
from sfem.io.tables.numbers import read_numbers

KINDS = {".at2": "acceleration", ".vt2": "velocity", ".dt2": "displacement"}
_STEP = r"(?P<step>(?:\d+[.,]?\d*|[.,]\d+)(?:E[+-]?\d+)?)"
_SIZES = (
    re.compile(rf"\s*NPTS\s*=\s*(?P<count>\d{{1,12}})[\s,]*DT\s*=\s*{_STEP}[\s,]*(?:S|$)", re.I),
    re.compile(rf"\s*(?P<count>\d{{1,12}})[\s,]+{_STEP}\s+NPTS[\s,]*DT", re.I),
)
_UNIT = re.compile(r"UNITS\s+OF\s+([^\s,;]+)", re.I)
# Fortran fills a field to its edge, so a sign may follow the last digit of the number before.
_GAP = re.compile(r"\s+|(?<=[\d.])(?=[+-])")


def is_peer(path: Path, text: str) -> bool:
    """Whether the file has PEER's suffix, or its header under another name."""
    lines = text[:4000].splitlines()
    has_header = any(_sizes(line) for line in lines) and any(map(_UNIT.search, lines))
    return has_header or path.suffix.lower() in KINDS


def read_peer(path: Path, text: str, wanted: Unit | None) -> tuple[float, Array, list[Stated], str]:
    """Returns the time step, the values, their unit if it is named, and what they measure."""
    lines = text.splitlines()
    found = next(((k, m) for k, line in enumerate(lines[:50], 1) if (m := _sizes(line))), None)
    if found is None:
        raise InputError(
            f'{path} has no line such as "NPTS= 5372, DT= .0100 SEC", which is the fourth of a '
            "PEER record. If it is a table, give it the suffix .txt."
        )
    start, sizes = found
    count, step = int(sizes["count"]), float(sizes["step"].replace(",", "."))
    if count > MOST_ROWS:
        raise too_long(str(path))
    if count < 2 or not 0 < step < np.inf:
        raise InputError(f"{path}, row {start}: NPTS must be at least 2, and DT positive.")
    description = next((line for line in reversed(lines[: start - 1]) if line.strip()), "")
    kinds = [kind for kind in KINDS.values() if kind in description.lower()]
    kinds.append(KINDS.get(path.suffix.lower(), ""))
    for kind in kinds:
        if kind not in ("", "acceleration") and wanted and wanted.powers == ACCELERATION.powers:
            raise InputError(
                f"{path} is a {kind} record, but an acceleration is needed. Give the AT2 file of "
                "the same motion."
            )
    try:
        units = [read_stated(each.rstrip("."), None) for each in _UNIT.findall(description)]
    except InputError as fault:
        raise InputError(f'{path}, in "{description.strip()[:80]}": {fault}') from None
    return step, _values(path, lines, start, count), units, kinds[0]


def _sizes(line: str) -> re.Match[str] | None:
    return _SIZES[0].match(line[:200]) or _SIZES[1].match(line[:200])


def _values(path: Path, lines: list[str], start: int, count: int) -> Array:
    cells: list[str] = []
    rows: list[int] = []
    for number, line in enumerate(lines[start:], start + 1):
        cells += filter(None, _GAP.split(line, maxsplit=MOST_ROWS + 1))
        rows += [number] * (len(cells) - len(rows))
        if len(cells) > MOST_ROWS:
            raise too_long(str(path))
    values = read_numbers(cells, ".", lambda index: f"{path}, row {rows[index]}")
    if len(values) != count:
        raise InputError(
            f"{path} has {len(values):,} values, but its NPTS is {count:,}. It may have been cut "
            "short or edited: fetch it again, or correct NPTS."
        )
    exponents = [cell.upper().replace("D", "E").partition("E")[2] for cell in cells[-20:]]
    if len(exponents[-1]) < min(map(len, exponents[:-1])) and values[-1] != 0:
        raise InputError(f'{path}, row {rows[-1]} ends in "{cells[-1]}", which seems cut short.')
    return values
