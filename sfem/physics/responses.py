"""The kinds of response that every physics has: point, integral and average."""

from collections.abc import Callable, Mapping
from typing import Any

import sfem
from sfem.physics.declaration import Keys, Place, ResponseKind
from sfem.physics.site import Site, Values

ON_A_BOUNDARY: Keys = {"boundary": Place("boundary", required=True)}
COMPONENT: Keys = {"component": Place("axis", required=True)}
_ANYWHERE: Keys = {"region": Place("region"), "boundary": Place("boundary")}


def of_the_solution(unit: str, is_vector: bool = False) -> dict[str, ResponseKind]:
    def part(u: Any, values: Values) -> Any:
        return u[values["component"]] if is_vector else u

    def point(site: Site, values: Values) -> tuple[Any, str]:
        return sfem.PointValue(values["at"], values.get("component")), unit

    def integral(site: Site, values: Values) -> tuple[Any, str]:
        measure, power = _measure(site, values), site.mesh.dimension - ("boundary" in values)
        return (lambda u, inputs: part(u, values) * measure), times_metres(unit, power)

    def average(site: Site, values: Values) -> tuple[Any, str]:
        return mean_over(site, values, lambda u: part(u, values)), unit

    component = COMPONENT if is_vector else {}
    return {
        "point": ResponseKind({"at": Place("point", required=True), **component}, point),
        "integral": ResponseKind({**_ANYWHERE, **component}, integral),
        "average": ResponseKind({**_ANYWHERE, **component}, average),
    }


def mean_over(
    site: Site, values: Values, integrand: Callable[[Any], Any]
) -> Callable[[Any, Mapping[str, Any]], Any]:
    """The mean over the response's boundary or region, or else over the whole mesh."""
    mesh, measure = site.mesh, _measure(site, values)
    if "boundary" in values:
        size = site.number(f"area of {values['boundary']}", site.area(values["boundary"]))
    elif "region" in values:
        volume = mesh.volumes[mesh.cells(values["region"])].sum()
        size = site.number(f"volume of {values['region']}", volume)
    else:
        size = site.number("volume", mesh.volumes.sum())
    return lambda u, inputs: integrand(u) / inputs[size] * measure


def times_metres(unit: str, power: int) -> str:
    """A unit times a power of the metre, which may be negative."""
    if unit == "m":
        unit, power = "", power + 1
    metres = f"m{abs(power)}" if abs(power) > 1 else "m"
    if power == 0:
        return unit
    return f"{unit} {metres}".strip() if power > 0 else f"{unit}/{metres}"


def _measure(site: Site, values: Values) -> Any:
    if "boundary" not in values:
        return site.mesh.dx(values.get("region"))
    if "region" in values:
        raise sfem.InputError("give a region or a boundary, not both.")
    return site.ds(values["boundary"])
