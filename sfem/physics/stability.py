"""The collapse of Mohr–Coulomb soil with associated flow, in plane strain, by limit analysis."""

import warnings
from dataclasses import replace
from typing import Any

import sfem
from sfem.core.stability import Limit, Stability
from sfem.physics.declaration import (
    Formulation,
    Keyword,
    Physics,
    Polyline,
    Quantity,
    ResponseKind,
    not_negative,
)
from sfem.physics.elasticity import held_components, rigid_motions
from sfem.physics.free_surface import WATER_LEVEL
from sfem.physics.responses import ON_A_BOUNDARY
from sfem.physics.seepage import WATER, WATER_UNIT_WEIGHT
from sfem.physics.site import Site, Values

GRADING_TOLERANCE = 0.01


def formulate(site: Site) -> Formulation:
    if site.dimension != 2:
        raise sfem.InputError("stability is in plane strain: it needs a 2D section, and no axis.")
    for name in site.regions.keys() - {
        *site.regions_with("cohesion"),
        *site.regions_with("friction_angle"),
    }:
        raise sfem.InputError(f'region "{name}" needs a cohesion or a friction_angle above zero.')
    cohesion, friction, weight = map(site.material, ("cohesion", "friction_angle", "unit_weight"))
    held = {name: held_components(site, name) for name in site.boundaries}
    fixed = {name: parts for name, parts in held.items() if parts != [None] * 2}
    for name in site.boundaries_with("pressure"):
        site.require_outer(name, "a pressure")
    is_shaken = site.settings.get("seismic_coefficient", 0) != 0
    stability = Stability(
        cohesion,
        friction,
        weight,
        site.setting("seismic_coefficient") if is_shaken else None,
        {x: site.boundaries[x].get("rigid") or site.boundaries[x]["support"] for x in fixed},
        {name: site.on_boundary(name, "pressure") for name in site.boundaries_with("pressure")},
        _ponds(site),
        _water_table(site),
        site.settings.get("water_unit_weight", WATER_UNIT_WEIGHT),
        site.settings.get("grading_tolerance", GRADING_TOLERANCE),
    )
    has_pores = stability.water_table or "seepage" in site.physics
    if stability.ponds and site.regions_with("friction_angle") and not has_pores:
        warnings.warn(
            "water stands on the soil, but its pores are dry, which overstates its friction. "
            "Add a water_table, or the seepage.",
            stacklevel=2,
        )
    remedy = 'Give its base support = "fixed", and its ends support = "roller".'
    return Formulation(stability, fixed, remedy, (2,), rigid_motions, degree=2)


def factor_of_safety(site: Site, values: Values) -> tuple[Any, str]:
    return Limit(), ""


def collapse_pressure(site: Site, values: Values) -> tuple[Any, str]:
    site.require_outer(name := values["boundary"], "a collapse pressure")
    if site.boundaries.get(name, {}).get("support", "free") != "free":
        raise sfem.InputError(f'boundary "{name}" has a support, so no pressure can move it.')
    if "rigid" not in site.boundaries.get(name, {}) and not site.regions_with("cohesion"):
        warnings.warn(
            f'on soil with no cohesion, an even pressure on "{name}" fails at its very edge. '
            'For a footing, give the boundary rigid = "rough".',
            stacklevel=2,
        )
    return Limit(name), "Pa"


def _ponds(site: Site) -> dict[str, str | None]:
    """A drain or a well inside the soil has a head too, but holds no free water against it."""
    levels = {
        name: None
        if isinstance(values["water_level"], sfem.History)
        else site.on_boundary(name, "water_level")
        for name, values in site.boundaries.items()
        if "water_level" in values
    }
    ponds = dict.fromkeys(site.boundaries_with("head")) | levels
    return {name: level for name, level in ponds.items() if not site.geometry.runs_inside(name)}


def _water_table(site: Site) -> list[tuple[float, float]] | str:
    if (line := site.settings.get("water_table")) is None:
        return []
    if "seepage" in site.physics:
        raise sfem.InputError("the seepage gives the pore pressures, so remove water_table.")
    if not isinstance(line, list):
        return site.setting("water_table")
    xs = site.geometry.nodes()[:, 0]
    if line[0][0] >= xs.max() or line[-1][0] <= xs.min():
        raise sfem.InputError(
            f"water_table misses the mesh, whose x runs from {xs.min():.8g} to {xs.max():.8g}."
        )
    return list(line)


_TOLERANCE = Quantity("from 0.0005 to 1", lambda x: 0.0005 <= x <= 1, "number")

PHYSICS = Physics(
    settings={
        "water_table": Polyline(WATER_LEVEL),
        "seismic_coefficient": replace(not_negative(), at_most="scalar"),
        **WATER,
        "grading_tolerance": _TOLERANCE,
    },
    region={
        "cohesion": not_negative("Pa"),
        "friction_angle": Quantity("from 0 to below 90", lambda angle: 0 <= angle < 90, unit="deg"),
        "unit_weight": replace(not_negative("N/m3"), required=True),
    },
    boundary={
        "support": Keyword(("fixed", "roller", "free")),
        "pressure": Quantity(unit="Pa"),
        "rigid": Keyword(("rough", "smooth")),
        "water_level": WATER_LEVEL,
    },
    responses={
        "factor_of_safety": ResponseKind({}, factor_of_safety),
        "collapse_pressure": ResponseKind(ON_A_BOUNDARY, collapse_pressure),
    },
    formulate=formulate,
    needs_simplices=lambda settings: True,
)
