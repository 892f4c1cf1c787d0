"""Settles where and by which rule each integral of a form is taken."""

import numpy as np
import ufl
from ufl.algorithms import estimate_total_polynomial_degree
from ufl.algorithms.apply_integral_scaling import compute_integrand_scaling_factor

from sfem.errors import InputError


def settled(form: ufl.Form, name: str) -> ufl.Form:
    """The form with a quadrature degree on each integral, and tags on all or none of each type.

    Left to itself, the form compiler would choose a rule for each derivative of a form, which
    would then be no exact derivative. DOLFINx looks for tags on the first integral alone.
    """
    tags = {}
    for integral in form.integrals():
        if integral.subdomain_data() is not None:
            tags[integral.integral_type()] = integral.subdomain_data()
        elif integral.subdomain_id() != "everywhere":
            raise InputError(
                f"{name} integrates over the bare number {integral.subdomain_id()}. "
                'Name the place, as in mesh.dx("clay") or mesh.ds("wall").'
            )
    return ufl.Form(
        [
            integral.reconstruct(
                subdomain_data=tags.get(integral.integral_type()),
                metadata={"quadrature_degree": _degree(integral), **integral.metadata()},
            )
            for integral in form.integrals()
        ]
    )


def _degree(integral: ufl.Integral) -> int:
    _, of_geometry = compute_integrand_scaling_factor(integral)
    return int(np.max(estimate_total_polynomial_degree(integral.integrand())) + np.max(of_geometry))
