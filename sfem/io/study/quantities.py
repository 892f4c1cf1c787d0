"""A value of a study file: a number, a random scalar or a random field."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import sfem
from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.inputs.fields.field import CORRELATIONS_OF
from sfem.inputs.kernels import Exponential, Kernel, Matern, SquaredExponential
from sfem.inputs.marginals.base import Distribution
from sfem.io.study.boreholes import read_boreholes
from sfem.io.study.distributions import check_range, median_of, read_distribution, written_numbers
from sfem.io.study.histories import SOURCES, read_history
from sfem.io.study.scope import Stated, Variable, Written
from sfem.io.study.table import Table, at, is_number
from sfem.io.study.units import read_unit
from sfem.physics.declaration import Quantity

_KERNELS = {"squared-exponential": SquaredExponential, "exponential": Exponential, "matern": Matern}
_LENGTHS = ("length", "scale_of_fluctuation")
_FACTOR = Quantity(at_most="scalar")
PROFILE = "mean_by_elevation"
_FIELD_KEYS = (
    *("kernel", *_LENGTHS, "angle", "smoothness", "separable", "keep"),
    *("correlation_of", "average", PROFILE, "measurements", "column"),
)


@dataclass(frozen=True, eq=False)
class Profile:
    """A mean that is linear between rising elevations, and constant beyond them."""

    elevations: Array
    means: Array

    def __call__(self, x: Array) -> Array:
        return np.interp(x[-1], self.elevations, self.means)


def read_quantity(parent: Table, key: str, quantity: Quantity) -> Any:
    """A number, a distribution, a `RandomField`, a `History`, or a random variable's label."""
    given, variable = parent[key], parent.variable(parent[key])
    value: Any
    if quantity.at_most != "number" and variable and not isinstance(variable.value, float):
        _require_suited(parent, key, variable, quantity)
        value, size, written = variable.label, median_of(variable.value), variable.written
    elif quantity.at_most == "number" or is_number(given) or isinstance(given, str):
        value = size = parent.number(key, quantity.unit)
        if not quantity.allows(value):
            raise parent.wrong(key, quantity.wanted)
        written = variable.written if variable else {parent.path(key): given}
    elif isinstance(given, dict) and any(each in parent.table(key) for each in SOURCES):
        table = parent.table(key)
        factor = read_quantity(table, "factor", _FACTOR) if "factor" in table else 1.0
        value, written = read_history(table, quantity, factor)
        size = float(np.abs(value.values).max())
    elif isinstance(given, dict):
        value, size, written = _random(parent.table(key), quantity)
    else:
        raise parent.wrong(key, "a finite number, or a table such as { distribution = ... }")
    if "unit" not in parent:  # a response with a label of its own has left SI knowingly
        parent.scope.stated.append(Stated(parent.path(key), key, quantity.unit, size, written))
    return value


def _require_suited(parent: Table, key: str, variable: Variable, quantity: Quantity) -> None:
    """Refuses a random variable of another unit than the key's, or outside its range."""
    place = f'{parent.path(key)}, the variable "{variable.name}",'
    if variable.unit is not None and read_unit(variable.unit) != read_unit(quantity.unit):
        wanted, given = (
            f"in {unit}" if unit else "a pure number" for unit in (quantity.unit, variable.unit)
        )
        raise InputError(f"{place} must be {wanted}, but is {given}.")
    assert isinstance(variable.value, Distribution)
    check_range(place, variable.value, quantity)
    parent.scope.uses.setdefault(variable.name, set()).add(quantity.unit)


def _random(table: Table, quantity: Quantity) -> tuple[Any, float, Written]:
    """A random scalar or field, its median, and its numbers as they were written."""
    field_keys = [each for each in _FIELD_KEYS if each in table]
    if field_keys and quantity.at_most != "field":
        raise InputError(f"{table.where} cannot be a field, so remove its {field_keys[0]}.")
    profile = _profile(table, quantity) if PROFILE in table else None
    mean = None if profile is None else profile[0, 1]
    distribution = read_distribution(table, _FIELD_KEYS, quantity.unit, mean)
    check_range(table.where, distribution, quantity)
    written = dict(written_numbers(table))
    for row, (_, given) in enumerate(table[PROFILE] if PROFILE in table else (), start=1):  # noqa: SIM401
        written[f"mean {row} of {table.path(PROFILE)}"] = table.written(given)
    if field_keys and "kernel" not in table:
        raise InputError(
            f"{table.path('kernel')} is missing, and {field_keys[0]} needs one. Choose from: "
            f"{', '.join(_KERNELS)}. Or remove {field_keys[0]}, for one value throughout."
        )
    value = _field(table, distribution, profile, quantity.unit) if field_keys else distribution
    return value, median_of(distribution), written


def _field(table: Table, distribution: Distribution, profile: Array | None, unit: str) -> Any:
    kernel = _kernel(table)
    options: dict[str, Any] = {"keep": table.number("keep")} if "keep" in table else {}
    if "correlation_of" in table:
        options["correlation_of"] = table.keyword("correlation_of", CORRELATIONS_OF)
    options["average"] = table.flag("average")
    if profile is not None:
        options["mean"] = Profile(*profile[np.argsort(profile[:, 0])].T)
    if "measurements" in table or "column" in table:
        options["measurements"] = read_boreholes(table, unit, median_of(distribution))
    with at(table.where):
        return sfem.RandomField(distribution, kernel, **options)


def _kernel(table: Table) -> Kernel:
    name, length = table.keyword("kernel", _KERNELS), table.one_of(*_LENGTHS)
    units = {length: "m", "angle": "deg", "smoothness": ""}
    options = {key: table.numbers(key, unit) for key, unit in units.items() if key in table}
    if "smoothness" in options and name != "matern":
        raise InputError(f'{table.path("smoothness")} belongs to the kernel "matern".')
    separable = table.flag("separable")
    with at(table.where):
        return _KERNELS[name](**options, separable=separable)


def _profile(table: Table, quantity: Quantity) -> Array:
    """Rows of (elevation, mean), as listed."""
    table.one_of("mean", PROFILE)
    rows = table.pairs(PROFILE, "m", quantity.unit)
    if not 2 <= len(rows) == len({elevation for elevation, _ in rows}):
        raise table.wrong(PROFILE, "two or more pairs [elevation, mean], at different elevations")
    if not all(quantity.allows(mean) for _, mean in rows):
        raise table.wrong(PROFILE, f"pairs whose means are {quantity.wanted}")
    return np.array(rows, dtype=float)
