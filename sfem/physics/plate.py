"""The bending of a thin (Kirchhoff) plate."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

import ufl
from ufl import avg, dot, grad, inner, jump

import sfem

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
    rigidity = ufl.as_ufl(young_modulus * thickness**3 / (12 * (1 - poisson_ratio**2)))
    normal = ufl.FacetNormal(mesh)

    def moments(deflection: Any) -> Any:
        curvature = grad(grad(deflection))
        mean = ufl.tr(curvature) * ufl.Identity(2)
        return rigidity * ((1 - poisson_ratio) * curvature + poisson_ratio * mean)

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
