"""Refined models, with a finer mesh or more modes, that give the same realisation for each ξ."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from sfem.core.errors import InputError
from sfem.fem.assembly.equation import Equation
from sfem.fem.assembly.fields import Fields
from sfem.fem.assembly.layout import Layout
from sfem.fem.assembly.refinement import transferred
from sfem.fem.mesh.mesh import Mesh
from sfem.inputs.fields.expansion import Expansion

# Of the variance that a field drops, the share to bring back: the first that fits the limits.
RESTORED_SHARES = (0.95, 0.75, 0.5)
MOST_UNKNOWNS = 2_000_000


def finer_equation(
    equation: Equation, given: Mapping[str, Expansion]
) -> tuple[Equation, dict[str, Expansion]]:
    coarse = equation.layout
    if 2**coarse.mesh.dimension * equation.points.shape[1] > MOST_UNKNOWNS:
        raise InputError(f"a finer mesh would have over {MOST_UNKNOWNS:,} unknowns")
    layout, expansions = finer_layout(coarse, given)
    statement = transferred(equation.statement, coarse.mesh, layout.mesh)
    return type(equation)(layout, statement, equation.fixed), expansions


def finer_layout(
    coarse: Layout, given: Mapping[str, Expansion]
) -> tuple[Layout, dict[str, Expansion]]:
    """A whole field keeps its values at the old cells, and gets finer detail at the new ones."""
    from sfem.fem.mesh.refinement import refined  # loads Gmsh, which a .msh does not need

    mesh, children = Mesh(refined(coarse.mesh.arrays)), 2**coarse.mesh.dimension
    layout = Layout(mesh, coarse.inputs, coarse.correlations)
    fields, expansions = Fields(layout), {}
    for part in layout.parts:
        if (old := given.get(part.label)) is None:
            continue
        if old.remainder:
            field = fields.whole(part.label, old.remainder.field.noise.branch())
            expansions[part.label] = field.expansion(old.remainder.directions)
            continue
        new = fields.truncated(part.label, keep=max(old.share_kept, 1e-9))
        modes = new.modes[:, : old.modes.shape[1]]
        # The rotation of the new modes that brings them closest to the old ones.
        weighted = mesh.volumes[part.cells, None] * modes
        in_parents = weighted.reshape(len(old.modes), children, modes.shape[1]).sum(axis=1)
        left, _, right = np.linalg.svd(in_parents.T @ old.modes, full_matrices=False)
        expansions[part.label] = replace(new, modes=modes @ left @ right)
    return layout, expansions


def richer_expansions(layout: Layout, given: Mapping[str, Expansion]) -> dict[str, Expansion]:
    """Returns the truncated expansions with more modes, which come after each field's own."""
    fields, expansions, additions = Fields(layout), {}, {}
    correlated = {name for group in layout.groups for name in group.names}
    for part in layout.parts:
        if (old := given.get(part.label)) is None or old.remainder:
            continue
        new = _restored(fields, part.label, old.share_kept) if old.share_kept < 1 else old
        if part.label in correlated or old.is_turned or np.ndim(old.local.centre):
            # These modes were turned or conditioned, so the new ones do not begin with the old.
            additions[part.label] = new.beyond(old, layout.mesh.volumes[part.cells])
        else:
            expansions[part.label] = new
    for label, added in fields.aligned(additions).items():
        expansions[label] = replace(added, modes=np.hstack([given[label].modes, added.modes]))
    return expansions


def _restored(fields: Fields, label: str, kept: float) -> Expansion:
    for share in RESTORED_SHARES[:-1]:
        with suppress(InputError):
            return fields.truncated(label, kept + share * (1 - kept))
    return fields.truncated(label, kept + RESTORED_SHARES[-1] * (1 - kept))
