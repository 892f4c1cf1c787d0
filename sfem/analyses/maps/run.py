"""Estimates the solution's maps, under the same options as the responses."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from sfem.analyses.maps import sliding
from sfem.analyses.maps.candidates import Mapped, SolutionModel, SolutionPool
from sfem.analyses.maps.levels import SolutionLevel
from sfem.analyses.maps.sums import SolutionEstimate
from sfem.analyses.moments.options import Options
from sfem.core.errors import InputError, SolveError
from sfem.core.plot_data import Maps
from sfem.engine.goal import FEWEST_SOLVES
from sfem.engine.hierarchy import Hierarchy
from sfem.engine.limits import MOST_SAMPLES
from sfem.engine.planner import Planner
from sfem.engine.run import Engine
from sfem.engine.stopping import Assessment
from sfem.execution.session import Session
from sfem.models.capabilities import Collapsible, solution_model
from sfem.models.full import FullModel
from sfem.models.reduction import CellMaps, state_derivatives
from sfem.surrogates.builder import SurrogateBuilder
from sfem.surrogates.galerkin import MOST_TABLE_ENTRIES


class SolutionMaps:
    """The statistic: the solution's mean and standard deviation at every point of the grid."""

    estimate: SolutionEstimate  # at the last assessment

    def __init__(self, plan: Hierarchy, engine: Engine, solution: Mapped, pilot: int) -> None:
        self.hierarchy, self._solution, self._fewest = plan, solution, engine.goal.fewest_solves
        self.levels = [SolutionLevel(level, engine, solution, pilot) for level in plan.levels]

    def assess(self) -> Assessment:
        known, solution = self.hierarchy.known, self._solution
        means = [level.means for level in self.levels]
        self.estimate = SolutionEstimate(solution.nominal, solution.noise, means, known)
        return Assessment(["the solution"], *self.estimate.worst(), fewest_samples=self._fewest)


def require_solution(model: FullModel) -> None:
    if (solved := solution_model(model)) is None:
        return
    if (derivatives := state_derivatives(solved)) is None:
        raise InputError("fields need a finite element Problem: a black box has no mesh.")
    if derivatives.to_grid()[0] is None:
        raise InputError("fields cannot be drawn for this element. Use Lagrange or DG.")


def estimate_maps(session: Session, options: Options) -> tuple[Maps, list[str]]:
    """The maps, and warnings. All ranks call it, with the options resolved."""
    model, before, session.remark = session.model, session.solves, " for the fields"
    none = np.zeros((0, 0))
    maps, warnings = Maps(none, none, none, none, 0, "plain Monte Carlo", {}, {}), list[str]()
    if solved := solution_model(model):
        maps, warnings = _of_the_solution(SurrogateBuilder(session, model=solved), options)
    if isinstance(model, Collapsible):
        loose = replace(options, tolerance=max(options.tolerance or 0, sliding.TOLERANCE))
        most, mapped = options.samples or MOST_SAMPLES, sliding.SlidingModel(model)
        engine = Engine(session, loose, most)
        engine.goal = replace(engine.goal, solves=session.solves + most)
        plan = Hierarchy([mapped.plan(None, None, 1.0)])
        found = engine.run(SolutionMaps(plan, engine, mapped, 0)).estimate
        shares = np.reshape([found.mean, found.mean_error], (2, -1, model.cells)).swapaxes(0, 1)
        by_response = dict(zip(model.limit_columns, shares, strict=True))
        maps = replace(maps, solves=session.solves - before, sliding=by_response)
    return maps, warnings


def _of_the_solution(builder: SurrogateBuilder, options: Options) -> tuple[Maps, list[str]]:
    session, before = builder.session, builder.session.solves
    engine = Engine(session, options, most := options.samples or MOST_SAMPLES)
    chosen = _planned(engine, builder, options)
    for level in chosen.levels:
        level.most = options.cheap_samples or MOST_SAMPLES
    # As for the responses, `auto` counts the solves of its planning among the samples.
    spent = before if options.method == "auto" else session.solves
    engine.goal = replace(engine.goal, solves=spent + most)
    found, solves = engine.run(chosen).estimate, chosen.levels[-1].count

    warnings = engine.rule.shortfall("For the fields, the tolerance")
    if solves < FEWEST_SOLVES and found.standard_deviation.any():
        warnings.append(f"The fields rest on {solves} solves, so their errors may be understated.")
    cell_maps: tuple[CellMaps, CellMaps] = ({}, {})
    try:
        cell_maps = builder.state_derivatives.cell_maps()
    except SolveError as failure:
        warnings.append(f"There are no sensitivity maps: {failure}")
    plan = chosen.hierarchy.in_a_line(chosen.levels)
    if not chosen.hierarchy.levels[-1].lower:
        plan = f"plain Monte Carlo on {solves:,} samples"
    maps = [found.mean, found.mean_error, found.standard_deviation, found.standard_deviation_error]
    mean, error, spread, its_error = np.reshape(
        maps, (4, builder.state_derivatives.to_grid()[1], -1)
    )
    return Maps(mean, error, spread, its_error, session.solves - before, plan, *cell_maps), warnings


def _planned(engine: Engine, builder: SurrogateBuilder, options: Options) -> SolutionMaps:
    session, solution = engine.session, SolutionModel(builder.state_derivatives)
    plans = [Hierarchy([solution.plan(None, None, 1.0)])]
    entries = solution.nominal.size * session.model.inputs.dimension
    if options.method == "mc" or not 0 < entries <= MOST_TABLE_ENTRIES:
        return SolutionMaps(plans[0], engine, solution, 0)
    pool = SolutionPool(engine, builder, solution)
    with suppress(SolveError):  # the state has no derivative
        pool.take()
        plans = pool.hierarchies()[-1:]
        if options.method == "auto" or str(options.control).startswith("basis"):
            work = min(engine.goal.work, max(session.seconds_left(), 1e-3))
            plans = [Planner(pool, replace(engine.goal, work=work), session).plan()]
            plans += sorted(pool.hierarchies(), key=lambda each: each.root_work)
    choices = [SolutionMaps(plan, engine, solution, pool.solves) for plan in plans]
    # Saved sums hold their surrogate, so a run that has a good part of its solves keeps that one.
    needed = plans[0].counts(options.tolerance)[-1] if options.tolerance else options.samples or 0
    return next((each for each in choices if each.levels[-1].inherited > needed / 8), choices[0])
