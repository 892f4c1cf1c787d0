"""Unconfined and unsaturated seepage, on a fixed mesh of linear simplices.

The flux is −k(∇Φ(p) + kᵣ(p) ∇z), with Kirchhoff's potential Φ and the relative permeability kᵣ
taken at the vertices. Where a cell is too large to resolve kᵣ, gravity takes that of its upper
vertices. In saturated cells this is the usual weak form.
"""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np
import ufl

import sfem
from sfem.core.responses import Expression, HighestPoint
from sfem.core.unconfined import Unconfined
from sfem.physics import diffusion, retention
from sfem.physics.declaration import Flag, Group, Keys, Quantity, load, not_negative
from sfem.physics.site import Site, Values

# The capillary fringe of a sharp surface, over the section's height: alone, and beside curves.
FRINGE, FRINGE_BESIDE_CURVES = 1e-4, 2e-3
PENALTY = 1e3  # an open face is as leaky as a layer this many times thinner than its cell
# With retention curves, up to this share of the flux is k kᵣ ∇h. It ties a dry node's head to its
# neighbours', where an obtuse cell would otherwise draw water from it at any suction.
PLAIN_SHARE = 0.2
SHARPNESS = "sharpness of the free surface"

_ALPHA = Quantity("positive", lambda x: x > 0, "scalar", required=True, strict=True, unit="1/m")
_N = Quantity("from 1.05 to 5", lambda n: 1.05 <= n <= 5, "number", required=True)
_CURVES: Keys = {
    "gardner": Group({"alpha": _ALPHA}),
    "van_genuchten": Group({"alpha": _ALPHA, "n": _N}),
}
REGION: Keys = {**_CURVES, "specific_yield": Quantity("from 0 to 1", lambda x: 0 <= x <= 1)}
WATER_LEVEL = load("m", "scalar")
_RAIN = replace(not_negative("m/s"), may_change=True)
BOUNDARY: Keys = {"water_level": WATER_LEVEL, "seepage_face": Flag(), "rain": _RAIN}

type Law = Callable[[Any, Mapping[str, Any]], retention.Flow]


def is_unconfined(settings: Values) -> bool:
    return bool(settings.get("unconfined"))


def refuse_its_keys(site: Site) -> None:
    for section, groups, keys in (
        ("region", site.regions, REGION),
        ("boundary", site.boundaries, BOUNDARY),
    ):
        for name, values in groups.items():
            for key in (key.partition(".")[0] for key in values if values[key] is not False):
                if key in keys:
                    raise sfem.InputError(
                        f'{section} "{name}" has {key}, which needs a free surface. '
                        "Add unconfined = true below physics."
                    )


def check_fixed_heads(site: Site) -> None:
    """One head all up a face would draw water from the dry soil behind it."""
    for name in site.boundaries_with("discharge"):
        raise sfem.InputError(
            f'boundary "{name}" has a discharge, which needs a confined well. Give the screen a '
            "water_level and ask for its flow; or put the discharge on a point."
        )
    slack = 0.02 * np.ptp(site.geometry.nodes()[:, -1])
    for name in site.boundaries_with("head"):
        head, heights = site.boundaries[name]["head"], site.geometry.nodes(name)[:, -1]
        is_above = isinstance(head, float) and heights.max() > head + slack
        if is_above and (heights.min() <= head or not has_curves(site)):
            warnings.warn(
                f'boundary "{name}" rises above its head of {head:g}, and so sucks water from the '
                "soil there. For a face that meets the air, give a water_level in its place.",
                stacklevel=2,
            )


def open_faces(site: Site) -> list[str]:
    """The boundaries from which water may seep."""
    return [
        name
        for name, values in site.boundaries.items()
        if any(values.get(key, False) is not False for key in BOUNDARY)
    ]


def residual(site: Site, outflows: diffusion.Outflows) -> Unconfined:
    laws, conductances = _laws(site), diffusion.conductances(site, "permeability")
    rest = diffusion.supply(site, outflows, "discharge", -1)
    faces = {name: outflow(site, name) for name in open_faces(site)}
    size, stored = site.mesh.dimension, _stored(site)

    def form(h: Any, v: Any, inputs: Mapping[str, Any]) -> Any:
        (to_gradient, upstream), ks = _vertex_rules(site), conductances(h, inputs)
        terms = rest(h, v, inputs)
        for region, law in laws.items():
            flow = law(pressure_head(site, h), inputs)
            peclet = flow.steepness * cell_height(site)
            upwind = peclet / ufl.sqrt(36 + peclet**2)
            falling = (1 + upwind * (upstream - 1)) * v.dx(size - 1)
            spreading = sum(ks[axis] * to_gradient[axis] * v.dx(axis) for axis in range(size))
            work = flow.potential * spreading + ks[size - 1] * flow.relative * falling
            if region is not None:
                plain = sum(ks[axis] * h.dx(axis) * v.dx(axis) for axis in range(size))
                work += PLAIN_SHARE * ufl.min_value(2 * upwind, 1) * (flow.relative * plain - work)
            if stored:
                work += sfem.dt(stored(pressure_head(site, h), flow, inputs)) * v
            terms.append(site.at_vertices(work, region=region))
        return sum(
            terms + [site.at_vertices(out(h, inputs) * v, boundary=x) for x, out in faces.items()]
        )

    fringe = 1 / max(_typical_steepness(site, name) for name in site.regions)
    return Unconfined(form, site.number(SHARPNESS, 1.0), fringe, has_curves(site))


def outflow(site: Site, name: str) -> Expression:
    """Through a unit of an open face. Above any water it only lets water out, and takes rain."""
    values, size = site.boundaries[name], site.mesh.dimension
    conductances = diffusion.conductances(site, "permeability")
    level = site.on_boundary(name, "water_level") if "water_level" in values else None
    rain = site.on_boundary(name, "rain") if "rain" in values else None
    slack = site.number("slack of a water level", site.axis_width)
    if rain:
        site.require_outer(name, "rain")

    def expression(h: Any, inputs: Mapping[str, Any]) -> Any:
        speed = conductances(h, inputs)[size - 1] + (inputs[rain] if rain else 0)
        leakance = PENALTY * speed / ufl.CellDiameter(site.mesh)
        p, z = pressure_head(site, h), ufl.SpatialCoordinate(site.mesh)[size - 1]
        leaving = leakance * ufl.conditional(p < 0, 0, p)
        if rain:
            leaving -= inputs[rain] * ufl.max_value(ufl.FacetNormal(site.mesh)[size - 1], 0)
        if level is None:
            return leaving
        is_under = z <= inputs[level] + inputs[slack]
        return ufl.conditional(is_under, leakance * (h - inputs[level]), leaving)

    return expression


def relative_permeability(site: Site) -> Expression:
    laws = _laws(site)
    switches = {x: site.switch(f"is {x}", [x] if x else site.regions) for x in laws}
    return lambda h, inputs: sum(
        inputs[switches[x]] * ufl.max_value(law(pressure_head(site, h), inputs).relative, 0)
        for x, law in laws.items()
    )


def exit_elevation(site: Site, values: Values) -> tuple[Any, str]:
    """That of the face's highest wet node. A node that is nearly wet counts as a little lower."""
    if (name := values["boundary"]) not in open_faces(site):
        raise sfem.InputError(
            "an exit elevation needs unconfined = true, and a water_level or a seepage_face "
            f'on "{name}".'
        )
    toe = site.number(f"toe of {name}", site.geometry.nodes(name)[:, -1].min())
    fringe = None if has_curves(site) else _sharp_scale(site)

    def elevation(h: Any, inputs: Mapping[str, Any]) -> Any:
        height, p = cell_height(site), pressure_head(site, h)
        scale = inputs[fringe] if fringe else 20 / height
        wetness = ufl.max_value(1 + scale * ufl.min_value(p, 0), 1e-3)
        return ufl.max_value(h - p - height * (1 - wetness) / wetness**2 / 2, inputs[toe])

    return HighestPoint(elevation, boundary=name), "m"


def has_curves(site: Site) -> bool:
    return any(_curve(site, region) for region in site.regions)


def pressure_head(site: Site, h: Any) -> Any:
    return h - ufl.SpatialCoordinate(site.mesh)[site.mesh.dimension - 1]


def cell_height(site: Site) -> Any:
    corners, size = ufl.classes.CellVertices(site.mesh.ufl_domain()), site.mesh.dimension
    heights = [corners[k, size - 1] for k in range(size + 1)]
    return reduce(ufl.max_value, heights) - reduce(ufl.min_value, heights)


def _stored(site: Site) -> Callable[[Any, retention.Flow, Mapping[str, Any]], Any] | None:
    """The water in a unit of soil: under pressure, and in the pores that drain."""
    if site.time is None:
        return None
    site.require_in_regions("storage", "[time]")
    for name in (name for name, values in site.regions.items() if "specific_yield" not in values):
        warnings.warn(
            f'region "{name}" has no specific_yield, so it drains as fast as the water falls, and '
            "the pressures after a drawdown come out too low. Give it one, such as 0.2 for sand.",
            stacklevel=2,
        )
    storage, pores = site.material("storage"), site.material("specific_yield")
    return lambda p, flow, inputs: (
        inputs[storage] * ufl.conditional(p < 0, 0, p) + inputs[pores] * flow.saturation
    )


def _vertex_rules(site: Site) -> tuple[Any, Any]:
    """Two factors, for integrals that are taken at the vertices.

    The first turns a function into the gradient of its interpolant, and the second into its mean
    over the vertices from which water falls into the cell.
    """
    size, domain = site.mesh.dimension, site.mesh.ufl_domain()
    x, inverse = ufl.SpatialCoordinate(domain), ufl.JacobianInverse(domain)
    corners = [ufl.classes.CellVertices(domain)[k, :] for k in range(size + 1)]
    slopes = [inverse[k, :] for k in range(size)]
    slopes.insert(0, -sum(slopes[1:], slopes[0]))
    shapes = [1 + ufl.dot(slope, x - corner) for slope, corner in zip(slopes, corners, strict=True)]
    rises = [ufl.max_value(slope[size - 1], 0) for slope in slopes]
    gradient = ufl.dot(ufl.as_vector(shapes), ufl.as_tensor(slopes))
    upstream = ufl.dot(ufl.as_vector(shapes), ufl.as_vector(rises)) / sum(rises)
    return (size + 1) * gradient, (size + 1) * upstream


def _laws(site: Site) -> dict[str | None, Law]:
    """By region; or for None, of the whole mesh."""

    def scaled(law: Callable[..., retention.Flow], scale: str) -> Law:
        return lambda p, inputs: law(p, inputs[SHARPNESS] * inputs[scale])

    if not has_curves(site):
        return {None: scaled(retention.sharp, _sharp_scale(site))}
    laws: dict[str | None, Law] = {}
    for region, values in site.regions.items():
        curve, law = _curve(site, region), retention.gardner
        if curve == "van_genuchten":
            law = partial(retention.van_genuchten, n=values["van_genuchten.n"])
        scale = site.material(f"{curve}.alpha", default=1.0) if curve else _sharp_scale(site)
        laws[region] = scaled(law, scale)
    return laws


def _curve(site: Site, region: str) -> str | None:
    given = [key for key in _CURVES if f"{key}.alpha" in site.regions[region]]
    if len(given) > 1:
        raise sfem.InputError(f'region "{region}" has both {" and ".join(given)}. Keep one.')
    return given[0] if given else None


def _sharp_scale(site: Site) -> str:
    return site.number("scale of a sharp surface", _typical_steepness(site, None))


def _typical_steepness(site: Site, region: str | None) -> float:
    """A random curve counts as a sharp surface does."""
    values = site.regions[region] if region else {}
    if isinstance(alpha := values.get("gardner.alpha", values.get("van_genuchten.alpha")), float):
        return alpha * (retention.steepest(n) if (n := values.get("van_genuchten.n")) else 1)
    fringe = FRINGE_BESIDE_CURVES if has_curves(site) else FRINGE
    return float(1 / (fringe * np.ptp(site.geometry.nodes()[:, -1])))
