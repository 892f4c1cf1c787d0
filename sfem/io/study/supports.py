"""Checks of what a study holds fixed, made before anything is compiled."""

from typing import Any

import numpy as np
from scipy.linalg import null_space, orth

import sfem
from sfem.core.arrays import Array, Mask
from sfem.core.constraints import Constraint
from sfem.core.errors import InputError, position
from sfem.fem.mesh import extents
from sfem.fem.mesh.normals import are_parallel, normals_at_midpoints
from sfem.physics.declaration import Formulation
from sfem.physics.site import Site

# A motion slides along curved rollers if less than this share of it crosses their facets.
SLIDING = 0.05


def require_held(site: Site, formulation: Formulation) -> None:
    """Refuse a study in which some piece of the mesh can move at no cost."""
    mesh = site.mesh
    points, cells = extents.node_coordinates(mesh), extents.cell_nodes(mesh)
    piece_of = extents.pieces(mesh)
    is_anchored = np.zeros(len(points), dtype=bool)
    for name in formulation.anchored_regions:
        is_anchored[cells[mesh.cells(name)]] = True
    for name in formulation.anchored_boundaries:
        is_anchored[extents.facet_nodes(mesh, name)] = True
    for name, value in formulation.fixed.items():
        if Constraint.TIED in _components(value):  # as a well joins two aquifers
            joined = piece_of[extents.facet_nodes(mesh, name)]
            piece_of[np.isin(piece_of, joined)] = joined.min()

    for piece in np.setdiff1d(piece_of, piece_of[is_anchored]):
        inside = piece_of == piece
        if motion := _free_motion(mesh, formulation, inside):
            names = [f'"{r}"' for r in site.regions if inside[cells[mesh.cells(r), 0]].any()]
            what = f"region{'s' * (len(names) > 1)} {', '.join(names)}"
            if not inside.all():
                what = f"the detached piece of {what} at {position(points[inside].mean(axis=0))}"
            raise InputError(
                f"nothing holds {what} in place: the solution can {motion}. {formulation.remedy}"
            )


def require_own_reaction(site: Site, formulation: Formulation, flow: "sfem.Flow") -> None:
    """Refuses fixed boundaries that overlap, since each would get only part of the reaction."""
    facets, fixed = site.mesh.facets(flow.boundary), formulation.fixed
    if flow.component == site.mesh.dimension:
        fixed, flow = formulation.second_fixed or {}, sfem.Flow(flow.boundary)
    for name, value in fixed.items():
        is_held = value is Constraint.ROLLER or _components(value)[flow.component or 0] is not None
        is_rival = name != flow.boundary and is_held
        if is_rival and np.isin(site.mesh.facets(name), facets).any():
            raise InputError(
                f'the boundaries "{flow.boundary}" and "{name}" overlap, and both are fixed. '
                "Fix only one of them."
            )


def _components(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _free_motion(mesh: "sfem.Mesh", formulation: Formulation, inside: Mask) -> str | None:
    """The first motion of a piece that, with those before it, can meet all conditions."""
    points = extents.node_coordinates(mesh)
    centre, size = points[inside].mean(axis=0), np.ptp(points[inside], axis=0).max()
    names = list(formulation.free_motions((points[inside] - centre) / size))

    def motions(at: Array) -> Array:
        """Their values as (points, components, motions)."""
        values = formulation.free_motions((at - centre) / size).values()
        return np.stack([np.asarray(each) for each in values], axis=-1)

    # Each row is what must vanish. On curved rollers, it is each motion whole and its normal part.
    rows, whole, across = ([np.zeros((0, len(names)))] for _ in range(3))
    for name, value in formulation.fixed.items():
        nodes = np.unique(extents.facet_nodes(mesh, name))
        if not inside[nodes].any():
            continue
        at_nodes = motions(points[nodes[inside[nodes]]])
        if value is Constraint.ROLLER:
            middles, normals, corners = normals_at_midpoints(mesh, name)
            at_middles, normals = motions(middles[inside[corners]]), normals[inside[corners]]
            if are_parallel(normals):
                rows.append(normals[0] @ at_nodes)
            else:
                whole.append(at_middles.reshape(-1, len(names)))
                across.append(np.einsum("pc,pcm->pm", normals, at_middles))
            continue
        parts = np.broadcast_to(np.array(_components(value), dtype=object), at_nodes.shape[1])
        for part, own in zip(parts, at_nodes.swapaxes(0, 1), strict=True):
            if part is not None:
                rows.append(own - own[0] if part is Constraint.TIED else own)

    for count, name in enumerate(names, start=1):
        if _can_move(*(np.vstack(each)[:, :count] for each in (rows, whole, across))):
            return name
    return None


def _can_move(rows: Array, whole: Array, across: Array) -> bool:
    """Whether some combination of the columns vanishes in `rows`, and slides along the rollers."""
    # The zeros stand for no condition at all, and R keeps the singular vectors small.
    upper = np.linalg.qr(np.vstack([rows, np.zeros(rows.shape[1])]), mode="r")
    free = null_space(upper, rcond=1e-8)
    if not free.size or not len(whole):
        return bool(free.size)
    # Combinations of unit size on the rollers, however small those are beside the mesh.
    units = np.linalg.pinv(whole @ free) @ orth(whole @ free)
    return np.linalg.matrix_rank(across @ free @ units, tol=SLIDING) < free.shape[1]
