"""One group of an AGS4 file, joined to the places of its holes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

from sfem.core.errors import InputError, unknown_name
from sfem.io.measurements.request import Request
from sfem.io.measurements.sheet import Sheet
from sfem.io.tables.grid import HEADER_SEARCH_ROWS, Row
from sfem.io.tables.headings import Heading
from sfem.io.tables.numbers import Cell, read_number
from sfem.io.tables.text import split_rows

_START = re.compile(
    r'(?i)(?:^|[\r\n])[ \t]*"?GROUP"? *([,;\t]) *"?\w{3,4}"?[,;\t" ]*[\r\n]+\W*HEADING'
)
_OLD_START = re.compile(r'\s*"\*\*\w{4}"')
_SHORT_NAMES = {"qc": "SCPT_RES", "fs": "SCPT_FRES", "u2": "SCPT_PWP2", "qt": "SCPT_QT"}
_GRIDS = (("LOCA_NATE", "LOCA_NATN", "LOCA_GL"), ("LOCA_LOCX", "LOCA_LOCY", "LOCA_LOCZ"))
_HOLE = "LOCA_ID"


@dataclass
class _Group:
    name: str
    headings: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    has_data: bool = False

    @property
    def depths(self) -> list[str]:
        """The headings that may give a reading's depth, the most exact first."""
        own = (f"{self.name}_DPTH", "SPEC_DPTH", f"{self.name}_TOP", "SAMP_TOP")
        return [each for each in own if each in self.headings]

    def unit(self, heading: str) -> str:
        return "".join(self.units[self.headings.index(heading) :][:1])


def is_ags(text: str) -> bool:
    return bool(_START.search(text[:5000]) or _OLD_START.match(text[:100]))


def ags_sheet(text: str, source: str, request: Request) -> Sheet:
    if (start := _START.search(text[:5000])) is None:
        raise InputError(f"{source} is an AGS3 file, and only AGS4 is read. Convert it to AGS4.")
    groups: dict[str, _Group] = {}
    holes: dict[Cell, Row] = {}
    for group, row in _data(text, source, start[1], groups):
        if group.name == "LOCA" and _HOLE in group.headings:
            hole = row.at(group.headings.index(_HOLE))
            if holes.setdefault(hole, row).cells != row.cells:
                raise InputError(
                    f'{source}, row {row.number} has a second hole "{hole}". Rename one of them.'
                )
    group = _chosen(groups, source, request)
    if not holes:
        raise InputError(f"{source} has no group LOCA with the places of its holes. Add it.")
    site = groups["LOCA"]
    headings = [Heading(name, each.unit(name)) for each in (group, site) for name in each.headings]
    headings[len(group.headings) + site.headings.index(_HOLE)] = Heading()
    if len({group.unit(each) for each in group.depths}) > 1:
        raise InputError(f"{source}: give {' and '.join(group.depths)} the same unit.")
    headings.append(Heading("depth", group.unit(group.depths[0])))

    own = (row for each, row in _data(text, source, start[1], {}) if each.name == group.name)
    rows = _joined(own, group, holes, source)
    first_rows = list(islice(rows, HEADER_SEARCH_ROWS))
    names = [each.text for each in headings]
    return Sheet(
        f"{source}, group {group.name}",
        headings,
        first_rows,
        chain(first_rows, rows),
        places={"depth": "depth", **_places(site, holes)},
        aliases={short: names.index(name) for short, name in _SHORT_NAMES.items() if name in names},
        has_decimal_points=start[1] == ",",
    )


def _data(
    text: str, source: str, separator: str, groups: dict[str, _Group]
) -> Iterator[tuple[_Group, Row]]:
    """Each DATA row with its group, which is also entered in `groups`."""
    group = None
    for number, (first, *cells), runs_on in split_rows(text, source, separator):
        kind = str(first).upper()
        if kind == "DATA" and group:
            width = len(group.headings)
            if len(cells) < width or any(cells[width:]) or runs_on:
                raise InputError(
                    f"{source}, row {number} does not have one value for each of the {width} "
                    f"headings of group {group.name}. Check its quotes and commas."
                )
            group.has_data = True
            yield group, Row(number, cells[:width])
        elif kind == "GROUP" and cells:
            if (name := str(cells[0]).upper()) in groups:
                raise InputError(
                    f"{source}, row {number} begins the group {name} again. Keep AGS4 files "
                    "apart, and give a list of them."
                )
            group = groups[name] = _Group(name)
        elif kind == "HEADING" and group and not group.headings:
            group.headings = [str(cell).upper() for cell in cells]
            while group.headings[-1:] == [""]:
                group.headings.pop()
        elif kind == "UNIT" and group and not group.has_data:
            group.units = [str(cell) for cell in cells]
        elif kind != "TYPE" and group and any(cells):
            raise InputError(
                f'{source}, row {number} begins with "{str(first)[:40]}", which does not belong '
                "there. An AGS4 group has the rows GROUP, HEADING, UNIT, TYPE and DATA, in order."
            )


def _chosen(groups: dict[str, _Group], source: str, request: Request) -> _Group:
    """The group that `sheet` names, or else the only one with the headings of the values."""
    usable = {n: g for n, g in groups.items() if g.has_data and g.depths and _HOLE in g.headings}
    if not usable:
        raise InputError(
            f"{source} is an AGS4 file with no readings at a depth, such as those of the groups "
            f"SCPT and IVAN. It has only: {', '.join(groups)}. Export it with the tests' results."
        )
    if request.sheet is not None:
        if (name := request.sheet.strip().upper()) not in usable:
            raise unknown_name("group", request.sheet, usable, source)
        return usable[name]
    words = re.findall(r"\w+", request.value or request.formula or "")
    names = {_SHORT_NAMES.get(word.lower(), word.upper()) for word in words}
    counts = {name: len(names.intersection(group.headings)) for name, group in usable.items()}
    best = [name for name, count in counts.items() if count == max(counts.values())]
    if len(best) == 1:
        return usable[best[0]]
    if request.value and not counts[best[0]]:
        own = [each for name, g in usable.items() for each in g.headings if each.startswith(name)]
        raise unknown_name("column", request.value, own, source)
    raise InputError(
        f"{source} is an AGS4 file with readings in the groups {', '.join(best)}. Name the "
        f'column of the values, or choose a group with sheet = "{best[0]}".'
    )


def _places(site: _Group, holes: dict[Cell, Row]) -> dict[str, str]:
    """The headings of the national grid, or else of the local one."""
    filled = {h for k, h in enumerate(site.headings) if any(row.at(k) for row in holes.values())}
    places: dict[str, str] = {}
    for easting, northing, level in reversed(_GRIDS):
        if easting in filled and northing in filled:
            places |= {"easting": easting, "northing": northing}
        if level in filled:
            places["surface"] = level
    return places


def _joined(
    rows: Iterator[Row], group: _Group, holes: dict[Cell, Row], source: str
) -> Iterator[Row]:
    """Each row, then its hole's, and then its depth: for a test of a length, the middle."""
    hole, depths = group.headings.index(_HOLE), [group.headings.index(h) for h in group.depths]
    ends = [
        group.headings.index(h)
        for h in (f"{group.name}_TOP", f"{group.name}_BASE")
        if h in group.headings
    ]
    for row in rows:
        if row.cells[hole] not in holes:
            raise InputError(
                f'{source}, row {row.number} is of the hole "{row.cells[hole]}", which the group '
                "LOCA lacks. Add it there, or correct its name."
            )
        column = depths[0]
        if row.cells[column] == "":
            column = next((k for k in depths if row.cells[k] != ""), column)
        depth = row.cells[column]
        if len(ends) == 2 and column == ends[0]:
            top, base = (read_number(row.cells[k], ".") for k in ends)
            depth = depth if top is None or base is None else (top + base) / 2
        yield Row(row.number, [*row.cells, *holes[row.cells[hole]].cells, depth])
