"""The change in the mean of every response, from a first design to a second."""

from dataclasses import replace
from functools import partial

from sfem.analyses.auto.budget import planning_time
from sfem.analyses.auto.densities import Densities
from sfem.analyses.auto.ladder import Ladder
from sfem.analyses.auto.retreat import reaching_tails
from sfem.analyses.difference.means import STREAMS, Means
from sfem.analyses.difference.options import DifferenceOptions
from sfem.analyses.difference.pair import Pair, PairSeries
from sfem.analyses.difference.planning import PairPlanner
from sfem.analyses.difference.result import DifferenceResult, ResponseDifference
from sfem.analyses.difference.terms import SolvedLevel
from sfem.analyses.job import Job, Work, working
from sfem.analyses.result import FrozenMapping, ModelSummary
from sfem.analyses.sums.frame import History, shortfall
from sfem.analyses.sums.pursuit import pursue
from sfem.analyses.sums.solves import Solves
from sfem.model import Model
from sfem.sampling.sobol import SobolReplicates
from sfem.sampling.streams import Stream
from sfem.sampling.tilt import Tilted


def difference(subject: Pair, given: DifferenceOptions, job: Job) -> DifferenceResult:
    options = given.resolved()
    with working(subject, job, options.budget) as work:
        means, retreat = reaching_tails(partial(_sampled, work, options))
        cost = work.cost()

    series = work.series
    assert isinstance(series, PairSeries)
    pair, count = series.pair, len(series.pair.shared)
    responses = {
        name: ResponseDifference(
            pair.units[pair.names[k]], float(series.nominal[k]), *means.estimates[k::count]
        )
        for k, name in enumerate(pair.shared)
    }
    first, second = (_summary(side.model) for side in pair.sides)
    warnings = [*work.warnings(), *retreat, *means.warnings]
    return DifferenceResult(
        seed=int(options.seed),
        plan=means.plan,
        accuracy=means.accuracy,
        responses=FrozenMapping(responses),
        model=first,
        second_model=second,
        cost=cost,
        warnings=(*warnings, *shortfall(options, means.accuracy, work)),
    )


def _sampled(work: Work, options: DifferenceOptions, reach_tails: bool) -> Means:
    series, sampler, seed = work.series, work.sampler, options.seed
    assert isinstance(series, PairSeries)
    dimension = series.model.inputs.dimension
    if dimension == 0:
        options = replace(options, tolerance=None, samples=options.fewest_samples)
    goal, densities = options.goal(work), Densities(series, reach_tails)
    with planning_time(sampler):
        planner = PairPlanner(series, sampler, densities, seed, goal)
    points = SobolReplicates(Stream(seed, (STREAMS, 0), dimension), SolvedLevel.replicates)
    solves, history = Solves(sampler, Tilted(points, densities.for_pilot())), History(work)

    def begin(ladder: Ladder) -> Means:
        return Means(ladder, planner.pilot, goal, sampler, solves, history, seed)

    means = pursue(planner, goal.tolerance, begin, goal, sampler)
    history.keep()
    return means


def _summary(model: Model) -> ModelSummary:
    fields = FrozenMapping(model.fields)
    return ModelSummary(model.cells, model.dofs, model.inputs.dimension, fields)
