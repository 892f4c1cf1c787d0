"""A distribution, from its table in a study file."""

from collections.abc import Callable, Collection
from typing import Any

import sfem
from sfem.errors import InputError, unknown_name
from sfem.inputs.base import Distribution
from sfem.inputs.distributions import as_distribution
from sfem.io.study.table import Table, at, folded, spelling

# Each one's class in `sfem`, and the parameters that it takes.
_OWN = {
    "normal": ("Normal", "mean", "sd"),
    "lognormal": ("LogNormal", "mean", "cov"),
    "uniform": ("Uniform", "low", "high"),
    "beta": ("Beta", "mean", "sd", "low", "high"),
    "gamma": ("Gamma", "mean", "cov"),
    "gumbel": ("Gumbel", "mean", "sd"),
    "weibull": ("Weibull", "mean", "cov"),
}
_BOUNDS = ("low", "high")
_SPREADS = ("sd", "cov")


def read_distribution(
    table: Table, other_keys: Collection[str], mean: float | None = None
) -> Distribution:
    """`mean` stands in for the table's own. Bounds truncate a law that has none of its own."""
    if "distribution" not in table:
        table.allow(["distribution", "mean", *_SPREADS, *_BOUNDS, *other_keys])
        table.keyword("distribution", _OWN)  # says that it is missing, and lists the choices
    own = spelling(table.text("distribution"), _OWN)
    make: Callable[..., Any]
    if own is None:
        make, parameters = _of_scipy(table, other_keys)
    else:
        make, parameters = getattr(sfem, _OWN[own][0]), _own(table, own, other_keys, mean)
    bounds = {key: table.number(key) for key in _BOUNDS if key in table and key not in parameters}
    with at(table.where):
        distribution = as_distribution(make(**parameters))
        return sfem.Truncated(distribution, **bounds) if bounds else distribution


def _own(
    table: Table, name: str, other_keys: Collection[str], mean: float | None
) -> dict[str, float]:
    names = _OWN[name][1:]
    moments = ("mean", *_SPREADS) if "mean" in names else ()
    table.allow(["distribution", *moments, *_BOUNDS, *other_keys])
    values = {key: table.number(key) for key in _BOUNDS if key in names}
    if moments:
        given = table.one_of(*_SPREADS)
        if mean is not None and given not in names:
            raise InputError(
                f"{table.where}: as its mean changes, a {name} field keeps its {names[1]}. "
                f"Give that, in place of {given}."
            )
        values["mean"] = mean = table.number("mean") if mean is None else mean
        if (spread := table.number(given)) < 0:
            raise table.wrong(given, "zero or positive")
        if mean == 0 and (given == "cov" or "cov" in names):
            raise InputError(f"{table.where}: a cov, which is sd/mean, needs a mean other than 0.")
        values[given] = spread
        values.setdefault("sd", spread * abs(mean))
        values.setdefault("cov", spread / abs(mean or 1))
    return {key: values[key] for key in names}


def _of_scipy(table: Table, other_keys: Collection[str]) -> tuple[Any, dict[str, float]]:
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
    return families[name], {key: table.number(key) for key in given}
