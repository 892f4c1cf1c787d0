"""Seepage: S ∂h/∂t − div(k grad h) = source, for the total head h."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import ufl

from sfem.core.constraints import Constraint
from sfem.core.responses import Expression
from sfem.physics import diffusion, free_surface
from sfem.physics.declaration import (
    AT_A_POINT,
    AXISYMMETRIC,
    Flag,
    Formulation,
    Keys,
    Physics,
    Quantity,
    ResponseKind,
    load,
    not_negative,
    positive,
    total,
)
from sfem.physics.local_quantities import LocalQuantity
from sfem.physics.responses import ON_A_BOUNDARY, mean_over, of_the_solution
from sfem.physics.site import Site, Values
from sfem.physics.units import times_metres

WATER_UNIT_WEIGHT = 9810.0  # N/m³


def formulate(site: Site) -> Formulation:
    diffusion.declare_conductances(site, "permeability")
    heads = diffusion.sole_values(site, "head")
    fixed = heads | dict.fromkeys(site.boundaries_with("discharge"), Constraint.TIED)
    if free_surface.is_unconfined(site.settings):
        free_surface.check_fixed_heads(site)
        return Formulation(
            free_surface.residual(site, _outflows(site)),
            fixed,
            "Give one of its boundaries a water_level or a head.",
            anchored_regions=diffusion.storing_regions(site, "storage"),
            anchored_boundaries=free_surface.open_faces(site),
            degree=1,
            is_unconfined=True,
        )
    free_surface.refuse_its_keys(site)
    steady = diffusion.residual(site, "permeability", _outflows(site), "discharge", -1)
    return Formulation(
        diffusion.with_capacity(site, steady, ("storage",)),
        fixed,
        "Give one of its boundaries a head.",
        anchored_regions=diffusion.storing_regions(site, "storage"),
        is_unconfined=None if "unconfined" in site.settings else False,
    )


def flow(site: Site, values: Values) -> tuple[Any, str]:
    name, outflows, unit = values["boundary"], _outflows(site), _DISCHARGE.unit_in(site.dimension)
    if name not in free_surface.open_faces(site):
        return diffusion.flow(site, values, "head", outflows), unit
    diffusion.require_own_condition(site, name)
    seeping = free_surface.outflow(site, name)

    def total(h: Any, inputs: Mapping[str, Any]) -> Any:
        given = site.over_boundary(outflows[name](h, inputs), name) if name in outflows else 0
        return site.at_vertices(seeping(h, inputs), boundary=name) + given

    return total, unit


def exit_gradient(site: Site, values: Values) -> tuple[Any, str]:
    """The mean of −∂h/∂n. Its maximum has no limit at a toe, and is not smooth in the inputs."""
    site.require_outer(values["boundary"], "an exit gradient")
    normal = ufl.FacetNormal(site.mesh)
    return mean_over(site, values, lambda h, inputs: -ufl.dot(ufl.grad(h), normal)), "m/m"


def uplift(site: Site, values: Values) -> tuple[Any, str]:
    """The upward force of the pore pressure on whatever covers the boundary."""
    name, pressure = values["boundary"], pore_pressure(site, values)
    site.require_outer(name, "uplift")
    facing_up = ufl.FacetNormal(site.mesh)[site.mesh.dimension - 1]
    return (
        lambda h, inputs: site.over_boundary(pressure(h, inputs) * facing_up, name),
        times_metres("N", site.dimension - 3),
    )


def pore_pressure(site: Site, values: Values) -> Expression:
    given = {**site.settings, **values}.get("water_unit_weight", WATER_UNIT_WEIGHT)
    weight = site.number(f"water_unit_weight {given!r}", given)
    if free_surface.is_unconfined(site.settings) and not free_surface.has_curves(site):
        return lambda h, inputs: (
            inputs[weight] * ufl.max_value(free_surface.pressure_head(site, h), 0)
        )
    return lambda h, inputs: inputs[weight] * free_surface.pressure_head(site, h)


def velocity(site: Site, values: Values) -> Expression:
    saturated = diffusion.flux(site, "permeability")
    if not free_surface.is_unconfined(site.settings):
        return saturated
    relative = free_surface.relative_permeability(site)
    return lambda h, inputs: relative(h, inputs) * saturated(h, inputs)


def _outflows(site: Site) -> diffusion.Outflows:
    # A well's heads are tied, so the ground and not this even spread decides where water enters.
    def well(discharge: str, area: str) -> Expression:
        return lambda h, inputs: inputs[discharge] / inputs[area]

    wells = diffusion.sole_values(site, "discharge")
    return {
        **diffusion.given_outflows(site),
        **{name: well(discharge, site.area(name)) for name, discharge in wells.items()},
    }


_DISCHARGE = total("m3/s")
STORAGE: Keys = {"storage": not_negative("1/m")}
WATER: Keys = {"water_unit_weight": replace(positive(unit="N/m3"), at_most="number")}
_QUANTITIES = {
    "pore_pressure": LocalQuantity(pore_pressure, "Pa", keys=WATER),
    "gradient": LocalQuantity(
        lambda site, _: lambda h, inputs: -ufl.grad(h), "m/m", is_vector=True
    ),
    "velocity": LocalQuantity(velocity, "m/s", is_vector=True),
}

PHYSICS = Physics(
    settings={**AXISYMMETRIC, "unconfined": Flag(), **WATER},
    region={
        **diffusion.region_keys("permeability", "m/s", "1/s"),
        **STORAGE,
        **free_surface.REGION,
    },
    boundary={
        "head": load("m", "scalar"),
        "flux": load("m/s"),
        "discharge": _DISCHARGE,
        **free_surface.BOUNDARY,
    },
    point={**AT_A_POINT, "discharge": replace(_DISCHARGE, required=True)},
    responses={
        "flow": ResponseKind(ON_A_BOUNDARY, flow),
        **of_the_solution("m", name="head", others=_QUANTITIES),
        "exit_gradient": ResponseKind(ON_A_BOUNDARY, exit_gradient),
        "exit_elevation": ResponseKind(ON_A_BOUNDARY, free_surface.exit_elevation),
        "uplift": ResponseKind({**ON_A_BOUNDARY, **WATER}, uplift),
    },
    formulate=formulate,
    solution="head",
    solution_unit="m",
    initial=Quantity(at_most="scalar", unit="m"),
    needs_simplices=free_surface.is_unconfined,
)
