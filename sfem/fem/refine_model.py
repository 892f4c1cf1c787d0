"""More faithful versions of a model, which take the same soil from the same ξ."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sfem.errors import InputError
from sfem.fem.equation import Equation
from sfem.fem.layout import Layout, Part
from sfem.fem.mesh import Mesh
from sfem.fem.refine_forms import transplanted
from sfem.inputs.field import Expansion

# Of the variance that a field drops, the share to bring back: the first that fits the limits.
RESTORED_SHARES = (0.95, 0.75, 0.5)
MOST_UNKNOWNS = 2_000_000


def finer_equation(
    equation: Equation, given: Mapping[str, Expansion]
) -> tuple[Equation, dict[str, Expansion]]:
    from sfem.fem.refine_mesh import refined  # loads Gmsh, which a .msh does not need

    coarse = equation.layout
    children = 2**coarse.mesh.dimension
    if children * equation.points.shape[1] > MOST_UNKNOWNS:
        raise InputError(f"a finer mesh would have over {MOST_UNKNOWNS:,} unknowns")
    mesh = Mesh(refined(coarse.mesh.arrays))
    layout = Layout(mesh, coarse.inputs, coarse.correlations)
    finer = Equation(layout, transplanted(equation.statement, coarse.mesh, mesh), equation.fixed)
    expansions = {}
    for part in layout.parts:
        if (old := given.get(part.label)) is not None:
            new = layout.expand(part, keep=max(old.share_kept, 1e-9))
            modes = new.modes[:, : old.modes.shape[1]]
            # The rotation of the new modes that brings them closest to the old ones.
            weighted = mesh.volumes[part.cells, None] * modes
            in_parents = weighted.reshape(len(old.modes), children, modes.shape[1]).sum(axis=1)
            left, _, right = np.linalg.svd(in_parents.T @ old.modes, full_matrices=False)
            expansions[part.label] = replace(new, modes=modes @ left @ right)
    return finer, expansions


def richer_expansions(layout: Layout, given: Mapping[str, Expansion]) -> dict[str, Expansion]:
    """Each field's own modes come first, and the restored ones after them."""
    expansions = dict(given)
    correlated = {name for group in layout.groups for name in group.names}
    additions = {}
    for part in layout.parts:
        if (old := expansions.get(part.label)) is None:
            continue
        new = _restored(part, layout, old.share_kept) if old.share_kept < 1 else old
        if part.label in correlated or np.ndim(old.local.centre):
            # These modes were turned or conditioned, so the new ones do not begin with the old.
            additions[part.label] = new.beyond(old, layout.mesh.volumes[part.cells])
        else:
            expansions[part.label] = new
    for label, added in layout.aligned(additions).items():
        expansions[label] = replace(added, modes=np.hstack([expansions[label].modes, added.modes]))
    return expansions


def _restored(part: Part, layout: Layout, kept: float) -> Expansion:
    for share in RESTORED_SHARES[:-1]:
        try:
            return layout.expand(part, kept + share * (1 - kept))
        except InputError:
            continue
    return layout.expand(part, kept + RESTORED_SHARES[-1] * (1 - kept))
