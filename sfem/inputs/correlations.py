"""Correlated inputs: the user's coefficients, checked and turned into a mixing of ξ."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError, unknown_name
from sfem.inputs.checks import shown
from sfem.inputs.marginals.base import Distribution
from sfem.inputs.marginals.nataf import cross_correlation_map

type Correlations = Mapping[tuple[str, str], float]

LEAST_EIGENVALUE = 1e-10


@dataclass(frozen=True, eq=False)
class Group:
    """Inputs that correlations link. Their Gaussian variables are `factor` @ independent ones."""

    names: list[str]
    factor: Array  # lower triangular


def correlated_groups(
    correlations: Correlations | None, laws: Mapping[str, Distribution | float]
) -> list[Group]:
    """Groups the correlated inputs by Nataf's model. A pair that is not listed is independent."""
    pairs = _checked_pairs({} if correlations is None else correlations, laws)
    linked = {name: {name} for name in laws}
    for first, second in pairs:
        joined = linked[first] | linked[second]
        linked |= dict.fromkeys(joined, joined)
    groups = dict.fromkeys(tuple(name for name in laws if name in each) for each in linked.values())
    return [_group(list(names), pairs) for names in groups if len(names) > 1]


def _checked_pairs(
    correlations: Correlations, laws: Mapping[str, Distribution | float]
) -> dict[tuple[str, str], float]:
    """The Gaussian correlation of each pair that has one."""
    if not isinstance(correlations, Mapping) or not all(
        isinstance(pair, tuple) and len(pair) == 2 for pair in correlations
    ):
        raise InputError(
            f'correlations must be a mapping like {{("a", "b"): 0.5}}, not {shown(correlations)}.'
        )
    pairs: dict[tuple[str, str], float] = {}
    for (first, second), rho in correlations.items():
        place = f'the correlation of "{first}" and "{second}"'
        one, other = (_random_law(name, laws, place) for name in (first, second))
        if first == second:
            raise InputError(f"{place} needs two different inputs.")
        if not isinstance(rho, Real) or isinstance(rho, bool) or not -1 < float(rho) < 1:
            raise InputError(f"{place} must be above −1 and below 1, not {shown(rho)}.")
        if correlations.get((second, first), rho) != rho:
            raise InputError(f"{place} is given twice, with different values.")
        if rho != 0:
            pairs[first, second] = _gaussian(one, other, float(rho), place)
    return pairs


def _random_law(name: str, laws: Mapping[str, Distribution | float], place: str) -> Distribution:
    if name not in laws:
        raise unknown_name("input", name, laws, "correlations")
    law = laws[name]
    if not isinstance(law, Distribution) or not law.is_random:
        raise InputError(f'{place} has no meaning, as "{name}" is not random.')
    return law


def _gaussian(one: Distribution, other: Distribution, rho: float, place: str) -> float:
    from scipy.optimize import brentq

    try:
        physical = cross_correlation_map(*((law.from_normal, repr(law)) for law in (one, other)))
    except InputError as error:
        raise InputError(f"{place}: {error}") from error
    lowest, highest = physical(-1.0), physical(1.0)
    if not lowest < rho < highest:
        raise InputError(
            f"{place} cannot be {rho:g}: {one} and {other} allow only those "
            f"between {lowest:.4g} and {highest:.4g}."
        )
    return brentq(lambda gaussian: physical(gaussian) - rho, -1, 1, xtol=1e-14)


def _group(names: list[str], pairs: Mapping[tuple[str, str], float]) -> Group:
    matrix = np.eye(len(names))
    for (first, second), gaussian in pairs.items():
        if first in names:
            i, j = names.index(first), names.index(second)
            matrix[i, j] = matrix[j, i] = gaussian
    if np.linalg.eigvalsh(matrix)[0] < LEAST_EIGENVALUE:
        listed = ", ".join(f'"{name}"' for name in names)
        raise InputError(
            f"the correlations among {listed} contradict each other: their Gaussian matrix is not "
            "positive definite. Weaken them, or add the pairs not listed, which count as 0."
        )
    return Group(names, np.linalg.cholesky(matrix))
