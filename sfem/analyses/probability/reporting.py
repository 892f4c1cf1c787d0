"""The design points as an engineer reads them: in the inputs' own terms."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from sfem.analyses.probability.event import LimitState, SearchExhausted
from sfem.analyses.probability.search.density import nearest_point
from sfem.analyses.probability.search.design_points import BoundaryPoint
from sfem.analyses.probability.search.run import Found
from sfem.core.arrays import Array
from sfem.core.errors import SolveError
from sfem.models.capabilities import Collapsible
from sfem.models.full import FullModel
from sfem.results.evidence import Evidence
from sfem.results.parts import FrozenMapping
from sfem.results.probability import DesignPoint, InputAtPoint

MOST_POINTS = 8
SMALLEST_SHARE = 0.01
# As multiples of a point's distance: where two full solves are made, and how far it may move.
TRIED, LIMITS = np.array([0.97, 1.03]), (0.75, 1.3)


def leading_points(found: Found, full: LimitState) -> list[tuple[BoundaryPoint, float]]:
    """Those that were reached and matter, with their shares.

    A surrogate's are moved onto the model's own boundary, or else left out.
    """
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
    reached = []
    with suppress(SearchExhausted):
        for k in (k for k in chosen if points[k].is_reached):
            point = _on_the_boundary(points[k], full) if found.surrogate else points[k]
            reached.append((point, float(shares[k])))
    return reached


def described(
    points: Sequence[tuple[BoundaryPoint, float]], model: FullModel
) -> tuple[DesignPoint, ...]:
    return tuple(
        DesignPoint(point.distance, share, _inputs_at(xi, model), tuple(xi.tolist()))
        for point, share in points
        for xi in [model.inputs.without_remainders(point.xi)]
    )


def with_design_point(
    evidence: Evidence, points: Sequence[DesignPoint], model: FullModel
) -> Evidence:
    """Adds the random fields and any mechanisms at the leading design point, if there is one."""
    if not points:
        return evidence
    theta = model.inputs((xi := np.array(points[0].xi))[None])[:, 0]
    soil = {x.name: theta[x.rows] for x in model.inputs.blocks if x.name in model.fields}
    with suppress(SolveError):
        if isinstance(model, Collapsible):
            evidence = replace(evidence, design_mechanisms=model.mechanisms(xi))
    return replace(evidence, design_soil=soil)


def _on_the_boundary(point: BoundaryPoint, full: LimitState) -> BoundaryPoint:
    inner, outer = full(np.outer(TRIED, point.xi))
    if outer <= inner:
        return point
    factor = TRIED[0] - inner * (TRIED[1] - TRIED[0]) / (outer - inner)
    return replace(point, xi=np.clip(factor, *LIMITS) * point.xi)


def _inputs_at(xi: Array, model: FullModel) -> FrozenMapping[InputAtPoint]:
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
