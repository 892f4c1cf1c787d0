"""`sfem.multilevel`."""

from collections.abc import Sequence

from sfem.analyses import multilevel as analysis
from sfem.analyses.sums.options import Limits
from sfem.api.frame import performed
from sfem.errors import InputError
from sfem.model import Subject


def multilevel(
    problems: Sequence[Subject],
    *,
    tolerance: float = 0.01,
    budget: float | None = None,
    seed: int = 0,
    progress: bool = False,
) -> analysis.MultilevelResult:
    """Estimate the means of the last problem, mostly by solving the coarser ones before it.

    The problems go from coarse to fine, and have the same responses. Their meshes need not be
    nested. `tolerance` is the 95% half-width over the larger of a response's mean and its
    standard deviation, and `budget` a limit in seconds.

    Raises:
        InputError: if a problem or an option is wrong.
        SolveError: if a sample cannot be solved. None is ever dropped.
    """
    if not isinstance(problems, Sequence) or len(problems) < 2:
        raise InputError("multilevel needs a list of two or more problems, from coarse to fine.")
    if tolerance is None:
        raise InputError("multilevel needs a tolerance, such as 0.01.")
    return performed(
        lambda _, options, job: analysis.multilevel(problems, options, job),
        problems[0],
        Limits(tolerance, None, budget, seed),
        None,
        1,
        progress,
    )
