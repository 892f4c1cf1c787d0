"""Linear, isotropic elasticity: in plane strain, in plane stress or in three dimensions."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
import ufl

import sfem
from sfem.arrays import Array
from sfem.physics.declaration import (
    AXES,
    Formulation,
    Keyword,
    Physics,
    Quantity,
    ResponseKind,
    along_axes,
    not_negative,
    positive,
)
from sfem.physics.responses import (
    COMPONENT,
    ON_A_BOUNDARY,
    mean_over,
    of_the_solution,
    times_metres,
)
from sfem.physics.site import Site, Values


def stress(u: Any, young_modulus: Any, poisson_ratio: Any, is_plane_stress: bool = False) -> Any:
    strain, nu = ufl.sym(ufl.grad(u)), poisson_ratio
    swelling = nu / (1 - nu) if is_plane_stress else nu / (1 - 2 * nu)
    return young_modulus / (1 + nu) * (strain + swelling * ufl.tr(strain) * ufl.Identity(len(u)))


def formulate(site: Site) -> Formulation:
    mesh, axes = site.mesh, AXES[: site.mesh.dimension]
    if mesh.dimension == 1:
        raise sfem.InputError("elasticity needs a 2D or 3D mesh.")
    if mesh.dimension == 3 and "plane" in site.settings:
        raise sfem.InputError("the mesh is 3D, so remove the key plane.")
    is_plane_stress = site.settings.get("plane") == "stress"
    modulus = site.material("young_modulus")
    ratios = {region: site.in_region(region, "poisson_ratio") for region in site.regions}
    weight = site.material("unit_weight") if site.regions_with("unit_weight") else None
    directions = {"pressure": -ufl.FacetNormal(mesh)}
    directions |= {f"traction_{x}": ufl.unit_vector(i, len(axes)) for i, x in enumerate(axes)}
    loads = [
        (site.on_boundary(name, key), direction, site.ds(name))
        for key, direction in directions.items()
        for name in site.boundaries_with(key)
    ]

    def residual(u: Any, v: Any, inputs: Mapping[str, Any]) -> Any:
        work = sum(
            ufl.inner(stress(u, inputs[modulus], inputs[ratio], is_plane_stress), ufl.grad(v))
            * mesh.dx(region)
            for region, ratio in ratios.items()
        )
        if weight:
            work += inputs[weight] * v[len(axes) - 1] * mesh.dx()
        for load, direction, measure in loads:
            work -= inputs[load] * ufl.dot(direction, v) * measure
        return work

    held = {name: _held_components(site, name) for name in site.boundaries}
    return Formulation(
        residual,
        fixed={name: parts for name, parts in held.items() if parts.count(None) < len(parts)},
        remedy="Give its boundaries a support or a displacement that stops this.",
        shape=(len(axes),),
        free_motions=rigid_motions,
    )


def rigid_motions(points: Array) -> dict[str, Array]:
    units = np.eye(points.shape[1])
    motions = {
        f"move along {AXES[i]}": np.tile(unit, (len(points), 1)) for i, unit in enumerate(units)
    }
    for i, j in combinations(range(len(units)), 2):
        turn = np.outer(points[:, i], units[j]) - np.outer(points[:, j], units[i])
        motions[f"turn in the {AXES[i]}–{AXES[j]} plane"] = turn
    return motions


def settlement(site: Site, values: Values) -> tuple[Any, str]:
    return mean_over(site, values, lambda u: -u[site.mesh.dimension - 1]), "m"


def support_force(site: Site, values: Values) -> tuple[Any, str]:
    name, axis = values["boundary"], values["component"]
    if name not in site.boundaries or _held_components(site, name)[axis] is None:
        raise sfem.InputError(f'boundary "{name}" has no support along {AXES[axis]}.')
    return sfem.Flow(name, axis), times_metres("N", site.mesh.dimension - 3)


def _held_components(site: Site, name: str) -> list[float | str | None]:
    """A displacement sets its own component, whatever the support."""
    support = site.boundaries[name].get("support")
    held: list[float | str | None] = [0.0 if support == "fixed" else None] * site.mesh.dimension
    if support == "roller":
        if (normal := site.normal_axis(name)) is None:
            raise sfem.InputError(
                f'boundary "{name}" is on rollers, so all of it must face one axis. '
                "Give the sides that face each axis a physical group of their own."
            )
        held[normal] = 0.0
    for axis in range(len(held)):
        if (key := f"displacement_{AXES[axis]}") in site.boundaries[name]:
            held[axis] = site.on_boundary(name, key)
    return held


PHYSICS = Physics(
    settings={"plane": Keyword(("strain", "stress"))},
    region={
        "young_modulus": positive(required=True, unit="Pa"),
        "poisson_ratio": Quantity(
            "above -1 and below 0.5", lambda nu: -1 < nu < 0.5, required=True, strict=True
        ),
        "unit_weight": not_negative("N/m3"),
    },
    boundary={
        "support": Keyword(("fixed", "roller", "free")),
        **along_axes("displacement", Quantity(at_most="scalar", unit="m")),
        "pressure": Quantity(unit="Pa"),
        **along_axes("traction", Quantity(unit="Pa")),
    },
    responses={
        "settlement": ResponseKind(ON_A_BOUNDARY, settlement),
        "support_force": ResponseKind({**ON_A_BOUNDARY, **COMPONENT}, support_force),
        **of_the_solution("m", is_vector=True),
    },
    formulate=formulate,
    solution="displacement",
    solution_unit="m",
)
