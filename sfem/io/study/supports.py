"""Checks of what a study holds fixed, made before anything is compiled."""

from typing import Any

import numpy as np

import sfem
from sfem.arrays import Array
from sfem.errors import InputError
from sfem.fem import extents
from sfem.io.study.placement import point_text
from sfem.physics.declaration import Formulation
from sfem.physics.site import Site


def require_held(site: Site, formulation: Formulation) -> None:
    """Refuse a study in which some piece of the mesh can move at no cost."""
    mesh = site.mesh
    points, cells, piece_of = (
        extents.node_coordinates(mesh),
        extents.cell_nodes(mesh),
        extents.pieces(mesh),
    )
    is_anchored = np.zeros(len(points), dtype=bool)
    for name in formulation.anchored_regions:
        is_anchored[cells[mesh.cells(name)]] = True
    for name in formulation.anchored_boundaries:
        is_anchored[extents.facet_nodes(mesh, name)] = True
    is_fixed = np.zeros((len(points), *(formulation.shape or (1,))), dtype=bool)
    for name, value in formulation.fixed.items():
        is_fixed[extents.facet_nodes(mesh, name)] |= _is_fixed(value)

    for piece in np.setdiff1d(piece_of, piece_of[is_anchored]):
        inside = piece_of == piece
        if motion := _free_motion(formulation, points[inside], is_fixed[inside]):
            names = [f'"{r}"' for r in site.regions if inside[cells[mesh.cells(r), 0]].any()]
            what = f"region{'s' * (len(names) > 1)} {', '.join(names)}"
            if not inside.all():
                what = f"the detached piece of {what} at {point_text(points[inside].mean(axis=0))}"
            raise InputError(
                f"nothing holds {what} in place: the solution can {motion}. {formulation.remedy}"
            )


def require_own_reaction(site: Site, formulation: Formulation, flow: "sfem.Flow") -> None:
    """Fixed boundaries that overlap would each get a share of the reaction, unnoticed."""
    facets = site.mesh.facets(flow.boundary)
    for name, value in formulation.fixed.items():
        is_rival = name != flow.boundary and _is_fixed(value)[flow.component or 0]
        if is_rival and np.isin(site.mesh.facets(name), facets).any():
            raise InputError(
                f'the boundaries "{flow.boundary}" and "{name}" overlap, and both are fixed. '
                "Fix only one of them."
            )


def _is_fixed(value: Any) -> list[bool]:
    """For each component."""
    return [part is not None for part in (value if isinstance(value, list | tuple) else [value])]


def _free_motion(formulation: Formulation, points: Array, is_fixed: Any) -> str | None:
    """The first motion that, with those before it, can leave all fixed values alone."""
    motions = formulation.free_motions((points - points.mean(axis=0)) / np.ptp(points, 0).max())
    at_supports = np.column_stack([np.asarray(each)[is_fixed] for each in motions.values()])
    for count, name in enumerate(motions, start=1):
        if not at_supports.size or np.linalg.matrix_rank(at_supports[:, :count], rtol=1e-8) < count:
            return name
    return None
