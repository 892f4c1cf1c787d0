"""A study file as a table, with the user's settings written into it."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from sfem.core.errors import InputError
from sfem.inputs.checks import shown
from sfem.io.study.record import RECORD_KEYS
from sfem.io.study.scope import Scope
from sfem.io.study.table import NAME, Table, group_spelling, is_number, own_spelling, spelling
from sfem.io.study.text import parse, read_document, typed_float
from sfem.io.study.units import held_in, starts_as_number
from sfem.physics.catalogue import all_physics

# The keys of these are the user's own names.
NAMED_SECTIONS = (
    "variable",
    "region",
    "boundary",
    "point",
    "response",
    "correlation",
    "observation",
)


def is_study(name: str) -> bool:
    return Path(name).suffix.lower() == ".toml"


def top_words(named: object = "") -> list[str]:
    """The keys that come before the first table: for the physics `named`, or else for any."""
    known = all_physics()
    own = [each for name, each in known.items() if name in str(named).lower()] or known.values()
    return ["physics", *(key for physics in own for key in physics.settings)]


def setting_value(text: str) -> Any:
    """Parses the VALUE of NAME=VALUE: a number, a TOML value, or text with no quotes."""
    for convert in (int, typed_float):
        with suppress(ValueError):
            return convert(text)
    with suppress(InputError):
        if len(parsed := parse(f"value = {text}")) == 1:
            return parsed["value"]
    # As [30 m, 3 m]. Only a space after it tells a list's comma from a decimal one.
    if listed := re.fullmatch(r"\[([^\[\]]*)\]", text):
        return [setting_value(each.strip()) for each in listed[1].split(", ")]
    return {"true": True, "false": False}.get(text.lower(), text)


def open_study(path: Path, settings: Mapping[str, Any]) -> Table:
    """Reads a study with its settings: dotted or top-level keys, variables or .geo parameters."""
    content, scope = read_document(path), Scope()
    for name, value in settings.items():
        keys = _keys_of(name, value, content)
        old = _put(content, keys, new := _plain(value), name)
        if is_number(new) and _is_angle(old):  # or a formula would take it for radians
            _put(content, keys, new := f"{new!r} deg", name)
        scope.replaced[name] = old, new
    return Table(content, "", path.parent, scope)


def _keys_of(setting: str, value: Any, content: dict[str, Any]) -> list[str]:
    """The keys that lead to a setting's value. A plain variable has it in either of two places."""
    keys = setting.split(".")
    variables = content.get(spelling("variable", content) or "")
    variables = variables if isinstance(variables, dict) else {}
    words = top_words(content.get(spelling("physics", content) or ""))
    if len(keys) == 1 and not spelling(setting, [*words, *RECORD_KEYS]):
        is_variable = re.fullmatch(NAME, setting) and own_spelling(setting, variables)
        keys = ["variable", setting] if is_variable else ["mesh", "set", setting]
    if len(keys) > 1 and spelling(keys[0], ["variable"]):
        name, rest = _next_key(variables, keys[1:], "variable")
        if not rest or (len(rest) == 1 and spelling(rest[0], ["value"])):
            given = variables.get(name)
            is_nested = isinstance(given, dict) and spelling("value", given)
            return ["variable", name, *["value"] * bool(is_nested and not isinstance(value, dict))]
    return keys


def _put(content: dict[str, Any], keys: list[str], value: Any, name: str) -> Any:
    """Sets a value, and returns the one that it replaces, if any."""
    table, section = content, ""
    while True:
        key, keys = _next_key(table, keys, section)
        if not keys:
            old, table[key] = table.get(key), value
            return old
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
    find = own_spelling if spelling(section, ["variable"]) else group_spelling
    for count in range(len(keys), 0, -1):
        if found := find(".".join(keys[:count]).strip("\"'"), known):
            return found, keys[count:]
    return keys[0].strip("\"'"), keys[1:]


def _is_angle(value: Any) -> bool:
    with suppress(InputError):
        return isinstance(value, str) and starts_as_number(value) and held_in(value) == "deg"
    return False


def _plain(value: Any) -> Any:
    """Converts a Python value to the types that TOML would give."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    return fspath(value) if isinstance(value, PathLike) else value
