"""Method `auto`: a hierarchy of surrogates, chosen on a pilot and corrected by full solves."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from estimators import Estimate
from sfem.analyses.moments.findings import Finding, accuracies_of, assessed, shares_in_array
from sfem.analyses.moments.outcome import Outcome, Stages
from sfem.analyses.moments.shape import BottomLevel, Shape, ShapeStatistic, Wanted
from sfem.core.arrays import Array, Mask
from sfem.engine.candidates import ResponsePool
from sfem.engine.hierarchy import Hierarchy
from sfem.engine.level import Errors, Level, error_variance
from sfem.engine.planner import Planner
from sfem.engine.retreat import retreating
from sfem.engine.rounding import TYPICAL
from sfem.engine.run import Engine
from sfem.engine.stopping import Assessment, too_few
from sfem.engine.telescoping import MomentLevel, Solves, TelescopingSum, sobol_solves
from sfem.results.moments import ControlSummary
from sfem.results.parts import plain
from sfem.sampling import keys
from sfem.sampling.importance import ImportanceDensity

# A level with less of the error variance than this cannot spoil the interval much.
NOTABLE_SHARE = 0.25
MATTERING_SHARE = 0.5  # of an array's largest spread, for a doubt to call for more solves
NEGLIGIBLE_ERROR = 1e-10  # of a response's spread


class MeanAndVariance:
    """The statistic: each response's first two moments, from a telescoping sum."""

    findings: list[Finding]  # at the last assessment

    def __init__(
        self, total: TelescopingSum, engine: Engine, pool: ResponsePool, wanted: Wanted
    ) -> None:
        self.total, self._engine, self._wanted, pilot = total, engine, wanted, total.pilot
        base, model = total.hierarchy.base, engine.session.model
        bottom = base or total.hierarchy.levels[0].upper
        values = bottom.values if bottom else pilot.values
        self._shape = shape = ShapeStatistic(model, wanted, values, pilot.weights[: len(values.T)])
        self._bottom = []
        if base and shape.is_needed:
            self._bottom = [BottomLevel(engine, base.surrogate, pool.pilot_density, shape)]
        if shape.is_needed:
            for level in total.levels[:-1]:
                level.observer = shape.distributions.tally(level.replicates, shape.most)
            total.top.observer = shape.distributions.last_tally(total.top.replicates, shape.most)
        # Only quantiles that were asked for have a say in how many samples are drawn.
        self.levels: list[Level] = [*self._bottom * bool(wanted.quantiles), *total.levels]

    def assess(self) -> Assessment:
        self.findings, variances = self.found(self.total.levels)
        model, found = self._engine.session.model, assessed(self.findings, self._engine)
        worse = accuracies_of(self.findings, model).argmax(axis=0)
        accuracy, variances = found.accuracy, variances[:, worse, range(len(worse))]
        if self._wanted.quantiles:
            own, shares = self._shape.accuracies(self.findings)
            variances = np.pad(variances, ((len(self._bottom), 0), (0, 0)))
            accuracy, variances = (
                np.fmax(own, accuracy),
                np.where(own > accuracy, shares, variances),
            )
        matters = shares_in_array(self.findings, model)[1] > MATTERING_SHARE
        return replace(
            found,
            accuracy=accuracy,
            variances=variances,
            is_doubtful=any(each.warnings for each in itertools.compress(self.findings, matters)),
            fewest_samples=self._engine.goal.fewest_solves,
        )

    def shape(self) -> Shape:
        for level in self._bottom:
            level.grow(level.fewest, 2 * level.replicates)
        return self._shape.found(self.findings)

    def found(self, levels: Sequence[MomentLevel]) -> tuple[list[Finding], Array]:
        """The findings, and the levels' parts of their error variances, (levels, 2, responses)."""
        total, pilot = self.total, self.total.pilot
        centre, unit, known = pilot.frame.centre[:, 0], pilot.frame.unit[:, 0], total.known
        first, second = known + sum(level.moments for level in levels)
        influences = [level.influences for level in levels]
        for influence in influences:
            influence[1] -= 2 * first[:, None] * influence[0]
        # The square of the estimated mean is too large by its own error variance.
        variance = second - first**2 + sum(error_variance(each[0]) for each in influences)
        noise = (TYPICAL * pilot.rounding / unit) ** 2
        errors = Errors.of(influences, np.array([noise, 4 * noise * np.abs(variance)]))
        values = np.array([first, variance])
        low, high = values + errors.low, values + errors.high
        low[1] = np.maximum(low[1], np.minimum(variance, 0))
        numbers = np.array([values, errors.standard, low, high]) * [unit, unit**2]
        numbers[[0, 2, 3], 0] += centre

        bottom = total.hierarchy.base or total.hierarchy.levels[0].upper
        own = known if total.hierarchy.base else levels[0].moments
        control = np.array([centre + unit * own[0], unit**2 * (own[1] - own[0] ** 2)])
        notable = np.maximum(NOTABLE_SHARE * errors.standard**2, NEGLIGIBLE_ERROR**2)
        is_uneven = np.array([level.is_lopsided for level in levels])
        is_lopsided, findings = (is_uneven & (errors.variances > notable)).any(axis=0), []
        for k, varies in enumerate(total.solves.vary(pilot.rounding)):
            rows = numbers[..., k].T.tolist()
            if not varies:
                rows = [[value, 0.0, value, value] for value in (float(centre[k]), 0.0)]
            mean, spread = (Estimate(value, error, (a, b)) for value, error, a, b in rows)
            summary = ControlSummary(bottom.names[k], *control[:, k].tolist()) if bottom else None
            warnings = _warnings(levels[-1].count, variance[k], is_lopsided[:, k]) if varies else []
            findings.append(Finding(mean, spread, float(pilot.rounding[k]), summary, warnings))
        return findings, errors.variances


def automatic(engine: Engine, wanted: Wanted) -> Outcome:
    attempt = partial(_estimate, engine, wanted)
    outcome, warnings = retreating(engine.session, attempt, (True, False))
    return replace(outcome, warnings=warnings)


def _estimate(engine: Engine, wanted: Wanted, is_widened: bool) -> Outcome:
    pool, plans, solves = ResponsePool(engine, is_widened), itertools.count(), list[Solves]()

    def begin(hierarchy: Hierarchy) -> MeanAndVariance:
        if not solves:
            density, _ = pool.density(hierarchy.levels[-1].lower, None)
            solves.append(_full_solves(engine, density, "widened" if is_widened else "plain"))
        key = (*keys.MOMENT_LEVELS, next(plans))
        total = TelescopingSum(hierarchy, engine, pool, solves[0], *key)
        return MeanAndVariance(total, engine, pool, wanted)

    moments = engine.plan_and_run(Planner(pool, engine.goal, engine.session), begin)
    total, cheap, top = moments.total, moments.total.levels[:-1], moments.total.top
    before, control = engine.session.total_solves - top.count, total.hierarchy.levels[-1].lower

    def stages() -> Stages:
        return [(before + s.count, moments.found([*cheap, s])[0]) for s in (*top.earlier, top)]

    named = (control.name, control.surrogate) if control else None
    found = moments.findings, moments.shape()
    return Outcome(*found, total.plan, total.solves.design, top.count, named, stages)


def _full_solves(engine: Engine, density: ImportanceDensity, kind: str) -> Solves:
    """Solves that the folder has serve any hierarchy, so their stream and density are kept."""
    recipe = {"plan": f"0, {kind}", "tilt": plain(density)}
    if earlier := [x for x in engine.session.inherited if x.recipe.get("plan", "").endswith(kind)]:
        recipe = dict(max(earlier, key=lambda each: each.count).recipe)
        stored = recipe["tilt"]
        direction, widths = (np.array(stored[name], float) for name in ("direction", "widths"))
        density = ImportanceDensity(direction, stored["shift"], stored["stretch"], widths)
    plan = int(recipe["plan"].split(",")[0])
    return sobol_solves(engine, density, *keys.MOMENT_LEVELS, plan, 0, recipe=recipe)


def _warnings(solves: int, variance: float, is_lopsided: Mask) -> list[str]:
    if variance <= 0:
        return ["The variance was estimated at or below zero: the samples are too few."]
    return too_few(solves) or [
        f"One sample carries most of the error of the {name}, so its interval may be too narrow. "
        "More samples would tell."
        for name, is_weak in zip(("mean", "variance"), is_lopsided, strict=True)
        if is_weak
    ]
