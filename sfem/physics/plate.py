"""A thin (Kirchhoff) plate on springs: ρt ∂²w/∂t² + D Δ²w + k w = load."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import ufl
from ufl import avg, dot, grad, inner, jump

import sfem
from sfem.core.arrays import Array
from sfem.core.responses import Expression
from sfem.physics import vibration
from sfem.physics.declaration import (
    AT_A_POINT,
    Formulation,
    Keyword,
    Physics,
    Quantity,
    ResponseKind,
    load,
    not_negative,
    positive,
)
from sfem.physics.local_quantities import LocalQuantity
from sfem.physics.responses import ON_A_BOUNDARY, of_the_solution
from sfem.physics.site import Site, Values

# Times the penalty above which the form is proved positive definite: see `_stable_penalty`.
PENALTY = 1.5


def bending(
    w: Any,
    v: Any,
    mesh: "sfem.Mesh",
    *,
    young_modulus: Any,
    poisson_ratio: Any,
    thickness: Any,
    clamped: Iterable[str] = (),
) -> ufl.Form:
    """The virtual work of the bending moments, by the C⁰ interior penalty method.

    The element is Lagrange, of degree 2 or more. An edge is free unless its deflection is fixed,
    which makes it simply supported; listing it in `clamped` holds its slope too. The properties
    are numbers or inputs.
    """
    for name, value in (("young_modulus", young_modulus), ("thickness", thickness)):
        if isinstance(value, Real) and not float(value) > 0:
            raise sfem.InputError(f"the plate's {name} must be positive, not {value}.")
    if isinstance(poisson_ratio, Real) and not -1 < float(poisson_ratio) <= 0.5:
        raise sfem.InputError(
            f"the plate's poisson_ratio must be above -1 and at most 0.5, not {poisson_ratio}."
        )
    degree = w.ufl_element().embedded_subdegree
    if degree < 2 or w.ufl_shape or mesh.dimension != 2:
        raise sfem.InputError("a plate needs a 2D mesh, and scalar elements of degree 2 or more.")
    rigidity = _rigidity(young_modulus, poisson_ratio, thickness)
    normal, moments = ufl.FacetNormal(mesh), partial(_hogging_moments, rigidity, poisson_ratio)

    def edge_moment(deflection: Any) -> Any:
        return dot(moments(deflection) * normal, normal)

    stiffness = PENALTY * rigidity * _stable_penalty(mesh.ufl_domain(), degree)
    kink_w, kink_v = jump(grad(w), normal), jump(grad(v), normal)
    work = inner(moments(w), grad(grad(v))) * mesh.dx()
    work += (
        avg(stiffness) * kink_w * kink_v
        - avg(edge_moment(w)) * kink_v
        - avg(edge_moment(v)) * kink_w
    ) * mesh.dS()
    slope_w, slope_v = dot(grad(w), normal), dot(grad(v), normal)
    for edge in [clamped] if isinstance(clamped, str) else clamped:
        work += (
            2 * stiffness * slope_w * slope_v - edge_moment(w) * slope_v - edge_moment(v) * slope_w
        ) * mesh.ds(edge)
    return work


def _rigidity(young_modulus: Any, poisson_ratio: Any, thickness: Any) -> Any:
    return ufl.as_ufl(young_modulus * thickness**3 / (12 * (1 - poisson_ratio**2)))


def _hogging_moments(rigidity: Any, poisson_ratio: Any, deflection: Any) -> Any:
    curvature = grad(grad(deflection))
    mean = ufl.tr(curvature) * ufl.Identity(2)
    return rigidity * ((1 - poisson_ratio) * curvature + poisson_ratio * mean)


def _stable_penalty(domain: ufl.Mesh, degree: int) -> Any:
    """The penalty, for unit rigidity, at which the edges' terms cannot outweigh the cells'.

    For any Poisson ratio, an edge's moment squared is at most the rigidity times the energy
    density. On an edge at height h from the far side of its cell, the integral of a curvature's
    square is at most c/h times that over the cell: c = p(p − 1) for each of a triangle's three
    edges, and (p + 1)(p + 2) for each of a parallelogram's two pairs. Each takes an equal share
    of the cell's energy. On other cells h varies along the edge, and the bound is only a guide.
    """
    p = degree
    shares = 3 * p * (p - 1) if domain.ufl_cell().is_simplex else 2 * (p + 1) * (p + 2)
    height = abs(ufl.JacobianDeterminant(domain)) / ufl.classes.FacetJacobianDeterminant(domain)
    # An inner edge takes half of its moment from each side.
    return shares / (2 * height)


def formulate(site: Site) -> Formulation:
    if site.mesh.dimension != 2:
        raise sfem.InputError(
            f"a plate needs a 2D mesh of its plan, but this mesh is {site.mesh.dimension}D."
        )
    mesh, sections = site.mesh, _sections(site)
    on_springs = site.regions_with("spring_stiffness")
    springs = site.material("spring_stiffness") if on_springs else None
    pressure = site.material("load") if site.regions_with("load") else None
    edge_loads = {edge: site.on_boundary(edge, "load") for edge in site.boundaries_with("load")}
    point_loads = {point: site.on_point(point, "load") for point in site.points}
    clamped = _edges(site, "clamped")
    for edge in clamped:
        site.require_outer(edge, "a clamped support")

    moving = _motion(site)
    thickness = site.everywhere("thickness") if moving else ""

    def internal_work(w: Any, v: Any, inputs: Mapping[str, Any], factor: Any) -> Any:
        work = factor * inputs[springs] * w * v * mesh.dx() if springs else 0
        for section in sections[::-1]:
            own = {key: inputs[name] for key, name in section.items()}
            own["young_modulus"] = factor * own["young_modulus"]
            work = bending(w, v, mesh, clamped=clamped, **own) + work
        return work

    def residual(w: Any, v: Any, inputs: Mapping[str, Any]) -> Any:
        work = internal_work(w, v, inputs, 1)
        if moving:
            work += inputs[thickness] * moving.inertia(w, inputs) * v * mesh.dx()
        if moving and moving.ratio:
            work += internal_work(sfem.dt(w), v, inputs, moving.viscosity(w, inputs))
        if pressure:
            work -= inputs[pressure] * v * mesh.dx()
        for edge, edge_load in edge_loads.items():
            work -= site.over_boundary(inputs[edge_load] * v, edge)
        for point, point_load in point_loads.items():
            work -= site.at_point(inputs[point_load] * v, point)
        return work

    return Formulation(
        residual,
        fixed=dict.fromkeys(_edges(site, "clamped", "simply-supported"), 0.0),
        remedy="Give it a spring_stiffness, a clamped edge, or supports that are not in one line.",
        free_motions=rigid_motions,
        anchored_regions=on_springs,
        anchored_boundaries=clamped,
    )


def rigid_motions(points: Array) -> dict[str, Array]:
    sink = np.ones((len(points), 1))
    return {"sink": sink, "tilt along x": points[:, :1], "tilt along y": points[:, 1:]}


def support_force(site: Site, values: Values) -> tuple[Any, str]:
    if values["boundary"] not in _edges(site, "clamped", "simply-supported"):
        raise sfem.InputError(f'boundary "{values["boundary"]}" has no support.')
    return sfem.Flow(values["boundary"]), "N"


def moment(axes: tuple[int, int], site: Site, values: Values) -> Expression:
    """A component of the moment tensor, positive where the plate sags."""
    sections = _sections(site)

    def of_section(w: Any, section: Mapping[str, Any]) -> Any:
        return -_hogging_moments(_rigidity(**section), section["poisson_ratio"], w)[axes]

    return lambda w, inputs: sum(
        of_section(w, {key: inputs[name] for key, name in section.items()}) for section in sections
    )


def soil_pressure(site: Site, values: Values) -> Expression:
    if not site.regions_with("spring_stiffness"):
        raise sfem.InputError("soil_pressure needs a region with a spring_stiffness.")
    return lambda w, inputs: inputs["spring_stiffness"] * w


def _motion(site: Site) -> vibration.Motion | None:
    return vibration.motion(site, {"ground_acceleration": 1})


def _edges(site: Site, *supports: str) -> list[str]:
    return [name for name, values in site.boundaries.items() if values.get("support") in supports]


def _sections(site: Site) -> list[dict[str, str]]:
    """The inputs of `bending`, for terms that add up to the whole plate.

    Regions of one thickness and Poisson ratio make a term, whose modulus is zero elsewhere.
    Those two are then plain numbers, and the form is affine in the modulus.
    """
    keys = ("poisson_ratio", "thickness")
    if not all(isinstance(values[key], float) for values in site.regions.values() for key in keys):
        return [{key: site.material(key) for key in ("young_modulus", *keys)}]
    alike: dict[tuple[float, ...], list[str]] = {}
    for region, values in site.regions.items():
        alike.setdefault(tuple(values[key] for key in keys), []).append(region)
    sections: list[dict[str, str]] = []
    for regions in alike.values():
        name = f"young_modulus {len(sections) + 1}" if sections else "young_modulus"
        numbers = {key: site.in_region(regions[0], key) for key in keys}
        sections.append({"young_modulus": site.material("young_modulus", regions, name), **numbers})
    return sections


_QUANTITIES = {
    "moment_x": LocalQuantity(partial(moment, (0, 0)), "N m/m"),
    "moment_y": LocalQuantity(partial(moment, (1, 1)), "N m/m"),
    "moment_xy": LocalQuantity(partial(moment, (0, 1)), "N m/m"),
    "soil_pressure": LocalQuantity(soil_pressure, "Pa"),
    **vibration.rates(_motion, is_vector=False),
}

PHYSICS = Physics(
    settings=vibration.SETTINGS,
    region={
        "young_modulus": positive(required=True, unit="Pa"),
        "poisson_ratio": Quantity(
            "above -1 and at most 0.5", lambda nu: -1 < nu <= 0.5, required=True, strict=True
        ),
        "thickness": positive(required=True, strict=True, unit="m"),
        "spring_stiffness": not_negative("N/m3"),
        "load": load("Pa"),
        **vibration.REGION,
    },
    boundary={
        "support": Keyword(("simply-supported", "clamped", "free")),
        "load": load("N/m"),
    },
    point={**AT_A_POINT, "load": replace(load("N", "scalar"), required=True)},
    responses={
        **of_the_solution("m", name="deflection", others=_QUANTITIES),
        "support_force": ResponseKind(ON_A_BOUNDARY, support_force),
        "frequency": vibration.FREQUENCY,
    },
    formulate=formulate,
    solution="deflection",
    solution_unit="m",
    initial=vibration.AT_REST,
)
