"""The posterior's maps of the solution, from weighted full solves alone."""

from dataclasses import replace

import numpy as np

from sfem.analyses.maps.candidates import SolutionModel
from sfem.analyses.maps.levels import SolutionLevel
from sfem.analyses.maps.run import SolutionMaps
from sfem.analyses.maps.sums import Means
from sfem.analyses.moments.options import Options
from sfem.analyses.posterior.proposal import Proposal
from sfem.core.arrays import Array
from sfem.core.plot_data import Maps
from sfem.engine.hierarchy import Hierarchy
from sfem.engine.limits import MOST_SAMPLES
from sfem.engine.run import Engine
from sfem.execution.session import Session
from sfem.models.capabilities import solution_model
from sfem.models.observed import ObservedModel
from sfem.models.reduction import state_derivatives
from sfem.sampling import keys

# No surrogate helps, and a picture needs no more.
TOLERANCE = 0.07
NO_SOLUTION = "With observations, only a solution is mapped, and this problem has none."


class WeighedSolutionLevel(SolutionLevel):
    """Its sums are those of w·Dᵏ for k up to 2, and of w²·Dᵏ for k up to 4."""

    kinds = 8

    def __init__(
        self, engine: Engine, solution: SolutionModel, model: ObservedModel, proposal: Proposal
    ) -> None:
        self._model, self._proposal = model, proposal
        # The folder's sums are of this posterior, and of no other.
        solution.name = f" given {model.digest()}, {proposal.evidence:.6g}"
        plan = solution.plan(None, None, 1.0)
        super().__init__(
            replace(plan, work=plan.work + model.work + proposal.work), engine, solution, 0
        )
        self._design = proposal.design(engine.stream(*keys.POSTERIOR_MAPS))
        self.solves_each = model.solves_each + 1

    def drawn(self, start: int, stop: int) -> Array:
        return self._design.points(start, stop)

    def sums_at(self, xi: Array) -> Array:
        weights = self._proposal.weights(xi) * self._proposal.likelihoods(self._model(xi).T)
        changes = self.upper(self._model.sides[0].own(xi))
        powers = [np.ones(changes.shape), changes, changes**2, changes**3, changes**4]
        return np.array([*(weights @ x for x in powers[:3]), *(weights**2 @ x for x in powers)])

    @property
    def means(self) -> Means:
        """As those of so many even samples as would have the same errors, by the delta method."""
        total, d, q, squares, *others = np.sum(self.sums, axis=-1)
        total, squares = max(total[0], 1e-150), max(squares[0], 1e-300)
        d, q, (first, second, third, fourth) = d / total, q / total, np.array(others) / squares
        dd = second - 2 * d * first + 2 * d**2
        dq = third - d * second - q * first + 2 * d * q
        return np.array([d, q, dd, dq, fourth - 2 * q * second + 2 * q**2]), max(
            int(total**2 / squares), 2
        )


def posterior_maps(
    session: Session, options: Options, proposal: Proposal
) -> tuple[Maps, list[str]]:
    model = session.model
    assert isinstance(model, ObservedModel)
    none, before, session.remark = np.zeros((0, 0)), session.solves, " for the fields"
    if (derivatives := state_derivatives(solution_model(model.sides[0].model))) is None:
        return Maps(none, none, none, none, 0, "none", {}, {}), [NO_SOLUTION]
    loose = replace(options, tolerance=max(options.tolerance or 0, TOLERANCE))
    engine = Engine(session, loose, most := options.samples or MOST_SAMPLES)
    engine.goal = replace(engine.goal, solves=session.solves + most)
    solution = SolutionModel(derivatives)
    statistic = SolutionMaps(Hierarchy([solution.plan(None, None, 1.0)]), engine, solution, 0)
    statistic.levels = [level := WeighedSolutionLevel(engine, solution, model, proposal)]
    found = engine.run(statistic).estimate
    maps = [found.mean, found.mean_error, found.standard_deviation, found.standard_deviation_error]
    mean, error, spread, its_error = np.reshape(maps, (4, derivatives.to_grid()[1], -1))
    plan = f"{level.count:,} weighted samples of the posterior, worth {level.means[1]:,} even ones"
    warnings = engine.rule.shortfall("For the fields, the tolerance")
    return Maps(mean, error, spread, its_error, session.solves - before, plan, {}, {}), warnings
