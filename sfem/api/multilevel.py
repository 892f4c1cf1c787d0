"""`sfem.multilevel`."""

from collections.abc import Sequence

from sfem.analyses import multilevel as analysis
from sfem.api.frame import Folder, performed
from sfem.core.errors import InputError
from sfem.models.problem import ProblemBase
from sfem.results.multilevel import MultilevelResult


def multilevel(
    problems: Sequence[ProblemBase],
    *,
    tolerance: float = 0.01,
    budget: float | None = None,
    seed: int = 0,
    out: Folder = None,
    ranks_per_solve: int = 1,
    progress: bool = False,
) -> MultilevelResult:
    """Estimate the means of the last problem, mostly by solving the coarser ones before it.

    The problems go from coarse to fine, and have the same responses. Their meshes need not be
    nested. `tolerance` is the 95% half-width over the larger of a response's mean and its
    standard deviation, and `budget` a limit in seconds. The other arguments are as in `run`.

    Raises:
        InputError: if a problem or an option is wrong.
        SolveError: if a sample cannot be solved. None is ever dropped.
    """
    if not isinstance(problems, Sequence) or len(problems) < 2:
        raise InputError("multilevel needs a list of two or more problems, from coarse to fine.")
    if tolerance is None:
        raise InputError("multilevel needs a tolerance, such as 0.01.")
    options = analysis.MultilevelOptions(tolerance=tolerance, budget=budget, seed=seed)
    problem = analysis.Refinements(*problems)
    return performed(analysis.multilevel, problem, options, out, ranks_per_solve, progress)
