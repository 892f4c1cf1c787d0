"""Fixes the subdomain and the quadrature rule of each integral of a form."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import ufl
from ufl.algorithms import estimate_total_polynomial_degree
from ufl.algorithms.apply_integral_scaling import compute_integrand_scaling_factor

from sfem.core.errors import InputError
from sfem.fem.libraries import dolfinx

WHOLE = "everywhere"


def settled(form: ufl.Form, name: str) -> ufl.Form:
    """The form with a quadrature degree on each integral, and one set of tags for each type.

    Left to itself, the form compiler would choose a rule for each derivative of a form, which
    would then be no exact derivative. DOLFINx looks for tags on the first integral alone.
    """
    integrals = []
    for kind in dict.fromkeys(integral.integral_type() for integral in form.integrals()):
        alike = form.integrals_by_type(kind)
        tags, places = _common_tags(alike, name)
        integrals += [
            integral.reconstruct(
                subdomain_id=place,
                subdomain_data=tags,
                metadata={"quadrature_degree": _degree(integral), **integral.metadata()},
            )
            for integral, place in zip(alike, places, strict=True)
        ]
    return ufl.Form(integrals)


def _common_tags(integrals: Sequence[ufl.Integral], name: str) -> tuple[Any, list[Any]]:
    """One `MeshTags` for all the integrals, and where each is taken in terms of those."""
    places = [integral.subdomain_id() for integral in integrals]
    tagged = {k: each.subdomain_data() for k, each in enumerate(integrals) if places[k] != WHOLE}
    for k, tags in tagged.items():
        if tags is None:
            raise InputError(
                f"{name} integrates over the bare number {places[k]}. "
                'Name the place, as in mesh.dx("clay") or mesh.ds("wall").'
            )
        if not isinstance(tags, dolfinx.mesh.MeshTags):
            raise InputError(f"{name} has a measure whose subdomain_data is not a MeshTags.")
    if len({id(tags) for tags in tagged.values()}) < 2:
        return next(iter(tagged.values()), None), places
    members = {k: tags.indices[np.isin(tags.values, places[k])] for k, tags in tagged.items()}
    entities = np.unique(np.concatenate(list(members.values())))
    is_member = np.array([np.isin(entities, each) for each in members.values()])
    values = np.unique(is_member, axis=1, return_inverse=True)[1].astype(np.int32)
    for k, row in zip(members, is_member, strict=True):
        places[k] = tuple(np.unique(values[row]).tolist()) or len(entities)
    first = next(iter(tagged.values()))
    domain = dolfinx.mesh.Mesh(integrals[0].ufl_domain().ufl_cargo(), None)
    return dolfinx.mesh.meshtags(domain, first.dim, entities, values), places


def _degree(integral: ufl.Integral) -> int:
    _, of_geometry = compute_integrand_scaling_factor(integral)
    return int(np.max(estimate_total_polynomial_degree(integral.integrand())) + np.max(of_geometry))
