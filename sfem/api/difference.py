"""`sfem.difference`."""

from sfem.analyses import difference as analysis
from sfem.api.frame import Folder, performed
from sfem.models.pair import Pair
from sfem.models.problem import ProblemBase
from sfem.results.difference import DifferenceResult


def difference(
    problem: ProblemBase,
    versus: ProblemBase,
    *,
    tolerance: float | None = None,
    samples: int | None = None,
    budget: float | None = None,
    seed: int = 0,
    out: Folder = None,
    ranks_per_solve: int = 1,
    progress: bool = False,
) -> DifferenceResult:
    """Estimate each response's mean under `versus`, less its mean under `problem`.

    Inputs of the same name take the same random numbers, and fields the same soil, whatever the
    meshes. `tolerance` is the 95% half-width over the larger of the change's mean and its
    standard deviation: 0.01, unless `samples` or `budget` is to end the run. `samples` counts
    the solves of both designs.

    Raises:
        InputError: if a problem or an option is wrong, or the two share no response.
        SolveError: if a sample cannot be solved. None is ever dropped.
    """
    options = analysis.DifferenceOptions(
        tolerance=tolerance, samples=samples, budget=budget, seed=seed
    )
    pair = Pair(problem, versus)
    return performed(analysis.difference, pair, options, out, ranks_per_solve, progress)
