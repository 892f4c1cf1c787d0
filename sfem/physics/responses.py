"""The kinds of response that every physics has: at points, over a place, and its extremes."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import sfem
from sfem.core.outputs import MOST_POINTS
from sfem.core.responses import Expression
from sfem.physics.declaration import AT_A_POINT, Keys, Place, Quantity, ResponseKind
from sfem.physics.local_quantities import LocalQuantities, LocalQuantity
from sfem.physics.site import Site, Values
from sfem.physics.units import times_metres

DEFAULT_POINTS = 51

ON_A_BOUNDARY: Keys = {"boundary": Place("boundary", required=True)}
COMPONENT: Keys = {"component": Place("axis", required=True)}
_ANYWHERE: Keys = {"region": Place("region"), "boundary": Place("boundary")}
_ALONG_A_LINE: Keys = {
    "from": Place("point", required=True),
    "to": Place("point", required=True),
    "points": Quantity(
        f"a whole number from 2 to {MOST_POINTS:,}",
        lambda count: 2 <= count <= MOST_POINTS and count % 1 == 0,
        at_most="number",
    ),
}


def of_the_solution(
    unit: str,
    is_vector: bool = False,
    name: str = "solution",
    others: Mapping[str, LocalQuantity] | None = None,
) -> dict[str, ResponseKind]:
    """The common kinds. Their key `of` takes the solution's `name`, or one of the `others`."""
    solution = LocalQuantity(lambda site, values: lambda u, inputs: u, unit, is_vector)
    quantities = LocalQuantities({name: solution, **(others or {})})
    kinds: dict[str, tuple[Keys, Any]] = {
        "point": (AT_A_POINT, _point),
        "integral": (_ANYWHERE, _integral),
        "average": (_ANYWHERE, _average),
        "profile": (_ALONG_A_LINE, _profile),
        "maximum": (_ANYWHERE, partial(_extreme, sfem.Maximum)),
        "minimum": (_ANYWHERE, partial(_extreme, sfem.Minimum)),
    }
    return {
        kind: ResponseKind({**keys, **quantities.keys}, partial(build, quantities))
        for kind, (keys, build) in kinds.items()
    }


def mean_over(site: Site, values: Values, integrand: Expression) -> Expression:
    """The mean over the response's boundary or region, or else over the whole body."""
    region, boundary = _place(values)
    if boundary is None:
        volume = site.volume(region)
        return lambda u, inputs: site.over_cells(integrand(u, inputs) / inputs[volume], region)
    area = site.area(boundary)
    return lambda u, inputs: site.over_boundary(
        integrand(u, inputs) / inputs[area], boundary, may_be_axis=True
    )


def _point(quantities: LocalQuantities, site: Site, values: Values) -> tuple[Any, str]:
    what, unit = quantities.at_points(site, values)
    return sfem.PointValue(values["at"], **what), unit


def _profile(quantities: LocalQuantities, site: Site, values: Values) -> tuple[Any, str]:
    if values["from"] == values["to"]:
        raise sfem.InputError('from and to are the same point. For one point, use kind = "point".')
    what, unit = quantities.at_points(site, values)
    points = int(values.get("points", DEFAULT_POINTS))
    return sfem.Profile(values["from"], values["to"], points, **what), unit


def _integral(quantities: LocalQuantities, site: Site, values: Values) -> tuple[Any, str]:
    (of, unit), (region, boundary) = quantities.chosen(site, values), _place(values)
    unit = times_metres(unit, site.dimension - (boundary is not None))
    if boundary is None:
        return (lambda u, inputs: site.over_cells(of(u, inputs), region)), unit
    site.require_area(boundary)
    return (lambda u, inputs: site.over_boundary(of(u, inputs), boundary)), unit


def _average(quantities: LocalQuantities, site: Site, values: Values) -> tuple[Any, str]:
    of, unit = quantities.chosen(site, values)
    return mean_over(site, values, of), unit


def _extreme(
    kind: type["sfem.Maximum"], quantities: LocalQuantities, site: Site, values: Values
) -> tuple[Any, str]:
    of, unit = quantities.chosen(site, values)
    return kind(of, *_place(values)), unit


def _place(values: Values) -> tuple[str | None, str | None]:
    if "region" in values and "boundary" in values:
        raise sfem.InputError("give a region or a boundary, not both.")
    return values.get("region"), values.get("boundary")
