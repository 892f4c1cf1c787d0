"""The diffusion equation −div(k grad u) = source, which seepage and heat share."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import ufl

import sfem
from sfem.core.responses import Expression
from sfem.core.time import STEADY
from sfem.physics.declaration import AXES, Keys, along_axes, load, positive
from sfem.physics.site import Site, Values

type Residual = Callable[[Any, Any, Mapping[str, Any]], Any]
# What leaves through a unit of each boundary's area.
type Outflows = Mapping[str, Expression]


def region_keys(conductance: str, unit: str = "", source_unit: str = "") -> Keys:
    k = positive(unit=unit)
    return {
        conductance: k,
        **along_axes(conductance, k),
        "source": load(source_unit),
        "anisotropy": positive(strict=True),
    }


def residual(
    site: Site, conductance: str, outflows: Outflows, point_key: str, sign: int
) -> Residual:
    """Returns the weak form. `conductance` is the key of k for any axis that has no key.

    `point_key` is what a point adds, if `sign` is 1, or takes away, if it is -1.
    """
    alike = _regions_by_keys(site, conductance)
    rest = supply(site, outflows, point_key, sign)

    def form(u: Any, v: Any, inputs: Mapping[str, Any]) -> Any:
        terms = []
        for keys, regions in alike.items():
            ks = _with_anisotropy(site, [inputs[key] for key in keys], inputs)
            work = sum(k * u.dx(axis) * v.dx(axis) for axis, k in enumerate(ks))
            terms += [
                site.over_cells(work, name) for name in (regions if len(alike) > 1 else [None])
            ]
        return sum(terms + rest(u, v, inputs))

    return form


def supply(site: Site, outflows: Outflows, point_key: str, sign: int) -> Residual:
    """The weak form's terms for sources, boundaries and points, as a list."""
    source = site.material("source") if site.regions_with("source") else None
    points = {name: site.on_point(name, point_key) for name in site.points_with(point_key)}

    def terms(u: Any, v: Any, inputs: Mapping[str, Any]) -> list[Any]:
        return [
            *([site.over_cells(-inputs[source] * v)] if source else []),
            *(site.over_boundary(out(u, inputs) * v, name) for name, out in outflows.items()),
            *(site.at_point(-sign * inputs[rate] * v, name) for name, rate in points.items()),
        ]

    return terms


def with_capacity(site: Site, steady: Residual, keys: tuple[str, ...]) -> Residual:
    """Adds the term in time, if the study has a time. The capacity is the product of the keys."""
    if site.time is None:
        return steady
    for key in keys:
        site.require_in_regions(key, "[time]")
    factors = [site.material(key) for key in keys]

    def form(u: Any, v: Any, inputs: Mapping[str, Any]) -> Any:
        capacity = math.prod(inputs[name] for name in factors)
        return steady(u, v, inputs) + site.over_cells(capacity * sfem.dt(u) * v)

    return form


def storing_regions(site: Site, key: str) -> list[str]:
    """Those that hold the solution in place by what they store. None do in a steady start."""
    return [] if site.time is None or site.time.get("initial") == STEADY else site.regions_with(key)


def conductances(site: Site, conductance: str) -> Expression:
    """The list of each axis's k."""
    alike = _regions_by_keys(site, conductance)
    # Ones and zeros by region choose between the keys, and keep a flux linear in them.
    switches = {keys: site.switch(f"uses {', '.join(keys)}", own) for keys, own in alike.items()}

    def expression(u: Any, inputs: Mapping[str, Any]) -> list[Any]:
        ks = [
            sum(inputs[switch] * inputs[keys[axis]] for keys, switch in switches.items())
            for axis in range(site.mesh.dimension)
        ]
        return _with_anisotropy(site, ks, inputs)

    return expression


def flux(site: Site, conductance: str) -> Expression:
    """The vector −k grad u."""
    ks = conductances(site, conductance)
    return lambda u, inputs: ufl.as_vector([-k * u.dx(i) for i, k in enumerate(ks(u, inputs))])


def declare_conductances(site: Site, conductance: str) -> None:
    """Declares the regions' inputs. Call it first: ξ follows the order of declaration."""
    for key in region_keys(conductance):
        if site.regions_with(key):
            site.material(key, default=1.0 if key == "anisotropy" else 0.0)


def sole_values(site: Site, key: str) -> dict[str, str]:
    """Declares a key on the boundaries that have it, where it must be the only condition."""
    for name in site.boundaries_with(key):
        if others := [other for other in site.boundaries[name] if other != key]:
            raise sfem.InputError(f'boundary "{name}" has both {key} and {others[0]}. Keep one.')
        site.require_area(name)
    return {name: site.on_boundary(name, key) for name in site.boundaries_with(key)}


def given_outflows(site: Site) -> Outflows:
    """Returns the outflows of the boundaries with a flux, which is positive inward."""

    def outflow(flux: str) -> Any:
        return lambda u, inputs: -inputs[flux]

    return {name: outflow(site.on_boundary(name, "flux")) for name in site.boundaries_with("flux")}


def flow(site: Site, values: Values, fixed_key: str, outflows: Outflows) -> Any:
    require_own_condition(site, name := values["boundary"])
    if name in site.boundaries_with(fixed_key):
        return sfem.Flow(name)
    if name not in outflows:
        raise sfem.InputError(
            f'a flow needs a boundary with a {fixed_key} or a flux, and "{name}" has neither.'
        )
    return lambda u, inputs: site.over_boundary(outflows[name](u, inputs), name)


def require_own_condition(site: Site, name: str) -> None:
    """A flow counts only what the boundary's own condition lets through."""
    if others := site.overlapping(name):
        raise sfem.InputError(
            f'the boundaries "{name}" and "{others[0]}" overlap, and a flow needs one of its own. '
            "Split them into physical groups that do not overlap, and give each its condition."
        )


def _with_anisotropy(site: Site, ks: list[Any], inputs: Mapping[str, Any]) -> list[Any]:
    """Divides the vertical conductance by the ratio."""
    return [*ks[:-1], ks[-1] / inputs["anisotropy"]] if site.regions_with("anisotropy") else ks


def _regions_by_keys(site: Site, conductance: str) -> dict[tuple[str, ...], list[str]]:
    alike: dict[tuple[str, ...], list[str]] = {}
    for region in site.regions:
        alike.setdefault(_key_of_each_axis(site, region, conductance), []).append(region)
    return alike


def _key_of_each_axis(site: Site, region: str, conductance: str) -> tuple[str, ...]:
    values = site.regions[region]
    own = [f"{conductance}_{axis}" for axis in AXES[: site.mesh.dimension]]
    keys = tuple(key if key in values else conductance for key in own)
    if "anisotropy" in values and site.mesh.dimension == 1:
        raise sfem.InputError(f'region "{region}" has one axis only, so remove its anisotropy.')
    if "anisotropy" in values and (given := [key for key in own if key in values]):
        raise sfem.InputError(
            f'region "{region}" has both anisotropy and {given[0]}. '
            f"With the ratio, give only {conductance}, which is then the horizontal one."
        )
    if (conductance in keys) != (conductance in values):
        raise sfem.InputError(
            f'region "{region}" has a value for every axis, so remove its {conductance}.'
            if conductance in values
            else f'region "{region}" needs {conductance}, or each of {", ".join(own)}.'
        )
    return keys
