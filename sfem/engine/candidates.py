"""The surrogates of the responses that the registry has given so far, judged on a pilot sample."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sfem.core.arrays import Array
from sfem.core.model import Model
from sfem.engine.densities import Densities
from sfem.engine.goal import FEWEST_CHEAP, solves_to_rule_out
from sfem.engine.hierarchy import Candidate, Hierarchy, LevelPlan, all_hierarchies
from sfem.engine.pilot import Pilot
from sfem.engine.planner import TOTAL_SHARE, Improvement
from sfem.engine.retreat import require_tame
from sfem.engine.rounding import rounding_seen
from sfem.engine.run import Engine
from sfem.sampling import keys
from sfem.sampling.importance import ImportanceDensity, ImportanceDesign
from sfem.sampling.sobol import MOST_DIMENSIONS
from sfem.surrogates import registry
from sfem.surrogates.blend import Blend
from sfem.surrogates.builder import Offer, SurrogateBuilder, Training
from sfem.surrogates.calibration import Calibrated, line_fit
from sfem.surrogates.fitted import fitting_work, polynomial

FIRST_PILOT, LARGEST_PILOT = 48, 3072
# A candidate is judged on up to this many numbers of ξ, and for this share of the pilot's work.
JUDGING_NUMBERS, JUDGING_POINTS, JUDGING_SHARE = 20_000, 2048, 0.2
TRAINING_SIZES = (1000, 4000)
# A polynomial needs about this many samples for each variable to beat a Taylor series.
SAMPLES_FOR_EACH_VARIABLE = 16
MOST_SAMPLED_SURROGATES = 3
# About what Sobol points gain on the thousands of samples that a cheap level has.
SOBOL_GAIN = 4
# Of drawing and weighing one sample, in nominal seconds: a fixed part and one for each variable.
DRAWING_WORK = (1e-7, 5e-8)


class ResponsePool:
    """`emphasis` says how much each response's mean and variance count: (2, responses), or 1."""

    def __init__(self, engine: Engine, is_widened: bool, emphasis: Array | float = 1.0) -> None:
        session, goal = engine.session, engine.goal
        self._engine, self._session, self._model = engine, session, session.model
        self._emphasis, self._fewest_solves = emphasis, goal.fewest_solves
        self._builder, self._dimension = SurrogateBuilder(session), self._model.inputs.dimension
        self._densities = Densities(self._builder, is_widened)
        self.pilot_density = self._densities.for_pilot()
        self._builder.design = self._design(keys.SNAPSHOTS)
        self._candidates: dict[str, Candidate] = {}
        self.has_remainder = any(x.model.inputs.keys for x in (self._builder, *self._builder.sides))
        has_derived = any(x.model.derived for x in (self._builder, *self._builder.sides))
        self._to_rule_out = solves_to_rule_out(goal.tolerance or 1) * has_derived
        self._fits: list[str] = []  # the keys of those that were fitted to the whole pilot
        self._trained, self._values = 0, np.empty((len(self._model.names), 0))
        solves = goal.solves // self._model.solves_each
        affordable = TOTAL_SHARE * min(solves, goal.work / self._model.work)
        with session.planning():
            self._grow_pilot(int(min(max(affordable, 4), FIRST_PILOT)))
            self._fit(is_dear=False)
            self._take()

    def hierarchies(self) -> list[Hierarchy]:
        def plan(lower: Candidate | None, upper: Candidate | None) -> LevelPlan:
            gain = SOBOL_GAIN if upper and self._dimension <= MOST_DIMENSIONS else 1
            difficulty = self.density(lower, upper)[1] / gain
            work = DRAWING_WORK[0] + DRAWING_WORK[1] * self._dimension
            work += sum(each.surrogate.work for each in (lower, upper) if each)
            fewest = FEWEST_CHEAP if upper else self._fewest_solves
            # A series or a fit of a derived response knows nothing of a rare jump in it.
            if lower is None or lower.is_exact or lower.name == "polynomial":
                fewest = max(fewest, self._to_rule_out)
            return LevelPlan(
                lower, upper, difficulty, work + self._model.work * (not upper), fewest
            )

        candidates = list(self._candidates.values())
        if len(self._model.names) > 1 and (exact := [c for c in candidates if c.is_exact]):
            candidates.append(self._best_for_each_response(exact))
        return all_hierarchies(candidates, plan, MOST_SAMPLED_SURROGATES)

    def density(
        self, lower: Candidate | None, upper: Candidate | None
    ) -> tuple[ImportanceDensity, float]:
        """The density that this level should draw from, and the level's difficulty under it."""
        values = upper.values if upper else self.pilot.values, lower.values if lower else None
        return self._choice.best(self.pilot.difficulty(*values, self._choice.weights).max(axis=0))

    def improvements(self, best: Hierarchy) -> Iterator[Improvement]:
        if not self.pilot.varies.any():
            return
        solves, fitting = self.pilot.solves, partial(registry.fitting_work, self._builder)
        needed, control = SAMPLES_FOR_EACH_VARIABLE * self._dimension, best.levels[-1].lower
        if not self._fits and self._can_fit():
            yield Improvement(partial(self._fit, is_dear=True), fitting(solves))
        is_teacher = control and not control.is_exact and control.name != "polynomial"
        size = next((size for size in TRAINING_SIZES if size > max(self._trained, needed)), 0)
        if control and is_teacher and size:
            work = size * control.surrogate.work + fitting_work(self._builder, size)
            dear = [x for x in best.levels if x.upper and x.upper.name != "polynomial"]
            yield Improvement(partial(self._imitate, control, size), work, 0, best.saving(dear))
        # A reduced basis makes better use of further solves.
        if max(solves, needed) < LARGEST_PILOT and not (is_teacher and not self._builder.coarser):
            work = solves * self._model.work + fitting(2 * solves)
            yield Improvement(self._double_pilot, work, solves, self._promise())
        for offer in registry.offers(self._builder):
            saving = best.saving(best.levels[-1:]) if offer.is_refinement else 1.0
            yield Improvement(partial(self._take, offer), offer.work, offer.solves, saving)

    def _design(self, key: tuple[int, ...]) -> ImportanceDesign:
        return ImportanceDesign(self._engine.stream(*key), self.pilot_density)

    def _grow_pilot(self, solves: int) -> None:
        design, have = self._design(keys.PILOT), self._values.shape[1]
        more = self._session.solve(design, have, solves, 4 - have, "pilot")
        self._values = values = np.hstack([self._values, more])
        points = min(JUDGING_POINTS, JUDGING_NUMBERS // (self._dimension + 1))
        xi = design.points(0, max(points, values.shape[1]))
        nominal, rounding = self._model.nominal, rounding_seen(self._model.rounding, values)
        self.pilot = Pilot(xi, design.weights(xi), values, nominal, rounding, self._emphasis)
        frame = self.pilot.frame
        shares = self._model.shares_in_array(
            frame.centre[:, 0], frame.unit[:, 0] * self.pilot.varies
        )
        self.pilot = replace(self.pilot, emphasis=self._emphasis * shares**2)
        weights = self.pilot.weights[: self.pilot.solves]
        require_tame(self._session, design, 0, values, weights)
        self._choice = self._densities.choice(self.pilot)
        for each in list(self._candidates.values()):
            self._add(each.name, each.surrogate, each.key)

    def _add(self, name: str, surrogate: Model, key: str, unseen: Array | None = None) -> None:
        """`unseen` replaces the values at the points to which the surrogate was fitted."""
        pilot = self.pilot
        affordable = JUDGING_SHARE * pilot.solves * self._model.work / max(surrogate.work, 1e-9)
        count = int(np.clip(affordable, pilot.solves, len(pilot.xi)))
        (values,) = self._session.evaluate([surrogate], self._design(keys.PILOT), 0, count)
        if unseen is not None:
            values[:, : pilot.solves] = unseen
        self._candidates[key] = Candidate(key, (name,) * len(values), surrogate, values)

    def _take(self, offer: Offer | None = None) -> None:
        for name, surrogate in registry.taken(self._builder, offer):
            self._add(name, surrogate, name)
            if self.has_remainder:
                self._calibrate(self._candidates[name])

    def _calibrate(self, candidate: Candidate) -> None:
        """Fine soil that a surrogate does not resolve shifts and scales the responses."""
        pilot, solved = self.pilot, slice(self.pilot.solves)
        training = Training(pilot.xi[solved], pilot.values, pilot.weights[solved])
        line = line_fit(candidate.surrogate, candidate.values[:, solved], training).surrogate
        assert isinstance(line, Calibrated)
        values = line.offset[:, None] + line.slope[:, None] * candidate.values
        self._candidates[candidate.key] = replace(candidate, surrogate=line, values=values)

    def _can_fit(self) -> bool:
        return self.pilot.solves >= 2 * self._dimension + 4

    def _fit(self, is_dear: bool) -> None:
        pilot, solved = self.pilot, slice(self.pilot.solves)
        training = Training(pilot.xi[solved], pilot.values, pilot.weights[solved])
        for name, fit in registry.fits(self._builder, training, is_dear):
            self._builder.built.setdefault(name, [])  # the fit replaces what its family offers
            key = f"{name}, of {pilot.solves} solves"
            self._fits += [key] * is_dear
            self._add(name, fit.surrogate, key, fit.unseen)

    def _double_pilot(self) -> None:
        while self._fits:
            del self._candidates[self._fits.pop()]
        self._grow_pilot(2 * self.pilot.solves)
        if self._can_fit():
            self._fit(is_dear=True)

    def _imitate(self, teacher: Candidate, size: int) -> None:
        """Fit a polynomial to many evaluations of a surrogate that is slower than one."""
        self._trained, design = size, self._design(keys.TRAINING)
        (values,) = self._session.evaluate([teacher.surrogate], design, 0, size)
        xi = design.points(0, size)
        fit = polynomial(self._builder, Training(xi, values, design.weights(xi)))
        self._add("polynomial", fit.surrogate, f"polynomial of {size} cheap evaluations")

    def _promise(self) -> float:
        """A fit that has explained little so far will hardly explain much with more solves."""
        if not self._fits:
            return 1.0
        pilot, fitted = self.pilot, self._candidates[self._fits[-1]].values
        left, whole = (
            pilot.difficulty(pilot.values, f, pilot.weights[None]).max() for f in (fitted, None)
        )
        return float(np.clip(2 * (1 - left / whole), 0.15, 1)) if whole else 1.0

    def _best_for_each_response(self, exact: list[Candidate]) -> Candidate:
        pilot, weights = self.pilot, self._choice.weights
        scores = [pilot.difficulty(pilot.values, each.values, weights) for each in exact]
        choices = np.argmin(np.min(scores, axis=2), axis=0).tolist()
        names = tuple(exact[choice].names[k] for k, choice in enumerate(choices))
        count = min(each.values.shape[1] for each in exact)
        values = np.array([exact[choice].values[k, :count] for k, choice in enumerate(choices)])
        blend = Blend([each.surrogate for each in exact], choices)
        return Candidate("/".join(names), names, blend, values)
