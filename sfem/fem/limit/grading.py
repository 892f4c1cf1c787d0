"""Refines the triangles where the soil shears, until the response settles."""

from dataclasses import dataclass, replace

import numpy as np

from sfem.core.arrays import Array, Mask
from sfem.core.errors import InputError, position
from sfem.fem.limit.analysis import LimitAnalysis
from sfem.fem.limit.ground import Setting
from sfem.fem.limit.program import LEAST_SAFETY, MOST_SAFETY, Collapse

MARKED_SHARE = 0.5  # of the estimated error, in each step
MOST_MARKED = 0.12  # of the triangles
# At a tolerance of 1%, so many triangles may be added; and more at a tighter one.
MOST_ADDED, MOST_STEPS = 2000, 30
CLOSE = 1.15  # two directions of shaking whose values lie within this factor both matter


@dataclass(frozen=True)
class Graded:
    analysis: LimitAnalysis
    values: Array  # of the trial soils, of which the first is the nominal one
    found: Collapse
    warnings: tuple[str, ...] = ()


def graded(setting: Setting, thetas: Array, states: Array) -> Graded:
    """A seismic force takes the direction that is the worse at the inputs' medians."""
    signs = (1, -1) if setting.stability.seismic_coefficient else (1,)
    mesh, is_lone = setting.triangulation(), thetas.shape[1] == 1
    firsts = [LimitAnalysis(replace(setting, shaking=sign), mesh, is_lone) for sign in signs]
    last, *others = sorted(
        (Graded(x, *x(thetas, states)) for x in firsts), key=lambda x: x.values[0]
    )
    setting, warnings = last.analysis.ground.setting, []
    if others and others[0].values[0] < CLOSE * last.values[0] and not is_lone:
        way = "right" if setting.shaking > 0 else "left"
        warnings.append(
            f"The seismic force acts to the {way} in every sample, but to the other side it is "
            "nearly as harmful, so some samples may be weaker than this."
        )
    tolerance, count = setting.stability.grading_tolerance, len(mesh.triangles)
    errors = [np.inf, np.inf] if tolerance < 1 else [0.0, 0.0]
    # One step may change little by chance.
    while (error := max(errors[-1], errors[-2] / 3)) > tolerance:
        _require_an_answer(last)
        if len(mesh.triangles) > count + MOST_ADDED * 0.01 / tolerance or len(errors) > MOST_STEPS:
            warnings.append(
                f"It had not settled on {len(mesh.triangles):,} triangles, so it may be too high "
                f"by about {error:.1%}. A smaller grading_tolerance allows more triangles."
            )
            break
        analysis = LimitAnalysis(setting, mesh := mesh.refined(_marked(last)), is_lone)
        before, last = last, Graded(analysis, *analysis(thetas, states))
        errors.append(_error_left(before, last) * _slowness(last, thetas[:, :1], states[:, :1]))
    _require_an_answer(last)
    return replace(last, warnings=tuple(warnings))


def _error_left(before: Graded, last: Graded) -> float:
    """Relative, from the last change. The error falls a little faster than the triangles grow."""
    old, new = (len(each.analysis.mesh.triangles) for each in (before, last))
    change = np.abs(before.values - last.values).sum() / np.abs(last.values).sum()
    return float(change * np.clip(0.7 * old / (new - old), 1, 2.5))


def _slowness(last: Graded, theta: Array, state: Array) -> float:
    """Soil with no cohesion shears where it has almost no stress, and settles more slowly."""
    is_sand = last.analysis.ground.program(theta, state).cohesion[:, 0] == 0
    return 1 + 2 * float(np.average(is_sand, weights=last.found.shearing[:, 0]))


def _marked(last: Graded) -> Mask:
    """Where the shear rate is large and uneven. The nominal soil counts as three others do."""
    shearing = last.found.shearing.reshape(-1, 3, len(last.values))
    errors = np.ptp(shearing, axis=1) + shearing.mean(axis=1) / 3
    errors /= errors.sum(axis=0)
    errors = errors.sum(axis=1) + 2 * errors[:, 0]
    order = np.argsort(-errors, kind="stable")
    enough = np.searchsorted(np.cumsum(errors[order]), MARKED_SHARE * errors.sum())
    return np.argsort(order) <= min(int(enough), MOST_MARKED * len(order))


def _require_an_answer(last: Graded) -> None:
    analysis, value = last.analysis, last.values[0]
    if (setting := analysis.ground.setting).limit.boundary is not None:
        if value <= 0:
            raise InputError(f"the soil near {_weakest(last)} fails with no load on the boundary.")
        return
    if value >= 0.999 * MOST_SAFETY:
        raise InputError(
            f"the factor of safety is over {MOST_SAFETY:g}, so nothing drives the soil to fail. "
            "Check its weight, its loads and their units."
        )
    if value <= 1.001 * LEAST_SAFETY:
        sealed = " Does a face that water should leave lack a seepage_face, or have a high head?"
        raise InputError(
            f"the factor of safety is below {LEAST_SAFETY:g}: the soil near {_weakest(last)} "
            f"cannot stand.{sealed * bool(setting.seepage)} Has it no cohesion where water lifts "
            "it or where it overhangs, or are the units wrong?"
        )


def _weakest(last: Graded) -> str:
    mesh, rates = last.analysis.mesh, last.analysis.shear_rates(last.found)
    return position(mesh.points[mesh.triangles[rates[:, 0].argmax()]].mean(axis=0))
