"""The sizes, directions and measures that a physics needs from a mesh."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import ufl

from sfem.core.arrays import Array, Mask
from sfem.fem.assembly.dirac import value_at
from sfem.fem.libraries import dolfinx
from sfem.fem.mesh import extents
from sfem.fem.mesh.mesh import Mesh


@dataclass(frozen=True)
class MeshGeometry:
    """Implements `sfem.physics.site.Geometry`."""

    mesh: Mesh

    def nodes(self, boundary: str | None = None) -> Array:
        points = extents.node_coordinates(self.mesh)
        if boundary is None:
            return points
        return points[np.unique(extents.facet_nodes(self.mesh, boundary))]

    def area(self, boundary: str, is_revolved: bool) -> float:
        return extents.area(self.mesh, boundary, is_revolved)

    def volumes(self, is_revolved: bool) -> Array:
        return extents.revolved_volumes(self.mesh) if is_revolved else self.mesh.volumes

    def normal_axis(self, boundary: str) -> int | None:
        return extents.normal_axis(self.mesh, boundary)

    def runs_inside(self, boundary: str) -> bool:
        return not self._is_outer(boundary).all()

    def over_cells(self, integrand: Any, region: str | None, is_revolved: bool) -> ufl.Form:
        return self._weighted(integrand, is_revolved) * self.mesh.dx(region)

    def over_boundary(self, integrand: Any, boundary: str, is_revolved: bool) -> ufl.Form:
        tags, is_outer = self.mesh.facet_tags, self._is_outer(boundary)
        integrand, parts = self._weighted(integrand, is_revolved), []
        for kind, chosen, own in (
            ("ds", is_outer, integrand),
            ("dS", ~is_outer, ufl.avg(integrand)),
        ):
            if ids := tuple(np.unique(tags.values[self.mesh.facets(boundary)[chosen]]).tolist()):
                parts.append(own * ufl.Measure(kind, self.mesh.domain, ids, subdomain_data=tags))
        return sum(parts)

    def at_vertices(
        self, integrand: Any, region: str | None, boundary: str | None, is_revolved: bool
    ) -> ufl.Form:
        if boundary is not None:
            form = self.over_boundary(integrand, boundary, is_revolved)
            if self.mesh.dimension == 1:  # whose boundary is a vertex
                return form
        else:
            if is_revolved:  # one radius for the cell, so that a constant still has no gradient
                corners = ufl.classes.CellVertices(self.mesh.ufl_domain())
                integrand *= 2 * np.pi * sum(corners[k, 0] for k in range(3)) / 3
            form = self.over_cells(integrand, region, False)
        rule = {"quadrature_rule": "vertex", "quadrature_degree": 1}
        return ufl.Form([each.reconstruct(metadata=rule) for each in form.integrals()])

    def value_at(self, at: Sequence[float], test: Any) -> ufl.Form:
        (argument,) = ufl.algorithms.extract_arguments(test)
        return value_at(self.mesh, at, test, argument.ufl_element().degree)

    def _is_outer(self, boundary: str) -> Mask:
        outer = dolfinx.mesh.exterior_facet_indices(self.mesh.domain.topology)
        return np.isin(self.mesh.facets(boundary), outer)

    def _weighted(self, integrand: Any, is_revolved: bool) -> Any:
        if not is_revolved:
            return integrand
        return 2 * np.pi * ufl.SpatialCoordinate(self.mesh)[0] * integrand
