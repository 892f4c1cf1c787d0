"""What all tables of a study share: its variables, and a list of the values read so far."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sfem.inputs.marginals.base import Distribution

# Numbers as they were written, plain or with a unit, by their dotted keys.
type Written = Mapping[str, Any]


@dataclass(frozen=True)
class Variable:
    """A named number or random scalar. Its `unit` is None if it was written with none."""

    name: str
    value: float | Distribution
    unit: str | None
    written: Written
    label: str  # the problem's name for it, as an input


@dataclass(frozen=True)
class Stated:
    """A value of a physics' key, or of a variable. Its size is the number, or else the median."""

    place: str
    key: str
    unit: str
    size: float
    written: Written

    @property
    def has_unit(self) -> bool:
        return any(isinstance(each, str) for each in self.written.values())


@dataclass
class Scope:
    has_time: bool = False
    observed: set[str] = field(default_factory=set)  # the words in the observations' settings
    variables: dict[str, Variable] = field(default_factory=dict)
    # The units of the keys that name each variable. One that only formulas use has none.
    uses: dict[str, set[str]] = field(default_factory=dict)
    stated: list[Stated] = field(default_factory=list)
    # What each setting replaced in the file, and with what.
    replaced: dict[str, tuple[Any, Any]] = field(default_factory=dict)

    def unit_of(self, variable: Variable) -> str | None:
        """A variable's own unit, or else that of the keys that name it, if they agree."""
        units = self.uses.get(variable.name, set()) - {""}
        return next(iter(units)) if variable.unit is None and len(units) == 1 else variable.unit
