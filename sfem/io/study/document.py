"""A study file as a table, with the user's settings written into it."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from sfem.errors import InputError
from sfem.inputs.checks import shown
from sfem.io.study.table import Table, group_spelling, spelling
from sfem.io.study.text import parse, read_document
from sfem.physics.catalogue import all_physics

# The keys of these are the user's own names.
NAMED_SECTIONS = ("region", "boundary", "response", "correlation")


def is_study(name: str) -> bool:
    return Path(name).suffix.lower() == ".toml"


def top_words() -> list[str]:
    """The keys that some physics takes before the first table."""
    return ["physics", *(key for physics in all_physics().values() for key in physics.settings)]


def setting_value(text: str) -> Any:
    """What follows NAME= on a command line: a number, a TOML value, or a word with no quotes."""
    for convert in (int, float):
        with suppress(ValueError):
            return convert(text)
    with suppress(InputError):
        if len(parsed := parse(f"value = {text}")) == 1:
            return parsed["value"]
    return {"true": True, "false": False}.get(text.lower(), text)


def open_study(path: Path, settings: Mapping[str, Any]) -> Table:
    """A setting is a dotted key, a word at the top of the file, or else a .geo's parameter."""
    content = read_document(path)
    for name, value in settings.items():
        keys = name.split(".")
        if len(keys) == 1 and not spelling(name, top_words()):
            keys = ["mesh", "set", name]
        _put(content, keys, _plain(value), name)
    return Table(content, "", path.parent)


def _put(content: dict[str, Any], keys: list[str], value: Any, name: str) -> None:
    table, section = content, ""
    while True:
        key, keys = _next_key(table, keys, section)
        if not keys:
            table[key] = value
            return
        section = key if table is content or spelling(key, ["set"]) else ""
        table = table.setdefault(key, {})
        if not isinstance(table, dict):
            raise InputError(f"cannot set {name}: {key} is {shown(table)}, which has no keys.")


def _next_key(known: Collection[str], keys: list[str], section: str) -> tuple[str, list[str]]:
    """The key as the file spells it, and those that follow. A group's name may hold dots."""
    if spelling(section, ["set"]):  # Gmsh tells upper from lower case
        return keys[0], keys[1:]
    if not spelling(section, NAMED_SECTIONS):
        return spelling(keys[0], known) or keys[0], keys[1:]
    for count in range(len(keys), 0, -1):
        if found := group_spelling(".".join(keys[:count]).strip("\"'"), known):
            return found, keys[count:]
    return keys[0].strip("\"'"), keys[1:]


def _plain(value: Any) -> Any:
    """A Python program's value, as TOML would give it."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    return fspath(value) if isinstance(value, PathLike) else value
