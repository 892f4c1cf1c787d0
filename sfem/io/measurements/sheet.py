"""One table of readings, in the form that every format's reader gives."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from sfem.core.errors import InputError, unknown_name
from sfem.io.measurements.names import columns_named
from sfem.io.tables.grid import Row
from sfem.io.tables.headings import Heading
from sfem.io.tables.numbers import is_number


@dataclass(frozen=True)
class Sheet:
    source: str  # the file, and its sheet or group, for messages
    headings: list[Heading]
    first_rows: list[Row]
    rows: Iterable[Row]  # all of them, to be read once
    header_row: int = 0
    separator: str | None = None  # None if the rows are known to line up with the headings
    titles: Sequence[Row] = ()
    # The rest is what a format says of itself.
    places: Mapping[str, str | float] = field(default_factory=dict)
    aliases: Mapping[str, int] = field(default_factory=dict)
    voids: Mapping[int, float] = field(default_factory=dict)  # each column's missing value
    signless: frozenset[int] = frozenset()  # depths that may be written as negative numbers
    least_depth: float = 0.0  # readings above it were taken in an open hole
    has_decimal_points: bool = False

    def label(self, column: int) -> str:
        return f'"{self.headings[column].text}"'

    def place(self, column: int, row: int) -> str:
        return f"{self.source}, row {row}, column {self.label(column)}"

    def has_numbers(self, column: int) -> bool:
        return any(is_number(row.at(column)) for row in self.first_rows)

    def find(self, name: str) -> int | None:
        """The column that has this heading, with or without its unit, or this short name."""
        found = columns_named(self.headings, name)
        if len(found) != 1 and name.casefold() in self.aliases:
            return self.aliases[name.casefold()]
        if len(found) > 1:
            first, second = (self.label(each) for each in found[:2])
            raise InputError(
                f'{self.source}: "{name}" fits the columns {found[0] + 1} and {found[1] + 1}. '
                + ("Rename one of them." if first == second else f"Write {first} or {second}.")
            )
        return found[0] if found else None

    def column(self, name: str) -> int:
        if (found := self.find(name)) is None:
            names = [*(each.text for each in self.headings if each.text), *self.aliases]
            raise unknown_name("column", name, dict.fromkeys(names), self.source)
        return found
