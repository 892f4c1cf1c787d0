"""Conduction of heat: ρc ∂T/∂t − div(k grad T) = source."""

from dataclasses import replace
from typing import Any

import sfem
from sfem.physics import diffusion
from sfem.physics.declaration import (
    AT_A_POINT,
    AXISYMMETRIC,
    Formulation,
    Physics,
    Quantity,
    ResponseKind,
    load,
    not_negative,
    positive,
    total,
)
from sfem.physics.local_quantities import LocalQuantity
from sfem.physics.responses import ON_A_BOUNDARY, of_the_solution
from sfem.physics.site import Site, Values


def formulate(site: Site) -> Formulation:
    diffusion.declare_conductances(site, "conductivity")
    fixed = diffusion.sole_values(site, "temperature")
    steady = diffusion.residual(site, "conductivity", _outflows(site), "power", 1)
    return Formulation(
        fixed=fixed,
        residual=diffusion.with_capacity(site, steady, tuple(_CAPACITY)),
        anchored_regions=diffusion.storing_regions(site, "density"),
        anchored_boundaries=[
            name for name, values in site.boundaries.items() if values.get("convection", 0) != 0
        ],
        remedy="Give one of its boundaries a temperature, or convection.",
    )


def flow(site: Site, values: Values) -> tuple[Any, str]:
    response = diffusion.flow(site, values, "temperature", _outflows(site))
    return response, _POWER.unit_in(site.dimension)


def _outflows(site: Site) -> diffusion.Outflows:
    fluxes = diffusion.given_outflows(site)

    def with_convection(name: str) -> Any:
        film, ambient = (site.on_boundary(name, key) for key in _CONVECTION)
        flux = fluxes.get(name, lambda u, inputs: 0)
        return lambda u, inputs: inputs[film] * (u - inputs[ambient]) + flux(u, inputs)

    for name, values in site.boundaries.items():
        if sum(key in values for key in _CONVECTION) == 1:
            raise sfem.InputError(f'boundary "{name}" needs both {" and ".join(_CONVECTION)}.')
    return {
        **fluxes,
        **{name: with_convection(name) for name in site.boundaries_with("convection")},
    }


_POWER = replace(total("W"), required=True)
_FLUX = LocalQuantity(lambda site, _: diffusion.flux(site, "conductivity"), "W/m2", is_vector=True)
_TEMPERATURE = load("K", "scalar")
_CAPACITY = {"density": positive(unit="kg/m3"), "specific_heat": positive(unit="J/(kg K)")}
_CONVECTION = {"convection": not_negative("W/(m2 K)"), "ambient_temperature": _TEMPERATURE}

PHYSICS = Physics(
    settings=AXISYMMETRIC,
    region={**diffusion.region_keys("conductivity", "W/(m K)", "W/m3"), **_CAPACITY},
    boundary={"temperature": _TEMPERATURE, "flux": load("W/m2"), **_CONVECTION},
    point={**AT_A_POINT, "power": _POWER},
    responses={
        "flow": ResponseKind(ON_A_BOUNDARY, flow),
        **of_the_solution("K", name="temperature", others={"heat_flux": _FLUX}),
    },
    formulate=formulate,
    solution="temperature",
    solution_unit="K",
    initial=Quantity(at_most="scalar", unit="K"),
)
