"""The posterior mean and variance of every response."""

from functools import partial

import numpy as np

from sfem.analyses.moments.options import Options
from sfem.analyses.moments.outcome import Outcome, Posterior
from sfem.analyses.moments.shape import SHOWN_QUANTILES, Shape, Wanted, table_of
from sfem.analyses.posterior.moments import PosteriorMoments, frame_of
from sfem.analyses.posterior.pool import PosteriorPool
from sfem.analyses.posterior.summary import doubts, updated_soil, updating
from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.core.outputs import placed
from sfem.engine.level import NORMAL_QUANTILE
from sfem.engine.planner import Planner
from sfem.engine.run import Engine
from sfem.execution.session import Session
from sfem.results.evidence import Evidence
from sfem.results.parts import Quantile


def require_usable(session: Session, check: bool) -> None:
    if check:
        raise InputError(
            "--check cannot use observations, since a finer mesh has another posterior. Check "
            "without them, and count the mesh's error in the observations' own."
        )
    if session.model.inputs.dimension == 0:
        raise InputError("no input is random, so the observations have nothing to update.")


def plan_of(pool: PosteriorPool, statistic: PosteriorMoments) -> str:
    guide = f"guided by {pool.guide.name}" if pool.guide else "by weighting the prior"
    return f"posterior {guide}: {statistic.total.plan}"


def updated(session: Session, options: Options, wanted: Wanted) -> tuple[Engine, Outcome]:
    """Method `mc` weights samples of the prior."""
    if options.method not in ("auto", "mc") or options.sampling not in (None, "random"):
        raise InputError("with observations, the method is auto, or mc with random sampling.")
    require_usable(session, options.check)
    engine = Engine(session, options)
    with session.planning():
        pool = PosteriorPool(engine, is_guided=options.method == "auto")
    frame, own = frame_of(pool), slice(pool.model.likelihood.first)
    shares = pool.model.shares_in_array(frame.centre[:, 0], frame.unit[:, 0])[..., None]
    means = np.average(frame.powers(pool.pilot.values), 2, pool.weights, keepdims=True)

    def measure(values: Array) -> Array:
        scaled = shares * (frame.powers(values) - means) / frame.allowed_errors / NORMAL_QUANTILE
        return np.concatenate(scaled[:, own])

    pool.measure = measure
    begin = partial(PosteriorMoments.of, engine=engine, pool=pool, frame=frame)
    statistic = engine.plan_and_run(Planner(pool, engine.goal, session), begin)
    found, top = updating(pool, statistic), statistic.total.top
    evidence = Evidence(
        engine.history.tables(), updated_soil=updated_soil(pool, statistic) if wanted.curves else {}
    )
    return engine, Outcome(
        statistic.findings,
        _shape(pool, statistic, wanted),
        plan_of(pool, statistic),
        top.design,
        top.count,
        None,
        list,
        list(doubts(pool, statistic, found)),
        Posterior(found, pool.proposal, evidence),
    )


def _shape(pool: PosteriorPool, statistic: PosteriorMoments, wanted: Wanted) -> Shape:
    quantiles, curves, tables = {}, {}, {}
    for output, at in placed(pool.model.sides[0].model.outputs):
        for k in range(at.start, at.stop):
            finding, is_drawn = statistic.findings[k], wanted.curves and not output.axis
            if finding.is_constant:
                quantiles[k] = tuple(Quantile(p, finding.mean) for p in wanted.quantiles)
            elif wanted.quantiles or is_drawn:
                function = statistic.distribution(k)
                quantiles[k] = tuple(
                    Quantile(p, function.quantile(p).level) for p in wanted.quantiles
                )
                if is_drawn:
                    curves[k], tables[k] = (
                        function.curve(),
                        table_of(map(function.quantile, SHOWN_QUANTILES)),
                    )
    return Shape(quantiles, {}, curves, tables)
