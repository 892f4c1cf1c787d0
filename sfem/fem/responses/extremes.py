"""Warns of an extreme that grows with the mesh, as at a corner where it has no limit."""

from collections.abc import Iterator

import numpy as np

from sfem.core.errors import InputError, SolveError, position
from sfem.core.responses import HighestPoint
from sfem.fem.coarsening import moved
from sfem.fem.discretization import Discretization
from sfem.fem.mesh.mesh import Mesh

GROWTH = 0.04  # with half-size cells. A corner's singularity gives 10 to 40%.
MOST_UNKNOWNS = 300_000


def growing_extremes(model: Discretization) -> Iterator[str]:
    """Solves once more at the inputs' medians, with every cell halved."""
    extremes = {
        name: x
        for name, x in model.complete.columns.probes.items()
        if x.sign and not isinstance(x.response, HighestPoint)
    }
    if not extremes:
        return
    from sfem.fem.mesh.refinement import refined

    mesh = model.equation.layout.mesh
    try:
        if 2**mesh.dimension * model.dofs > MOST_UNKNOWNS:
            raise InputError(f"that would have over {MOST_UNKNOWNS:,} unknowns")
        finer, _ = moved(model, model.equation, Mesh(refined(mesh.arrays)), None, model.like)
    except (InputError, SolveError) as error:
        for name in extremes:
            yield (
                f"{name}: An extreme at a corner grows as the mesh is refined. It was not tried "
                f"on a finer mesh, since {str(error).rstrip('.')}."
            )
        return
    for name, probe in extremes.items():
        fine = finer.complete.columns.probes[name]
        before, after = (
            probe.sign * own.at_points(each.point.state[:, None], each.point.theta[:, None])[0]
            for own, each in ((probe, model), (fine, finer))
        )
        size = max(abs(before.max()), np.ptp(before))
        rounding = model.rounding[model.names.index(name)]
        if (growth := after.max() - before.max()) > GROWTH * size + 10 * rounding:
            where = position(fine.midpoint_at(int(after.argmax())))
            yield (
                f"{name}: It grows by {growth / (abs(before.max()) or size):.0%} on a mesh of "
                f"half-size cells, near {where}. At a corner or a point load it has no limit: "
                "take an average there. Elsewhere, refine the mesh."
            )
