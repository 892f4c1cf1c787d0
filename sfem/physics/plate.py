"""The bending of a thin (Kirchhoff) plate."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

import ufl
from ufl import avg, dot, grad, inner, jump

import sfem

# Times degree² and the cell's perimeter over its area. Large enough to be stable on any cell.
PENALTY = 1.0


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
    degree = w.ufl_element().embedded_subdegree
    if degree < 2:
        raise sfem.InputError("a plate needs elements of degree 2 or more.")
    rigidity = ufl.as_ufl(young_modulus * thickness**3 / (12 * (1 - poisson_ratio**2)))
    normal = ufl.FacetNormal(mesh)

    def moments(deflection: Any) -> Any:
        curvature = grad(grad(deflection))
        mean = ufl.tr(curvature) * ufl.Identity(2)
        return rigidity * ((1 - poisson_ratio) * curvature + poisson_ratio * mean)

    def edge_moment(deflection: Any) -> Any:
        return dot(moments(deflection) * normal, normal)

    # |J⁻ᵀ| along the normal is the reciprocal of the cell's height over the edge, for any shape.
    across = ufl.JacobianInverse(mesh) * normal
    stiffness = PENALTY * degree**2 * rigidity * ufl.sqrt(dot(across, across))
    kink_w, kink_v = jump(grad(w), normal), jump(grad(v), normal)
    work = inner(moments(w), grad(grad(v))) * mesh.dx()
    work += (
        avg(stiffness) * kink_w * kink_v
        - avg(edge_moment(w)) * kink_v
        - avg(edge_moment(v)) * kink_w
    ) * mesh.dS()
    slope_w, slope_v = dot(grad(w), normal), dot(grad(v), normal)
    for edge in clamped:
        work += (
            2 * stiffness * slope_w * slope_v - edge_moment(w) * slope_v - edge_moment(v) * slope_w
        ) * mesh.ds(edge)
    return work
