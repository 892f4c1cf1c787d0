"""One table of a study file: keys in any letter case, and errors that say where."""

import re
import sys
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from typing import Any, TypeGuard

from sfem.errors import InputError, unknown_name
from sfem.inputs.checks import shown


def folded(word: str) -> str:
    """What a key or keyword is compared by: no case, accents, spaces, hyphens or underscores."""
    return re.sub(r"[\s_\-\u0300-\u036f]", "", unicodedata.normalize("NFKD", word.casefold()))


def spelling(word: str, known: Iterable[str]) -> str | None:
    return next((each for each in known if folded(each) == folded(word)), None)


def group_spelling(name: str, known: Collection[str]) -> str | None:
    """A user's own name: exact, or else the only one that differs in no more than case."""

    def plain(text: str) -> str:
        return unicodedata.normalize("NFKC", text).casefold().strip()

    alike = [name] if name in known else [each for each in known if plain(each) == plain(name)]
    return alike[0] if len(alike) == 1 else None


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
    """`where` is its dotted key, and `folder` is where its paths start from."""

    def __init__(self, content: object, where: str, folder: Path) -> None:
        if not isinstance(content, Mapping):
            raise InputError(f"{where} must be a table such as [{where}], not {shown(content)}.")
        self.content, self.where, self.folder = content, where, folder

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
        return InputError(f"{self.path(key)} must be {wanted}, not {shown(self[key])}.")

    def one_of(self, *keys: str) -> str:
        """Which of these alternatives is given."""
        given = [key for key in keys if key in self]
        if len(given) != 1:
            raise InputError(f"{self.where} needs {' or '.join(keys)}{', not both' * bool(given)}.")
        return given[0]

    def table(self, key: str) -> "Table":
        return Table(self[key] if key in self else {}, self.path(key), self.folder)  # noqa: SIM401

    def named_tables(self, key: str) -> dict[str, "Table"]:
        """The tables [key.NAME], by their names as written."""
        if key in self and not (
            isinstance(self[key], Mapping)
            and all(isinstance(each, Mapping) for each in self[key].values())
        ):
            raise self.wrong(key, f"tables with a name each, as in [{key}.NAME]")
        section = self.table(key)
        return {
            name: Table(content, section.path(name), self.folder)
            for name, content in section.content.items()
        }

    def number(self, key: str) -> float:
        if not is_number(self[key]):
            raise self.wrong(key, "a finite number")
        return float(self[key])

    def numbers(self, key: str) -> float | list[float]:
        """One number, or a list of them."""
        if not isinstance(self[key], list):
            return self.number(key)
        if not all(map(is_number, self[key])):
            raise self.wrong(key, "a number, or a list of numbers")
        return [float(each) for each in self[key]]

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
        try:
            if path.is_file():
                return path
        except OSError:
            pass
        raise InputError(f"{self.path(key)}: there is no file {shown(str(path))}.")
