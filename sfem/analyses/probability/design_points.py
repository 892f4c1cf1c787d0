"""The design points as an engineer reads them: in the inputs' own terms."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from sfem.analyses.probability.density import nearest_point
from sfem.analyses.probability.descent import Edge
from sfem.analyses.probability.event import Oracle, OutOfMeans
from sfem.analyses.probability.result import DesignPoint, InputAtPoint
from sfem.analyses.probability.search import Found
from sfem.analyses.result import FrozenMapping
from sfem.arrays import Array
from sfem.model import Model

MOST_POINTS = 8
SMALLEST_SHARE = 0.01
# As multiples of a point's distance: where two full solves are made, and how far it may move.
TRIED, LIMITS = np.array([0.97, 1.03]), (0.75, 1.3)


def leading_points(found: Found, full: Oracle) -> list[tuple[Edge, float]]:
    """Those that matter, with their shares. A guide's are moved onto the model's own boundary."""
    density = found.density
    if density is None or not density.points:
        return []
    first_order = ndtr(-np.array([point.distance for point in density.points]))
    least = SMALLEST_SHARE * first_order.max()
    points = [point for point, p in zip(density.points, first_order, strict=True) if p >= least]
    shares = np.full(len(points), 1 / len(points))
    if density.trial and len(weights := density.trial.hit_weights):
        nearest = nearest_point(points, density.trial.seen.hits)
        shares = np.bincount(nearest, weights / weights.sum(), len(points))
    order = np.argsort(-shares, kind="stable")[:MOST_POINTS]
    chosen = [k for k in order if shares[k] >= min(SMALLEST_SHARE, shares.max())]
    points = [points[k] for k in chosen]
    if found.guide:
        with suppress(OutOfMeans):
            points = [_on_the_boundary(point, full) for point in points]
    return list(zip(points, shares[chosen].tolist(), strict=True))


def described(points: Sequence[tuple[Edge, float]], model: Model) -> tuple[DesignPoint, ...]:
    return tuple(
        DesignPoint(point.distance, share, _inputs_at(point.xi, model), tuple(point.xi.tolist()))
        for point, share in points
    )


def _on_the_boundary(point: Edge, full: Oracle) -> Edge:
    inner, outer = full(np.outer(TRIED, point.xi))
    if outer <= inner:
        return point
    factor = TRIED[0] - inner * (TRIED[1] - TRIED[0]) / (outer - inner)
    return replace(point, xi=np.clip(factor, *LIMITS) * point.xi)


def _inputs_at(xi: Array, model: Model) -> FrozenMapping[InputAtPoint]:
    theta, volumes = model.inputs(xi[None])[:, 0], model.volumes()
    squares = model.inputs.mixed(xi[None])[0] ** 2
    return FrozenMapping(
        {
            block.name: InputAtPoint(
                float(np.average(theta[block.rows], weights=volumes[block.rows])),
                float(theta[block.rows].min()),
                float(theta[block.rows].max()),
                float(squares[block.variables].sum() / squares.sum()),
            )
            for block in model.inputs.blocks
        }
    )
