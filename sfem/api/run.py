"""`sfem.run`."""

from sfem.analyses.moments import moments
from sfem.analyses.options import Options
from sfem.analyses.result import Result
from sfem.api.frame import Folder, performed
from sfem.model import Subject


def run(
    problem: Subject,
    method: str | None = None,
    *,
    control: str | None = None,
    samples: int | None = None,
    cheap_samples: int | None = None,
    groups: int | None = None,
    weight: str | float = "optimal",
    tolerance: float | None = None,
    budget: float | None = None,
    seed: int = 0,
    check: bool = False,
    fields: bool = False,
    sampling: str | None = None,
    out: Folder = None,
    ranks_per_solve: int = 1,
    progress: bool = False,
) -> Result:
    """Estimate the mean and variance of every response of a `Problem` or a `BlackBox`.

    The arguments are the options of `sfem run`. Under MPI, all ranks make this call together,
    and all get the result.

    Raises:
        InputError: if the problem or an option is wrong.
        SolveError: if a sample cannot be solved. None is ever dropped.
    """
    options = Options(
        method,
        control,
        samples,
        cheap_samples,
        groups,
        weight,
        tolerance,
        budget,
        seed,
        check,
        fields,
        sampling,
    )
    return performed(moments, problem, options, out, ranks_per_solve, progress)
