"""A value of a study file: a number, a random scalar or a random field."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import sfem
from sfem.arrays import Array
from sfem.errors import InputError
from sfem.inputs.base import Distribution
from sfem.inputs.kernels import Kernel
from sfem.io.study.boreholes import read_boreholes
from sfem.io.study.distributions import read_distribution
from sfem.io.study.table import Table, at, is_number
from sfem.physics.declaration import Quantity

_KERNELS = {
    "squared-exponential": "SquaredExponential",
    "exponential": "Exponential",
    "matern": "Matern",
}
_LENGTHS = ("length", "scale_of_fluctuation")
PROFILE = "mean_by_elevation"
_FIELD_KEYS = (
    *("kernel", *_LENGTHS, "angle", "smoothness", "keep"),
    *(PROFILE, "measurements", "column"),
)
# One sample in a million lies beyond each of these standard normal values.
_TAILS = np.array([-4.75, 4.75])


@dataclass(frozen=True, eq=False)
class Profile:
    """A mean that is linear between rising elevations, and constant beyond them."""

    elevations: Array
    means: Array

    def __call__(self, x: Array) -> Array:
        return np.interp(x[-1], self.elevations, self.means)


def read_quantity(parent: Table, key: str, quantity: Quantity) -> Any:
    given = parent[key]
    if quantity.at_most == "number" or is_number(given):
        if not quantity.allows(parent.number(key)):
            raise parent.wrong(key, quantity.wanted)
        return float(given)
    if not isinstance(given, dict):
        raise parent.wrong(key, "a finite number, or a table such as { distribution = ... }")
    table = parent.table(key)
    field_keys = [each for each in _FIELD_KEYS if each in table]
    if field_keys and quantity.at_most != "field":
        raise InputError(f"{table.where} cannot be a field, so remove its {field_keys[0]}.")
    profile = _profile(table, quantity) if PROFILE in table else None
    distribution = read_distribution(table, _FIELD_KEYS, None if profile is None else profile[0, 1])
    _check_range(table, distribution, quantity)
    return _field(table, distribution, profile) if field_keys else distribution


def _check_range(table: Table, distribution: Distribution, quantity: Quantity) -> None:
    with np.errstate(all="ignore"):
        median, *tails = distribution.from_normal(np.array([0, *_TAILS]))
    if not quantity.allows(median):
        raise InputError(f"{table.where} must be {quantity.wanted}, but its median is {median:g}.")
    for tail in tails if quantity.strict else ():
        if not quantity.allows(tail):
            raise InputError(
                f"{table.where} must be {quantity.wanted}, but its distribution reaches "
                f"{tail:.3g}. Bound it with low and high."
            )


def _field(table: Table, distribution: Distribution, profile: Array | None) -> Any:
    kernel = _kernel(table)
    options: dict[str, Any] = {"keep": table.number("keep")} if "keep" in table else {}
    if profile is not None:
        options["mean"] = Profile(*profile[np.argsort(profile[:, 0])].T)
    if "measurements" in table or "column" in table:
        options["measurements"] = read_boreholes(table)
    with at(table.where):
        return sfem.RandomField(distribution, kernel, **options)


def _kernel(table: Table) -> Kernel:
    name, length = table.keyword("kernel", _KERNELS), table.one_of(*_LENGTHS)
    options = {key: table.numbers(key) for key in (length, "angle", "smoothness") if key in table}
    if "smoothness" in options and name != "matern":
        raise InputError(f'{table.path("smoothness")} belongs to the kernel "matern".')
    with at(table.where):
        return getattr(sfem, _KERNELS[name])(**options)


def _profile(table: Table, quantity: Quantity) -> Array:
    """Rows of (elevation, mean), as listed."""
    table.one_of("mean", PROFILE)
    rows = table[PROFILE]
    is_pairs = isinstance(rows, list) and all(
        isinstance(row, list) and len(row) == 2 and all(map(is_number, row)) for row in rows
    )
    if not is_pairs or not 2 <= len(rows) == len({elevation for elevation, _ in rows}):
        raise table.wrong(PROFILE, "two or more pairs [elevation, mean], at different elevations")
    if not all(quantity.allows(mean) for _, mean in rows):
        raise table.wrong(PROFILE, f"pairs whose means are {quantity.wanted}")
    return np.array(rows, dtype=float)
