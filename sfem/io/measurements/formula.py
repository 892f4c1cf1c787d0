"""Values that a formula derives from a sheet's columns, which it takes in SI."""

import warnings
from collections.abc import Collection, Mapping

import numpy as np

from sfem.core.arrays import Array
from sfem.inputs.checks import shown
from sfem.io.measurements.names import stem
from sfem.io.measurements.request import Request
from sfem.io.measurements.sheet import Sheet
from sfem.io.measurements.units import held_unit, operand_unit
from sfem.io.study.formulas.inference import Known, infer
from sfem.io.study.formulas.parser import parse_formula
from sfem.io.study.formulas.program import Formula, Lookup, Name
from sfem.io.study.table import at, own_spelling
from sfem.io.study.unit_names import Unit
from sfem.io.study.units import si_symbol
from sfem.io.tables.conversion import convert, settle_unit
from sfem.io.tables.grid import plain_heading


class ColumnFormula:
    """A name is a column's, or else one of the `lengths` of a reading's place, or a constant."""

    def __init__(self, sheet: Sheet, request: Request, lengths: Collection[str]) -> None:
        self._sheet, self._request, self._text = sheet, request, request.formula or ""
        self._where = f"{sheet.source}: formula = {shown(self._text)}"
        names = dict.fromkeys(
            name
            for heading in sheet.headings
            for name in (plain_heading(heading.text), heading.name, stem(heading))
            if name
        )
        names |= dict.fromkeys(each for each in sheet.aliases if not own_spelling(each, names))
        others = [each for each in (*lengths, *request.constants) if not own_spelling(each, names)]
        with at(self._where):
            self._steps = parse_formula(self._text, [*names, *others], kind="column")
        used = dict.fromkeys(step.name for step in self._steps if isinstance(step, Name))
        self.columns = {name: sheet.column(name) for name in used if name in names}
        self.constants = [name for name in used if name not in names and name not in lengths]

    def __call__(
        self, columns: Mapping[int, Array], lengths: Mapping[str, Array]
    ) -> tuple[Array, Unit | None]:
        """The values, and their unit if it is known."""
        operands, known = dict(lengths), dict.fromkeys(lengths, Known("m"))
        for name in self.constants:
            operands[name], known[name] = np.array([self._request.constants[name]]), Known()
        for name, column in self.columns.items():
            unit = operand_unit(self._sheet, column, self._request)
            operands[name] = convert(columns[column], unit, None) if unit else columns[column]
            known[name] = Known(si_symbol(unit) if unit else None)
        doubts: list[str] = []
        with at(self._where):
            result = infer(self._steps, known, doubts.append)
        for doubt in doubts:
            warnings.warn(f"{self._where}: {doubt}", stacklevel=2)
        steps = tuple(Lookup(s.name) if isinstance(s, Name) else s for s in self._steps)
        values = Formula(self._text, steps)(operands)
        return np.broadcast_to(values, len(next(iter(lengths.values())))), self._unit(result)

    def _unit(self, result: Known) -> Unit | None:
        request, wanted = self._request, self._request.wanted
        if request.unit is not None:
            return settle_unit(self._where, [], "unit", request.unit, wanted)
        # An empirical rule hides units in its numbers, so "a pure number" says nothing.
        if not result.symbol or result.unit is None:
            return None
        if wanted is None or result.unit.powers == wanted.powers:
            return result.unit
        symbol = held_unit(wanted)[1]
        warnings.warn(
            f"{self._where} seems to be in {result.symbol}, but was taken to be in "
            f'{symbol or "no unit"}. To confirm that, add unit = "{symbol}".',
            stacklevel=2,
        )
        return None
