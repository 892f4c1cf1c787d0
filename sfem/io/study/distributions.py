"""A distribution, from its table in a study file."""

from collections.abc import Collection
from dataclasses import fields
from typing import Any

import numpy as np

from sfem.core.errors import InputError, unknown_name
from sfem.inputs.distributions import LogNormal, Normal, Uniform, as_distribution
from sfem.inputs.marginals.base import Distribution
from sfem.inputs.marginals.families import Beta, Gamma, Gumbel, Weibull
from sfem.inputs.marginals.truncated import Truncated
from sfem.io.study.scope import Written
from sfem.io.study.table import Table, at, folded, spelling
from sfem.io.study.units import has_zero
from sfem.physics.declaration import Quantity

_OWN: dict[str, Any] = {
    family.__name__.lower(): family
    for family in (Normal, LogNormal, Uniform, Beta, Gamma, Gumbel, Weibull)
}
_BOUNDS = ("low", "high")
_SPREADS = ("sd", "cov")
# The keys in the value's own unit. The others are pure numbers.
DIFFERENCES = ("sd", "scale")
WITH_UNIT = ("mean", "loc", *_BOUNDS, *DIFFERENCES)
# One sample in a million lies beyond each of these standard normal values.
_TAILS = np.array([-4.75, 4.75])


def read_distribution(
    table: Table, other_keys: Collection[str], unit: str, mean: float | None = None
) -> Distribution:
    """Reads a distribution, truncated by any extra bounds. `mean` replaces the table's own."""
    if "distribution" not in table:
        table.allow(["distribution", "mean", *_SPREADS, *_BOUNDS, *other_keys])
        table.keyword("distribution", _OWN)  # says that it is missing, and lists the choices
    own = spelling(table.text("distribution"), _OWN)
    if own is None:
        make, parameters = _of_scipy(table, other_keys, unit)
    else:
        make, parameters = _OWN[own], _own(table, own, other_keys, unit, mean)
    bounds = {
        key: _number(table, key, unit) for key in _BOUNDS if key in table and key not in parameters
    }
    with at(table.where):
        distribution = as_distribution(make(**parameters))
        return Truncated(distribution, **bounds) if bounds else distribution


def written_numbers(table: Table) -> Written:
    """Those of a distribution's numbers that are in the value's own unit."""
    return {table.path(key): table.written(table[key]) for key in WITH_UNIT if key in table}


def check_range(place: str, distribution: Distribution, quantity: Quantity) -> None:
    if not quantity.allows(median := median_of(distribution)):
        raise InputError(f"{place} must be {quantity.wanted}, but its median is {median:g}.")
    with np.errstate(all="ignore"):
        tails = distribution.from_normal(_TAILS) if quantity.strict else ()
    for tail in tails:
        if not quantity.allows(tail):
            raise InputError(
                f"{place} must be {quantity.wanted}, but its distribution reaches "
                f"{tail:.3g}. Bound it with low and high."
            )


def median_of(value: Distribution | float) -> float:
    with np.errstate(all="ignore"):
        return float(
            value.from_normal(np.zeros(1))[0] if isinstance(value, Distribution) else value
        )


def _number(table: Table, key: str, unit: str) -> float:
    return table.number(key, unit if key in WITH_UNIT else "", key in DIFFERENCES)


def _own(
    table: Table, name: str, other_keys: Collection[str], unit: str, mean: float | None
) -> dict[str, float]:
    names = [parameter.name for parameter in fields(_OWN[name])]
    moments = ("mean", *_SPREADS) if "mean" in names else ()
    table.allow(["distribution", *moments, *_BOUNDS, *other_keys])
    values = {key: _number(table, key, unit) for key in _BOUNDS if key in names}
    if moments:
        given = table.one_of(*_SPREADS)
        if mean is not None and given not in names:
            raise InputError(
                f"{table.where}: as its mean changes, a {name} field keeps its {names[1]}. "
                f"Give that, in place of {given}."
            )
        values["mean"] = mean = _number(table, "mean", unit) if mean is None else mean
        if (spread := _number(table, given, unit)) < 0:
            raise table.wrong(given, "zero or positive")
        if given == "cov" and "mean" in table and has_zero(table.written(table["mean"])):
            raise InputError(f"{table.where}: a cov has no meaning in °C or °F. Give sd.")
        if mean == 0 and (given == "cov" or "cov" in names):
            raise InputError(f"{table.where}: a cov, which is sd/mean, needs a mean other than 0.")
        values[given] = spread
        values.setdefault("sd", spread * abs(mean))
        values.setdefault("cov", spread / abs(mean or 1))
    return {key: values[key] for key in names}


def _of_scipy(table: Table, other_keys: Collection[str], unit: str) -> tuple[Any, dict[str, float]]:
    import scipy.stats

    families = {
        name: family
        for name, family in vars(scipy.stats).items()
        if isinstance(family, scipy.stats.rv_continuous)
    }
    written = folded(table["distribution"])
    name = spelling(written.removeprefix("scipy.").removeprefix("stats."), families)
    if name is None:
        listed = [*_OWN, *(f"scipy.{each}" for each in families if "scipy" in written)]
        error = unknown_name("distribution", table["distribution"], listed, table.where)
        if "trunc" in written:
            raise InputError(f"{error} To truncate one, add low or high.")
        raise InputError(f'{error} Or name a continuous one of scipy.stats, as in "scipy.triang".')
    shapes = (families[name].shapes or "").replace(",", " ").split()
    table.allow(["distribution", *shapes, "loc", "scale", *_BOUNDS, *other_keys])
    given = [*shapes, *(key for key in ("loc", "scale") if key in table)]
    return families[name], {key: _number(table, key, unit) for key in given}
