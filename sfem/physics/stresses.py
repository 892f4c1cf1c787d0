"""Hooke's law in plane strain, plane stress, axisymmetry and 3D, and the stresses to ask for."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import ufl

import sfem
from sfem.core.responses import Expression
from sfem.physics.declaration import axis_number
from sfem.physics.local_quantities import LocalQuantity, magnitude
from sfem.physics.site import Site, Values


def displacement(site: Site, solution: Any) -> Any:
    """Without any pore pressure, which is the last component."""
    size = site.mesh.dimension
    return solution if len(solution) == size else ufl.as_vector([solution[i] for i in range(size)])


def displacement_gradient(site: Site, u: Any, on_axis: Any = None) -> Any:
    """In axisymmetry, a third axis has the hoop strain u/r, or its limit where `on_axis` holds."""
    if not site.is_axisymmetric:
        return ufl.grad(u)
    radius = ufl.SpatialCoordinate(site.mesh)[0]
    if on_axis is None:
        return _with_third_axis(ufl.grad(u), u[0] / radius)
    # The form compiler cannot differentiate an expression whose conditional holds u.
    limit = ufl.conditional(on_axis, 1.0, 0.0)
    return _with_third_axis(ufl.grad(u), limit * u[0].dx(0) + (1 - limit) * u[0] / (radius + limit))


def stress(site: Site, gradient: Any, young_modulus: Any, poisson_ratio: Any) -> Any:
    strain, nu = ufl.sym(gradient), poisson_ratio
    swelling = nu / (1 - nu) if _is_plane_stress(site) else nu / (1 - 2 * nu)
    identity = ufl.Identity(strain.ufl_shape[0])
    return young_modulus / (1 + nu) * (strain + swelling * ufl.tr(strain) * identity)


def _tensor(site: Site) -> Expression:
    """The 3 × 3 stress, whatever the mesh's dimension."""
    ratio = site.everywhere("poisson_ratio")
    width = site.number("width of the axis", site.axis_width) if site.is_axisymmetric else None

    def expression(u: Any, inputs: Mapping[str, Any]) -> Any:
        on_axis = ufl.le(ufl.SpatialCoordinate(site.mesh)[0], inputs[width]) if width else None
        gradient = displacement_gradient(site, displacement(site, u), on_axis)
        own = stress(site, gradient, inputs["young_modulus"], inputs[ratio])
        if site.dimension == 3:
            return own
        return _with_third_axis(own, 0 if _is_plane_stress(site) else inputs[ratio] * ufl.tr(own))

    return expression


def _component(axes: str, site: Site, values: Values) -> Expression:
    if axes == "hoop" and not site.is_axisymmetric:
        raise sfem.InputError("stress_hoop needs axisymmetric = true.")
    if axes == "zz" and _is_plane_stress(site) and axis_number(site.mesh, "z") == 2:
        raise sfem.InputError("stress_zz is zero in plane stress.")
    if axes == "hoop":
        i = j = 2
    else:  # only the normal stress acts across a section's plane
        i, j = (
            axis_number(site.mesh, axis, None if axes == "zz" else values["of"]) for axis in axes
        )
    if i == j and len(set(axes)) == 2:
        raise sfem.InputError(f"stress_{axes}: z is the mesh's y. Its shear stress is stress_xz.")
    tensor = _tensor(site)
    return lambda u, inputs: tensor(u, inputs)[i, j]


def _von_mises(site: Site, values: Values) -> Expression:
    tensor = _tensor(site)
    return lambda u, inputs: math.sqrt(1.5) * magnitude(ufl.dev(tensor(u, inputs)))


def _is_plane_stress(site: Site) -> bool:
    return site.settings.get("plane") == "stress"


def _with_third_axis(plane: Any, across: Any) -> Any:
    return ufl.as_matrix([*([plane[i, 0], plane[i, 1], 0] for i in (0, 1)), [0, 0, across]])


STRESSES = {
    **{
        f"stress_{axes}": LocalQuantity(partial(_component, axes), "Pa")
        for axes in ("xx", "yy", "zz", "xy", "xz", "yz", "hoop")
    },
    "von_mises": LocalQuantity(_von_mises, "Pa"),
}
