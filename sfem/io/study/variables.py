"""A study's [variable] section: numbers and random scalars that have a name."""

import re
import warnings
from typing import Any

from sfem.core.errors import InputError
from sfem.io.study.distributions import WITH_UNIT, median_of, read_distribution, written_numbers
from sfem.io.study.scope import Scope, Stated, Variable, Written
from sfem.io.study.table import NAME, Table
from sfem.physics.declaration import Physics
from sfem.physics.site import Site


def read_variables(study: Table, physics: Physics) -> None:
    """Puts the variables in the study's scope."""
    section, scope = study.table("variable"), study.scope
    if "distribution" in section:
        raise InputError("a random variable needs a name, as in [variable.NAME].")
    # Each by itself, since names that differ only in case, as E and e, are different ones.
    tables = {
        name: Table({name: given}, section.where, section.folder, scope)
        for name, given in section.content.items()
    }
    for name in tables:
        if not re.fullmatch(NAME, name):
            raise InputError(f"{section.path(name)}: a variable's name must start with a letter.")
        if name in study.table("response").content:
            raise InputError(f"{section.path(name)} has the name of a response. Rename one.")
    taken = (*physics.region, *physics.settings, "volume", "initial")  # by the physics' own inputs
    # The plain ones come first, as a distribution may name them.
    for name in sorted(tables, key=lambda name: _is_random(tables[name], name)):
        read = _random if _is_random(tables[name], name) else _plain
        value, unit, written = read(tables[name], name)
        label = f"variable {name}" if name in taken else name
        scope.variables[name] = Variable(name, value, unit, written, label)
        scope.stated.append(Stated(section.path(name), "", unit or "", median_of(value), written))


def declare_variables(site: Site, scope: Scope) -> None:
    """Adds the random ones to the inputs, once the physics has declared its own."""
    for name, variable in scope.variables.items():
        if name not in scope.uses and name not in scope.observed:
            warnings.warn(f'no value or formula uses the variable "{name}".', stacklevel=2)
        if not isinstance(variable.value, float):
            if variable.label in site.inputs:
                raise InputError(f'the variable "{name}" has the name of an input. Rename it.')
            site.inputs[variable.label] = variable.value


def _is_random(parent: Table, name: str) -> bool:
    return isinstance(parent[name], dict) and "value" not in parent.table(name)


def _plain(parent: Table, name: str) -> tuple[Any, str | None, Written]:
    table, key = parent, name
    if isinstance(parent[name], dict):
        table, key = parent.table(name), "value"
        if "distribution" in table:
            table.one_of("value", "distribution")
        table.allow(["value"])
    unit = table.own_unit(key)
    return table.number(key, unit or ""), unit, {table.path(key): table.written(table[key])}


def _random(parent: Table, name: str) -> tuple[Any, str | None, Written]:
    table = parent.table(name)
    if "kernel" in table:
        raise InputError(f"{table.where} cannot be a field, so remove its kernel.")
    units = (table.own_unit(key) for key in WITH_UNIT if key in table)
    unit = next((each for each in units if each is not None), None)
    return read_distribution(table, ["value"], unit or ""), unit, written_numbers(table)
