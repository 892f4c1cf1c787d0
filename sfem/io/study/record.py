"""What a calculation record shows of a study: its title block, its inputs and its formulas."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sfem.core.errors import InputError
from sfem.core.plot_data import Captions, StudyRecord
from sfem.io.study.table import Table, spelling
from sfem.io.study.text import TypedFloat

TITLE_KEYS = ("project", "author", "checker")
RECORD_KEYS = (*TITLE_KEYS, "report")
# Numbers from Python between these are written without an exponent.
PLAIN = 1e-3, 1e5


def recorded(study: Table, captions: Captions) -> Captions:
    formulas = {
        name: table.text("formula")
        for name, table in study.named_tables("response").items()
        if "formula" in table
    }
    content = {k: value for k, value in study.content.items() if not spelling(k, RECORD_KEYS)}
    tables = dict(_tables(Table(content, "", study.folder)))
    return replace(captions, study=StudyRecord(_title_block(study), tables, formulas))


def _title_block(study: Table) -> dict[str, str]:
    report = study.table("report")
    report.allow(TITLE_KEYS)
    block = {}
    for key in TITLE_KEYS:
        texts = [table.text(key).strip() for table in (study, report) if key in table]
        if len(texts) > 1:
            raise InputError(f"{key} is given twice: remove it from the top or from [report].")
        if texts:
            block[key] = texts[0]
    return block


def _tables(table: Table) -> Iterator[tuple[str, dict[str, str]]]:
    """Each table that has values or nothing at all, and then the tables within it."""
    inner = [key for key, value in table.content.items() if isinstance(value, Mapping)]
    values = {key: _written(value) for key, value in table.content.items() if key not in inner}
    if values or not inner:
        yield table.where, values
    for key in inner:
        yield from _tables(Table(table.content[key], table.path(key), table.folder))


def _written(value: Any) -> str:
    """A value as TOML."""
    if isinstance(value, TypedFloat):
        return value.text
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{key} = {_written(each)}' for key, each in value.items())} }}"
    if isinstance(value, float) and value and not PLAIN[0] <= abs(value) < PLAIN[1]:
        return np.format_float_scientific(value, trim="-", exp_digits=1).replace("+", "")
    return str(value)
