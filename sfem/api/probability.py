"""`sfem.probability`."""

from collections.abc import Sequence
from typing import Any

from sfem.analyses.probability import run
from sfem.analyses.probability.options import ProbabilityOptions
from sfem.api.frame import Folder, Maker, Vary, performed
from sfem.models.problem import ProblemBase


def probability(
    problem: ProblemBase | Maker,
    response: str | None = None,
    *,
    above: float | None = None,
    below: float | None = None,
    quantiles: Sequence[float] | None = None,
    tolerance: float | None = None,
    samples: int | None = None,
    budget: float | None = None,
    seed: int = 0,
    check: bool = False,
    vary: Vary | None = None,
    out: Folder = None,
    ranks_per_solve: int = 1,
    progress: bool = False,
) -> Any:
    """Estimate the probability that a response lies strictly above, or below, a threshold.

    The arguments are the options of `sfem probability`. Under MPI, all ranks make this call
    together, and all get the result.

    With `vary`, as {"depth": [4, 6, 8]}, `problem` is a function that takes that setting, or a
    study's path. The result then has one of the usual kind for each value, in `results`.

    Raises:
        InputError: if the problem or an option is wrong.
        SolveError: if a sample cannot be solved. None is ever dropped.
    """
    options = ProbabilityOptions(
        response=response,
        above=above,
        below=below,
        quantiles=quantiles,
        tolerance=tolerance,
        samples=samples,
        budget=budget,
        seed=seed,
        check=check,
    )
    return performed(run.probability, problem, options, out, ranks_per_solve, progress, vary)
