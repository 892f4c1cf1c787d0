"""One table of a study file: keys in any letter case, and errors that say where."""

import re
import sys
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from numbers import Real
from pathlib import Path
from typing import Any, TypeGuard

from sfem.core.errors import InputError, unknown_name
from sfem.inputs.checks import shown
from sfem.io.study.scope import Scope, Variable
from sfem.io.study.units import held_in, read_measure, starts_as_number

# A variable's name. Folding drops hyphens, so "-load" must not pass for one.
NAME = r"[^\W\d].*(?<!-)"


def folded(word: str) -> str:
    """Folds a key for comparison: no case, accents, spaces, hyphens or underscores."""
    return re.sub(r"[\s_\-\u0300-\u036f]", "", unicodedata.normalize("NFKD", word.casefold()))


def spelling(word: str, known: Iterable[str]) -> str | None:
    return next((each for each in known if folded(each) == folded(word)), None)


def group_spelling(name: str, known: Collection[str]) -> str | None:
    """Finds a user's own name: exactly, or else the only one that differs just in case."""

    def plain(text: str) -> str:
        return unicodedata.normalize("NFKC", text).casefold().strip()

    alike = [name] if name in known else [each for each in known if plain(each) == plain(name)]
    return alike[0] if len(alike) == 1 else None


def own_spelling(name: str, known: Collection[str]) -> str | None:
    """Finds a variable or a response: as a group, or else as the only one that folds alike."""
    alike = [each for each in known if folded(each) == folded(name)]
    return group_spelling(name, known) or (alike[0] if len(alike) == 1 else None)


def is_number(value: object) -> TypeGuard[float]:
    size: Any = value
    return isinstance(value, Real) and type(value) is not bool and abs(size) <= sys.float_info.max


@contextmanager
def at(where: object) -> Iterator[None]:
    """Puts the place before the message of any bad input."""
    try:
        yield
    except InputError as error:
        placed = InputError(f"{where}: {error}")
        vars(placed).update(vars(error))  # says whether the other ranks know of it
        raise placed from error


class Table:
    """A TOML table. `where` is its dotted key, and its paths are relative to `folder`."""

    def __init__(
        self, content: object, where: str, folder: Path, scope: Scope | None = None
    ) -> None:
        if not isinstance(content, Mapping):
            raise InputError(f"{where} must be a table such as [{where}], not {shown(content)}.")
        self.content, self.where, self.folder = content, where, folder
        self.scope = scope or Scope()

    def __contains__(self, key: str) -> bool:
        return spelling(key, self.content) is not None

    def __getitem__(self, key: str) -> Any:
        if (written := spelling(key, self.content)) is None:
            raise InputError(f"{self.path(key)} is missing.")
        return self.content[written]

    def path(self, key: str) -> str:
        key = key if re.fullmatch(r"[\w-]+", key) else f'"{key}"'
        return f"{self.where}.{key}" if self.where else key

    def allow(self, keys: Collection[str]) -> None:
        seen = set()
        for written in self.content:
            if (key := spelling(written, keys)) is None:
                raise unknown_name("key", written, keys, self.where)
            if key in seen:
                raise InputError(f"{self.path(key)} is given twice.")
            seen.add(key)

    def wrong(self, key: str, wanted: str) -> InputError:
        written = self.written(self[key])
        named = f", which is {shown(written)}" if written is not self[key] else ""
        return InputError(f"{self.path(key)} must be {wanted}, not {shown(self[key])}{named}.")

    def one_of(self, *keys: str) -> str:
        """Returns the one of these alternative keys that is given."""
        given = [key for key in keys if key in self]
        if len(given) != 1:
            raise InputError(f"{self.where} needs {' or '.join(keys)}{', not both' * bool(given)}.")
        return given[0]

    def table(self, key: str) -> "Table":
        content = self[key] if key in self else {}  # noqa: SIM401
        return Table(content, self.path(key), self.folder, self.scope)

    def named_tables(self, key: str) -> dict[str, "Table"]:
        """The tables [key.NAME], by their names as written."""
        if key in self and not (
            isinstance(self[key], Mapping)
            and all(isinstance(each, Mapping) for each in self[key].values())
        ):
            raise self.wrong(key, f"tables with a name each, as in [{key}.NAME]")
        section = self.table(key)
        return {
            name: Table(content, section.path(name), self.folder, self.scope)
            for name, content in section.content.items()
        }

    def number(self, key: str, unit: str = "", is_difference: bool = False) -> float:
        """A number in `unit`: a plain one, one with a unit of its own, or a plain variable."""
        return self.converted(key, self[key], unit, is_difference)

    def pairs(self, key: str, *units: str) -> list[tuple[float, ...]]:
        """Rows of two numbers, in these units. There are none if the value is anything else."""
        rows = self[key]
        if not isinstance(rows, list) or not all(
            isinstance(row, list)
            and len(row) == 2
            and all(is_number(x) or isinstance(x, str) for x in row)
            for row in rows
        ):
            return []
        return [
            tuple(self.converted(key, *each) for each in zip(row, units, strict=True))
            for row in rows
        ]

    def numbers(self, key: str, unit: str = "") -> float | list[float]:
        """One number, or a list of them."""
        if not isinstance(self[key], list):
            return self.number(key, unit)
        if not all(is_number(each) or isinstance(each, str) for each in self[key]):
            raise self.wrong(key, "a number, or a list of numbers")
        return [self.converted(key, each, unit) for each in self[key]]

    def converted(self, key: str, given: Any, unit: str, is_difference: bool = False) -> float:
        """As `number`, for what is `given` somewhere under the key, such as in a list."""
        place = f"{self.path(key)} = {shown(given)}"
        if variable := self.variable(given):
            if not isinstance(variable.value, float):
                raise InputError(f"{place}: that variable is random, and a number is needed here.")
            self.scope.uses.setdefault(variable.name, set()).add(unit)
            given = self.written(given)
            place += f", which is {shown(given)}"
        if is_number(given):
            return float(given)
        if isinstance(given, str) and starts_as_number(given):
            with at(place):
                return read_measure(given).to(unit, is_difference)
        if isinstance(given, str) and self.scope.variables:
            raise unknown_name("variable", given[:60], self.scope.variables, self.path(key))
        raise self.wrong(key, "a finite number")

    def own_unit(self, key: str) -> str | None:
        """The unit to read a value in if its key prescribes none. None for a plain number."""
        written = self.written(self[key])
        if not (isinstance(written, str) and starts_as_number(written)):
            return None
        with at(f"{self.path(key)} = {shown(written)}"):
            return held_in(written)

    def variable(self, given: Any) -> Variable | None:
        """The variable that this text names, if any."""
        if not (isinstance(given, str) and re.fullmatch(NAME, given.strip())):
            return None
        return self.scope.variables.get(own_spelling(given, self.scope.variables) or "")

    def written(self, given: Any) -> Any:
        """A plain variable's number as it was written, in place of its name."""
        variable = self.variable(given)
        is_plain = variable and isinstance(variable.value, float)
        return next(iter(variable.written.values())) if variable and is_plain else given

    def flag(self, key: str) -> bool:
        """False if it is not given."""
        if key in self and not isinstance(self[key], bool):
            raise self.wrong(key, "true or false")
        return key in self and self[key]

    def text(self, key: str) -> str:
        if not isinstance(self[key], str):
            raise self.wrong(key, "text in quotes")
        return self[key]

    def keyword(self, key: str, choices: Collection[str]) -> str:
        if key not in self:
            raise InputError(f"{self.path(key)} is missing. Choose from: {', '.join(choices)}.")
        if (choice := spelling(self.text(key), choices)) is None:
            raise unknown_name(key, self[key], choices, self.where)
        return choice

    def file(self, key: str) -> Path:
        path = self.folder / self.text(key).replace("\\", "/")
        with suppress(OSError):
            if path.is_file():
                return path
        raise InputError(f"{self.path(key)}: there is no file {shown(str(path))}.")
