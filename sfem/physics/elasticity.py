"""Linear, isotropic elasticity: in plane strain, plane stress, axisymmetry or three dimensions."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import ufl

import sfem
from sfem.core.arrays import Array
from sfem.core.constraints import Constraint
from sfem.physics import vibration
from sfem.physics.declaration import (
    AT_A_POINT,
    AXES,
    AXISYMMETRIC,
    Formulation,
    Keyword,
    Physics,
    Quantity,
    ResponseKind,
    along_axes,
    load,
    not_negative,
    positive,
    total,
)
from sfem.physics.responses import COMPONENT, ON_A_BOUNDARY, mean_over, of_the_solution
from sfem.physics.site import Site, Values
from sfem.physics.stresses import STRESSES, displacement_gradient, stress

type Held = list[float | str | Constraint | None] | Constraint


def formulate(site: Site) -> Formulation:
    still = at_rest(site)
    if (moving := _motion(site)) is None:
        return still
    work = internal_work(site)

    def residual(u: Any, v: Any, inputs: Mapping[str, Any]) -> Any:
        assert callable(still.residual)
        form = still.residual(u, v, inputs) + site.over_cells(ufl.dot(moving.inertia(u, inputs), v))
        if moving.ratio:
            form += work(sfem.dt(u), v, inputs, moving.viscosity(u, inputs))
        return form

    return replace(still, residual=residual)


def internal_work(site: Site) -> Callable[[Any, Any, Mapping[str, Any], Any], Any]:
    """That of the stresses of u on the strains of v, with the stiffness times a last argument."""
    modulus = site.material("young_modulus")
    ratios = {region: site.in_region(region, "poisson_ratio") for region in site.regions}

    def work(u: Any, v: Any, inputs: Mapping[str, Any], factor: Any) -> Any:
        gradient, strains = displacement_gradient(site, u), displacement_gradient(site, v)
        return sum(
            site.over_cells(
                ufl.inner(stress(site, gradient, factor * inputs[modulus], inputs[ratio]), strains),
                region,
            )
            for region, ratio in ratios.items()
        )

    return work


def at_rest(site: Site) -> Formulation:
    _check_settings(site)
    size, internal = site.mesh.dimension, internal_work(site)
    weight = site.material("unit_weight") if site.regions_with("unit_weight") else None
    loads = list(_loads(site))

    def residual(u: Any, v: Any, inputs: Mapping[str, Any]) -> Any:
        work = internal(u, v, inputs, 1)
        if weight:
            work += site.over_cells(inputs[weight] * v[size - 1])
        for given, area, direction, integral in loads:
            intensity = inputs[given] / inputs[area] if area else inputs[given]
            work -= integral(intensity * ufl.dot(direction, v))
        return work

    held = {name: held_components(site, name) for name in site.boundaries}
    return Formulation(
        residual,
        fixed={name: parts for name, parts in held.items() if parts != [None] * size},
        remedy="Give its boundaries a support or a displacement that stops this.",
        shape=(size,),
        free_motions=axial_motion if site.is_axisymmetric else rigid_motions,
    )


def axial_motion(points: Array) -> dict[str, Array]:
    """Any other motion of a body of revolution stretches its rings."""
    return {"move along y": np.tile([0.0, 1.0], (len(points), 1))}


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
    return mean_over(site, values, lambda u, inputs: -u[site.mesh.dimension - 1]), "m"


def support_force(site: Site, values: Values) -> tuple[Any, str]:
    name, axis = values["boundary"], values["component"]
    held = held_components(site, name) if name in site.boundaries else None
    if held is None or (isinstance(held, list) and held[axis] in (None, Constraint.TIED)):
        raise sfem.InputError(f'boundary "{name}" has no support along {AXES[axis]}.')
    return sfem.Flow(name, axis), _FORCE.unit_in(site.dimension)


def _motion(site: Site) -> vibration.Motion | None:
    size = site.mesh.dimension
    units = {
        f"ground_acceleration_{x}": ufl.unit_vector(i, size) for i, x in enumerate(AXES[:size])
    }
    directions = {"ground_acceleration": ufl.unit_vector(0, size), **units}
    sideways = [key for key in list(directions)[:2] if key in site.settings]
    if len(sideways) > 1:
        raise sfem.InputError("ground_acceleration is along x already, so keep one of the two.")
    if sideways and site.is_axisymmetric:
        raise sfem.InputError(
            "an axisymmetric ground can only move up: give ground_acceleration_y."
        )
    return vibration.motion(site, directions)


def _check_settings(site: Site) -> None:
    if site.mesh.dimension == 1:
        raise sfem.InputError("elasticity needs a 2D or 3D mesh.")
    if site.dimension == 3 and "plane" in site.settings:
        cause = "the study is axisymmetric" if site.is_axisymmetric else "the mesh is 3D"
        raise sfem.InputError(f"{cause}, so remove the key plane.")


def _loads(site: Site) -> Iterator[tuple[str, str | None, Any, Callable[[Any], Any]]]:
    """Each load's input, the area that it is spread over if any, its direction and its integral."""
    size = site.mesh.dimension
    units = {axis: ufl.unit_vector(i, size) for i, axis in enumerate(AXES[:size])}
    down = -ufl.unit_vector(size - 1, size)
    for name in site.boundaries_with("pressure"):
        site.require_outer(name, "a pressure, unlike a traction,")
    tractions = {f"traction_{axis}": unit for axis, unit in units.items()}
    for key, direction in {
        "pressure": -ufl.FacetNormal(site.mesh),
        **tractions,
        "load": down,
    }.items():
        for name in site.boundaries_with(key):
            # A footing's settlements are tied, so the ground decides how its load is really spread.
            area = site.area(name) if key == "load" else None
            integral = partial(site.over_boundary, boundary=name)
            yield site.on_boundary(name, key), area, direction, integral
    forces = {f"force_{axis}": unit for axis, unit in units.items()}
    for name, values in site.points.items():
        if values.keys() == AT_A_POINT.keys():
            raise sfem.InputError(f'point "{name}" needs a load, or one of {", ".join(forces)}.')
        if site.is_axisymmetric and "force_x" in values and values["at"][0] <= site.axis_width:
            raise sfem.InputError(f'point "{name}" lies on the axis, where no force is radial.')
    for key, direction in {"load": down, **forces}.items():
        for name in site.points_with(key):
            yield site.on_point(name, key), None, direction, partial(site.at_point, point=name)


def held_components(site: Site, name: str) -> Held:
    """Returns a boundary's fixed components. A displacement overrides the support on its axis."""
    values, size = site.boundaries[name], site.mesh.dimension
    support = values.get("support", "free")
    moved = {axis: key for axis in range(size) if (key := f"displacement_{AXES[axis]}") in values}
    if "rigid" in values:
        if others := [*moved.values(), *["support"] * (support != "free")]:
            raise sfem.InputError(f'boundary "{name}" has both rigid and {others[0]}. Keep one.')
        site.require_area(name)
        return [*[0.0 if values["rigid"] == "rough" else None] * (size - 1), Constraint.TIED]
    if "load" in values:
        raise sfem.InputError(
            f'boundary "{name}" has a load, which is the total on a rigid footing. '
            'Add rigid = "rough" or "smooth"; or give a flexible one a pressure.'
        )
    held: list[Any] = [0.0 if support == "fixed" else None] * size
    if support == "roller":
        if (normal := site.geometry.normal_axis(name)) is not None:
            held[normal] = 0.0
        elif moved:
            raise sfem.InputError(
                f'boundary "{name}" is on rollers that face no single axis, '
                f"so it cannot also have {min(moved.values())}."
            )
        else:
            return Constraint.ROLLER
    for axis, key in moved.items():
        held[axis] = site.on_boundary(name, key)
    return held


_FORCE = total("N")

AT_REST = Physics(
    settings={"plane": Keyword(("strain", "stress")), **AXISYMMETRIC},
    region={
        "young_modulus": positive(required=True, unit="Pa"),
        "poisson_ratio": Quantity(
            "above -1 and below 0.5", lambda nu: -1 < nu < 0.5, required=True, strict=True
        ),
        "unit_weight": not_negative("N/m3"),
    },
    boundary={
        "support": Keyword(("fixed", "roller", "free")),
        **along_axes("displacement", load("m", "scalar")),
        "pressure": load("Pa"),
        **along_axes("traction", load("Pa")),
        "rigid": Keyword(("rough", "smooth")),
        "load": _FORCE,
    },
    point={**AT_A_POINT, "load": _FORCE, **along_axes("force", _FORCE)},
    responses={
        "settlement": ResponseKind(ON_A_BOUNDARY, settlement),
        "support_force": ResponseKind({**ON_A_BOUNDARY, **COMPONENT}, support_force),
    },
    formulate=at_rest,
    solution="displacement",
    solution_unit="m",
    initial=vibration.AT_REST,
)
_QUANTITIES = {**STRESSES, **vibration.rates(_motion, is_vector=True)}
PHYSICS = replace(
    AT_REST,
    settings={
        **AT_REST.settings,
        **vibration.SETTINGS,
        **along_axes("ground_acceleration", vibration.GROUND),
    },
    region={**AT_REST.region, **vibration.REGION},
    responses={
        **AT_REST.responses,
        **of_the_solution("m", is_vector=True, name="displacement", others=_QUANTITIES),
        "frequency": vibration.FREQUENCY,
    },
    formulate=formulate,
)
