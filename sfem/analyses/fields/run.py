"""Estimates the maps, under the same options as the responses."""

from collections.abc import Iterator
from contextlib import suppress

from sfem.analyses.auto.goal import FEWEST_SOLVES
from sfem.analyses.fields.growth import Goal, grow
from sfem.analyses.fields.ladder import Ladder, Pilot
from sfem.analyses.fields.levels import Level
from sfem.analyses.fields.rungs import FullSolves
from sfem.analyses.fields.sums import FieldEstimate
from sfem.analyses.job import Work
from sfem.analyses.options import MOST_SAMPLES, Options
from sfem.analyses.stopping import solves_to_rule_out
from sfem.errors import InputError, SolveError
from sfem.model import Series
from sfem.portrait import Maps
from sfem.reducible import CellMaps, StateSeries
from sfem.sampling.streams import Stream
from sfem.surrogates.galerkin import MOST_TABLE_ENTRIES

PILOT_STREAM, FULL_STREAM, CHEAP_STREAM = (24, 0), (24, 1), (24, 2)
FEWEST_PILOT, MOST_PILOT = 4, 32
# Where only a count or the clock is to end the run: no picture could show more.
FINEST_TOLERANCE = 1e-5


def require_solution(series: Series) -> StateSeries:
    if not isinstance(series, StateSeries):
        raise InputError("fields need a finite element Problem: a black box has no mesh.")
    if series.to_grid()[0] is None:
        raise InputError("fields cannot be drawn for this element. Use Lagrange or DG.")
    return series


def estimate_maps(work: Work, options: Options) -> tuple[Maps, list[str]]:
    """The maps, and warnings. All ranks call it, with the options resolved."""
    series, sampler = require_solution(work.series), work.sampler
    to_grid, points = series.to_grid()
    assert to_grid is not None
    full, solves_before = FullSolves(series, to_grid), sampler.solves.samples
    ladder, pilot_solves = _ladder(full, work, options)
    levels = [
        Level(
            step,
            Stream(
                options.seed,
                FULL_STREAM if step.is_full else CHEAP_STREAM,
                series.model.inputs.dimension,
            ),
            f"{step.lower and step.lower.name}, fitted to {pilot_solves}",
        )
        for step in ladder.steps
    ]
    goal = _goal(options, series, pilot_solves)
    estimate = grow(levels, full.nominal, ladder.known, goal, sampler)

    warnings = list(_warnings(estimate, levels[-1].sums.count, options, work))
    cell_maps: tuple[CellMaps, CellMaps] = ({}, {})
    try:
        cell_maps = series.cell_maps()
    except SolveError as error:
        warnings.append(f"There are no sensitivity maps: {error}")
    maps = Maps(
        estimate.mean.reshape(points, -1),
        estimate.mean_error.reshape(points, -1),
        estimate.standard_deviation.reshape(points, -1),
        estimate.standard_deviation_error.reshape(points, -1),
        sampler.solves.samples - solves_before,
        _in_a_line(ladder, levels),
        *cell_maps,
    )
    return maps, warnings


def _ladder(full: FullSolves, work: Work, options: Options) -> tuple[Ladder, int]:
    """With the number of solves that it took to fit and choose it."""
    plain, dimension = Ladder([], full), full.series.model.inputs.dimension
    if options.method == "mc" or not 0 < dimension * len(full.nominal) <= MOST_TABLE_ENTRIES:
        return plain, 0
    most = options.samples or MOST_SAMPLES
    stream = Stream(options.seed, PILOT_STREAM, dimension)
    count = min(max(most // 4, FEWEST_PILOT), MOST_PILOT)
    (changes,) = work.sampler.evaluate([full], stream, 0, count, FEWEST_PILOT, "fields pilot")
    count = changes.shape[1]
    pilot = Pilot(full, stream.points(0, count), changes)
    most_work = min(most * full.work, work.sampler.seconds_left())
    with suppress(SolveError):  # the state has no derivative
        if options.method == "auto" or str(options.control).startswith("basis"):
            return pilot.best(options.tolerance or FINEST_TOLERANCE, most_work), count
        return pilot.taylor(), count
    return plain, count


def _goal(options: Options, series: Series, pilot_solves: int) -> Goal:
    """As for the responses, `auto` counts the solves of its planning among the samples."""
    fewest = FEWEST_SOLVES
    if options.tolerance and not series.model.is_smooth:
        fewest = max(2 * fewest, solves_to_rule_out(options.tolerance))
    most = (options.samples or MOST_SAMPLES) - pilot_solves * (options.method == "auto")
    spends_all = options.samples is not None and options.tolerance is None
    tolerance = options.tolerance or FINEST_TOLERANCE
    return Goal(tolerance, fewest, most, spends_all, options.cheap_samples)


def _warnings(estimate: FieldEstimate, solves: int, options: Options, work: Work) -> Iterator[str]:
    if options.tolerance is not None and estimate.accuracy > options.tolerance:
        yield (
            f"For the fields, the tolerance {options.tolerance:g} was not reached {work.limit()}: "
            f"the accuracy is {estimate.accuracy:.2g}."
        )
    if solves < FEWEST_SOLVES and estimate.standard_deviation.any():
        yield f"The fields rest on {solves} solves, so their standard errors may be too small."


def _in_a_line(ladder: Ladder, levels: list[Level]) -> str:
    if not ladder.controls:
        return f"plain Monte Carlo on {levels[0].sums.count:,} samples"
    rungs = [] if ladder.known is None else [f"{ladder.controls[0].name} (exact)"]
    rungs += [f"{level.step.upper.name} ({level.sums.count:,})" for level in levels]
    return " → ".join(rungs)
