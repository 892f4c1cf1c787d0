"""−div(k grad u) = source, which seepage and heat share."""

from collections.abc import Callable, Mapping
from typing import Any

import sfem
from sfem.physics.declaration import AXES, Keys, Quantity, along_axes, positive
from sfem.physics.site import Site, Values

type Residual = Callable[[Any, Any, Mapping[str, Any]], Any]
# What leaves through a unit of each boundary, as a function of (u, inputs).
type Outflows = Mapping[str, Callable[[Any, Mapping[str, Any]], Any]]


def region_keys(conductance: str, unit: str = "", source_unit: str = "") -> Keys:
    k = positive(unit=unit)
    return {conductance: k, **along_axes(conductance, k), "source": Quantity(unit=source_unit)}


def residual(site: Site, conductance: str, outflows: Outflows) -> Residual:
    """`conductance` is the key of k. An axis with no key of its own takes that one."""
    mesh = site.mesh
    alike: dict[tuple[str, ...], list[str]] = {}
    for region in site.regions:
        alike.setdefault(_key_of_each_axis(site, region, conductance), []).append(region)
    source = site.material("source") if site.regions_with("source") else None

    def form(u: Any, v: Any, inputs: Mapping[str, Any]) -> Any:
        terms = []
        for keys, regions in alike.items():
            work = sum(inputs[key] * u.dx(axis) * v.dx(axis) for axis, key in enumerate(keys))
            terms += [work * mesh.dx(name) for name in (regions if len(alike) > 1 else [None])]
        if source:
            terms.append(-inputs[source] * v * mesh.dx())
        terms += [outflow(u, inputs) * v * site.ds(name) for name, outflow in outflows.items()]
        return sum(terms)

    return form


def declare_conductances(site: Site, conductance: str) -> None:
    """Comes first, since ξ follows the order in which the inputs are asked for."""
    for key in region_keys(conductance):
        if site.regions_with(key):
            site.material(key)


def fixed_values(site: Site, key: str) -> dict[str, str]:
    for name in site.boundaries_with(key):
        if others := [other for other in site.boundaries[name] if other != key]:
            raise sfem.InputError(f'boundary "{name}" has both {key} and {others[0]}. Keep one.')
    return {name: site.on_boundary(name, key) for name in site.boundaries_with(key)}


def given_outflows(site: Site) -> Outflows:
    """A flux is positive inward."""

    def outflow(flux: str) -> Any:
        return lambda u, inputs: -inputs[flux]

    return {name: outflow(site.on_boundary(name, "flux")) for name in site.boundaries_with("flux")}


def flow(site: Site, values: Values, fixed_key: str, outflows: Outflows) -> Any:
    name = values["boundary"]
    # Either way of finding a flow counts only what the boundary's own condition lets through.
    if others := site.overlapping(name):
        raise sfem.InputError(
            f'the boundaries "{name}" and "{others[0]}" overlap, and a flow needs one of its own. '
            "Split them into physical groups that do not overlap, and give each its condition."
        )
    if name in site.boundaries_with(fixed_key):
        return sfem.Flow(name)
    if name not in outflows:
        raise sfem.InputError(
            f'a flow needs a boundary with a {fixed_key} or a flux, and "{name}" has neither.'
        )
    return lambda u, inputs: outflows[name](u, inputs) * site.ds(name)


def _key_of_each_axis(site: Site, region: str, conductance: str) -> tuple[str, ...]:
    values = site.regions[region]
    own = [f"{conductance}_{axis}" for axis in AXES[: site.mesh.dimension]]
    keys = tuple(key if key in values else conductance for key in own)
    if (conductance in keys) != (conductance in values):
        raise sfem.InputError(
            f'region "{region}" has a value for every axis, so remove its {conductance}.'
            if conductance in values
            else f'region "{region}" needs {conductance}, or each of {", ".join(own)}.'
        )
    return keys
