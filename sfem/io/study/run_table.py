"""A study's [run] table: defaults for the options of a command."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from sfem.analyses.moments.designs import SAMPLINGS
from sfem.analyses.moments.options import METHODS, Options
from sfem.io.study.table import Table, at, is_number, spelling
from sfem.surrogates.registry import controls

_KEYS = [field.name for field in fields(Options)]
_KEYWORDS = {"method": METHODS, "control": controls(), "sampling": SAMPLINGS}
_STOPPING = ("samples", "tolerance")
_OF_A_CONTROL = ("control", "cheap_samples", "weight", "groups")


def run_defaults(study: Table) -> dict[str, Any]:
    table = study.table("run")
    table.allow(_KEYS)
    defaults = {key: _value(table, key) for key in _KEYS if key in table}
    with at("run"):
        Options(**defaults).resolved()
    return defaults


def overridden(defaults: Mapping[str, Any], flags: Mapping[str, Any]) -> dict[str, Any]:
    """The flags, and those defaults that do not work against them."""
    dropped: list[str] = []
    if any(key in flags for key in _STOPPING):
        dropped += _STOPPING
    if flags.get("method") in ("auto", "mc"):
        dropped += _OF_A_CONTROL
    elif flags.get("method", defaults.get("method")) != defaults.get("method"):
        dropped.append("groups")
    if "sampling" in flags:
        dropped += ["method", *_OF_A_CONTROL]
    elif flags.get("method", "mc") != "mc" or any(key in flags for key in _OF_A_CONTROL):
        dropped.append("sampling")
    if "groups" in flags or (
        any(key in flags for key in _OF_A_CONTROL) and defaults.get("method") in ("auto", "mc")
    ):
        dropped.append("method")
    return {key: value for key, value in defaults.items() if key not in dropped} | dict(flags)


def _value(table: Table, key: str) -> Any:
    value = table[key]
    if key in _KEYWORDS:
        return table.keyword(key, _KEYWORDS[key])
    if key == "quantiles":
        return table.numbers(key)
    if isinstance(getattr(Options, key), bool):
        if not isinstance(value, bool):
            raise table.wrong(key, "true or false")
    elif key == "weight" and isinstance(value, str):
        return spelling(value, ["optimal"]) or value
    elif not is_number(value):
        raise table.wrong(key, "a finite number")
    elif value == int(value):  # as 1e4 is
        return int(value)
    return value
