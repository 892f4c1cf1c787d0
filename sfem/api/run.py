"""`sfem.run`."""

from collections.abc import Sequence
from typing import Any

from sfem.analyses.moments.options import Options
from sfem.analyses.moments.run import moments
from sfem.api.frame import Folder, Maker, Vary, performed
from sfem.models.problem import ProblemBase


def run(
    problem: ProblemBase | Maker,
    method: str | None = None,
    *,
    control: str | None = None,
    samples: int | None = None,
    cheap_samples: int | None = None,
    groups: int | None = None,
    weight: str | float = "optimal",
    quantiles: Sequence[float] | None = None,
    tolerance: float | None = None,
    budget: float | None = None,
    seed: int = 0,
    check: bool = False,
    fields: bool = False,
    sampling: str | None = None,
    vary: Vary | None = None,
    out: Folder = None,
    ranks_per_solve: int = 1,
    progress: bool = False,
) -> Any:
    """Estimate the mean and variance of every response of a `Problem` or a `BlackBox`.

    The arguments are the options of `sfem run`. Under MPI, all ranks make this call together,
    and all get the result.

    With `vary`, as {"depth": [4, 6, 8]}, `problem` is a function that takes that setting, or a
    study's path. The result then has one of the usual kind for each value, in `results`.

    Raises:
        InputError: if the problem or an option is wrong.
        SolveError: if a sample cannot be solved. None is ever dropped.
    """
    options = Options(
        method=method,
        control=control,
        samples=samples,
        cheap_samples=cheap_samples,
        groups=groups,
        weight=weight,
        quantiles=quantiles,
        tolerance=tolerance,
        budget=budget,
        seed=seed,
        check=check,
        fields=fields,
        sampling=sampling,
    )
    return performed(moments, problem, options, out, ranks_per_solve, progress, vary)
