"""A study's [response.NAME] tables that have a formula, as a problem's derived responses."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter

from sfem.core.errors import InputError
from sfem.inputs.checks import shown
from sfem.io.study.distributions import median_of
from sfem.io.study.formulas.inference import Known, infer
from sfem.io.study.formulas.parser import parse_formula
from sfem.io.study.formulas.program import Formula, Lookup, Name, Number, Step
from sfem.io.study.magnitudes import LEAST_KELVIN
from sfem.io.study.responses import UNIT_KEYS, Reporting, Response, read_reporting
from sfem.io.study.scope import Scope, Variable
from sfem.io.study.table import Table, at
from sfem.io.study.units import conversion, read_unit, si_symbol


@dataclass(frozen=True)
class Parsed:
    table: Table
    steps: tuple[Step, ...]

    @property
    def names(self) -> list[str]:
        return [step.name for step in self.steps if isinstance(step, Name)]


def parse_formulas(study: Table) -> dict[str, Parsed]:
    """The study's formulas, each after those that it uses."""
    tables, scope = study.named_tables("response"), study.scope
    names, parsed = [*tables, *scope.variables], {}
    for name, table in tables.items():
        if "formula" in table:
            table.one_of("kind", "formula")
            table.allow(["formula", *UNIT_KEYS])
            text = table.text("formula")
            with at(_place(table)):
                parsed[name] = Parsed(table, parse_formula(text, names, name))
            for used in scope.variables.keys() & parsed[name].names:
                scope.uses.setdefault(used, set())
    return {name: parsed[name] for name in _in_order(parsed)}


def derived_responses(
    parsed: Mapping[str, Parsed], responses: Mapping[str, Response], scope: Scope
) -> tuple[dict[str, Formula], dict[str, str]]:
    """The functions for `Problem`'s `derived`, and their units."""
    known: dict[str, Known] = {}
    sources: dict[str, Number | Lookup] = {}
    for name, response in responses.items():
        reporting = response.reporting
        known[name] = Known(reporting.own, response.points)
        sources[name] = Lookup(name, reporting.factor, reporting.shift)
    for name, variable in scope.variables.items():
        known[name], sources[name] = _of_variable(variable, scope)

    formulas, units = {}, {}
    for name, each in parsed.items():
        doubts: list[str] = []
        for used in (x for x in each.names if x in responses and not responses[x].is_one_array):
            raise InputError(
                f'{_place(each.table)}: "{used}" is a profile at each time. A formula takes a '
                "response of kind point, average or maximum in its place."
            )
        with at(_place(each.table)):
            value = infer(each.steps, known, doubts.append)
        for doubt in doubts:
            warnings.warn(f"{_place(each.table)}: {doubt}", stacklevel=2)
        reporting = _reporting(each.table, value)
        change = reporting.factor, reporting.shift
        steps = tuple(sources[s.name] if isinstance(s, Name) else s for s in each.steps)
        formulas[name] = Formula(each.table["formula"], steps, value.points is not None, *change)
        units[name], sources[name] = reporting.unit, Lookup(name, *change)
        known[name] = replace(value, symbol=reporting.own or value.symbol)
    return formulas, units


def _in_order(parsed: Mapping[str, Parsed]) -> list[str]:
    """The file's order, but that a formula waits for those that it uses."""
    needs = {name: [n for n in each.names if n in parsed] for name, each in parsed.items()}
    graph = TopologicalSorter(needs)
    try:
        graph.prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise InputError(
            f"{parsed[cycle[0]].table.path('formula')} depends on itself: {' → '.join(cycle)}."
        ) from None
    places = {name: place for place, name in enumerate(parsed)}
    order: list[str] = []
    ready: list[str] = []
    while graph.is_active():
        ready = sorted([*ready, *graph.get_ready()], key=places.__getitem__)
        order.append(ready.pop(0))
        graph.done(order[-1])
    return order


def _of_variable(variable: Variable, scope: Scope) -> tuple[Known, Number | Lookup]:
    """A formula has a variable in SI, so an angle that was given with a unit is in radians."""
    symbol, size, factor = scope.unit_of(variable), median_of(variable.value), 1.0
    if variable.unit == "deg":
        symbol, factor = "rad", float(conversion("rad", "deg")[0])
    # A plain number that no key takes may be a temperature or a difference.
    zeros = None if symbol is None else int(variable.unit is None or size >= LEAST_KELVIN)
    known = Known(symbol, zeros=zeros, size=size)
    if isinstance(variable.value, float):
        return known, Number(variable.value / factor)
    return known, Lookup(variable.label, factor)


def _reporting(table: Table, value: Known) -> Reporting:
    unit = value.symbol or ""
    if "convert_to" in table and "unit" not in table:
        text = table.text("convert_to")
        with at(f"{table.path('convert_to')} = {shown(text)}"):
            wanted = read_unit(text)
            if wanted.zero and not (value.is_temperature and value.zeros in (0, 1)):
                raise InputError(
                    "the formula is not plainly a temperature, or a difference of two. "
                    'If it is a temperature in kelvin, add unit = "K".'
                )
        if value.symbol is None:  # but all of its parts are in SI
            unit = si_symbol(wanted)
    is_sure = value.symbol is not None and (not value.is_temperature or value.zeros in (0, 1))
    return read_reporting(table, unit, is_sure, is_difference=is_sure and value.zeros == 0)


def _place(table: Table) -> str:
    return f"{table.path('formula')} = {shown(table['formula'])}"
