"""Biot's consolidation of saturated, elastic soil, for its displacement and excess pore pressure.

The pressure is of one degree lower than the displacement, as Taylor and Hood's stable element has.
"""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import ufl

import sfem
from sfem.physics import diffusion, elasticity
from sfem.physics.declaration import Flag, Formulation, ResponseKind
from sfem.physics.local_quantities import LocalQuantity
from sfem.physics.responses import ON_A_BOUNDARY, of_the_solution
from sfem.physics.seepage import STORAGE, WATER, WATER_UNIT_WEIGHT
from sfem.physics.site import Site, Values
from sfem.physics.stresses import STRESSES, displacement, displacement_gradient
from sfem.physics.units import times_metres


def formulate(site: Site) -> Formulation:
    if site.time is None:
        raise sfem.InputError("consolidation needs a [time], as in: at = [86400, 864000].")
    soil, size = elasticity.at_rest(site), site.mesh.dimension
    diffusion.declare_conductances(site, "permeability")
    conductances = diffusion.conductances(site, "permeability")
    storage = site.material("storage") if site.regions_with("storage") else None
    water = site.number(
        "water_unit_weight", site.settings.get("water_unit_weight", WATER_UNIT_WEIGHT)
    )
    if not (drained := _drained(site)):
        warnings.warn("no boundary has drained = true, so no water leaves the soil.", stacklevel=2)
    for name in drained:
        site.require_area(name)

    def residual(solution: Any, test: Any, inputs: Mapping[str, Any]) -> Any:
        assert callable(soil.residual)
        u, v, p, q = (
            displacement(site, solution),
            displacement(site, test),
            solution[size],
            test[size],
        )
        swelling, spreading = (ufl.tr(displacement_gradient(site, each)) for each in (u, v))
        ks = conductances(p, inputs)
        flow = sum(k * p.dx(axis) * q.dx(axis) for axis, k in enumerate(ks))
        flow += inputs[storage] * sfem.dt(p) * q if storage else 0
        pores = sfem.dt(swelling) * q + flow / inputs[water] - p * spreading
        return soil.residual(u, v, inputs) + site.over_cells(pores)

    return replace(soil, residual=residual, second_fixed=dict.fromkeys(drained, 0.0))


def flow(site: Site, values: Values) -> tuple[Any, str]:
    if (name := values["boundary"]) not in _drained(site):
        raise sfem.InputError(f'a flow needs a boundary with drained = true, and "{name}" is none.')
    return sfem.Flow(name, site.mesh.dimension), times_metres("m3/s", site.dimension - 3)


def _drained(site: Site) -> list[str]:
    return [name for name, values in site.boundaries.items() if values.get("drained")]


_SOIL = elasticity.AT_REST
_QUANTITIES = {
    "displacement": LocalQuantity(
        lambda site, _: lambda u, inputs: displacement(site, u), "m", True
    ),
    "pore_pressure": LocalQuantity(lambda site, _: lambda u, inputs: u[site.mesh.dimension], "Pa"),
    **STRESSES,
}
_FLOW = {k: x for k, x in diffusion.region_keys("permeability", "m/s").items() if k != "source"}

PHYSICS = replace(
    _SOIL,
    settings={**_SOIL.settings, **WATER},
    region={**_SOIL.region, **_FLOW, **STORAGE},
    boundary={**_SOIL.boundary, "drained": Flag()},
    responses={
        **_SOIL.responses,
        **of_the_solution("m", is_vector=True, name="displacement", others=_QUANTITIES),
        "flow": ResponseKind(ON_A_BOUNDARY, flow),
    },
    formulate=formulate,
    second_field=("pore pressure", "Pa"),
)
