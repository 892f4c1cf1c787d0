"""`sfem.sensitivity`."""

from sfem.analyses.sensitivity import run
from sfem.api.frame import Folder, performed
from sfem.models.problem import ProblemBase
from sfem.results.sensitivity import SensitivityResult


def sensitivity(
    problem: ProblemBase,
    *,
    tolerance: float | None = None,
    samples: int | None = None,
    budget: float | None = None,
    seed: int = 0,
    out: Folder = None,
    ranks_per_solve: int = 1,
    progress: bool = False,
) -> SensitivityResult:
    """Estimate each input's first-order and total Sobol index, for every response.

    A field counts as one input, and so does a group of correlated ones. `tolerance` is the
    absolute 95% half-width of every index: 0.02, unless `samples` or `budget` is to end the run.

    Raises:
        InputError: if the problem or an option is wrong.
        SolveError: if a sample cannot be solved. None is ever dropped.
    """
    options = run.SensitivityOptions(tolerance=tolerance, samples=samples, budget=budget, seed=seed)
    return performed(run.sensitivity, problem, options, out, ranks_per_solve, progress)
