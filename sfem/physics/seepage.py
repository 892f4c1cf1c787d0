"""Steady, confined seepage: −div(k grad h) = source, for the total head h."""

from dataclasses import replace
from typing import Any

import ufl

from sfem.physics import diffusion
from sfem.physics.declaration import Formulation, Physics, Quantity, ResponseKind, positive
from sfem.physics.responses import ON_A_BOUNDARY, mean_over, of_the_solution, times_metres
from sfem.physics.site import Site, Values

WATER_UNIT_WEIGHT = 9810.0  # N/m³


def formulate(site: Site) -> Formulation:
    diffusion.declare_conductances(site, "permeability")
    return Formulation(
        fixed=diffusion.fixed_values(site, "head"),
        residual=diffusion.residual(site, "permeability", diffusion.given_outflows(site)),
        remedy="Give one of its boundaries a head.",
    )


def flow(site: Site, values: Values) -> tuple[Any, str]:
    response = diffusion.flow(site, values, "head", diffusion.given_outflows(site))
    return response, f"{times_metres('m', site.mesh.dimension - 1)}/s"


def exit_gradient(site: Site, values: Values) -> tuple[Any, str]:
    """The mean of −∂h/∂n. Its maximum has no limit at a toe, and is not smooth in the inputs."""
    normal = ufl.FacetNormal(site.mesh)
    return mean_over(site, values, lambda h: -ufl.dot(ufl.grad(h), normal)), "m/m"


def uplift(site: Site, values: Values) -> tuple[Any, str]:
    """The upward force of the pore pressure on whatever covers the boundary."""
    mesh, up = site.mesh, site.mesh.dimension - 1
    elevation, facing_up = ufl.SpatialCoordinate(mesh)[up], ufl.FacetNormal(mesh)[up]
    measure = site.ds(values["boundary"])
    given = values.get("water_unit_weight", WATER_UNIT_WEIGHT)
    weight = site.number(f"water_unit_weight {given!r}", given)
    return (
        lambda h, inputs: inputs[weight] * (h - elevation) * facing_up * measure,
        times_metres("N", mesh.dimension - 3),
    )


PHYSICS = Physics(
    region=diffusion.region_keys("permeability", "m/s", "1/s"),
    boundary={"head": Quantity(at_most="scalar", unit="m"), "flux": Quantity(unit="m/s")},
    responses={
        "flow": ResponseKind(ON_A_BOUNDARY, flow),
        **of_the_solution("m"),
        "exit_gradient": ResponseKind(ON_A_BOUNDARY, exit_gradient),
        "uplift": ResponseKind(
            {**ON_A_BOUNDARY, "water_unit_weight": replace(positive(), at_most="number")}, uplift
        ),
    },
    formulate=formulate,
    solution="head",
    solution_unit="m",
)
