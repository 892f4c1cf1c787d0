"""`sfem.probability`."""

from collections.abc import Sequence

from sfem.analyses.probability import run
from sfem.analyses.probability.options import ProbabilityOptions
from sfem.analyses.probability.result import ProbabilityResult
from sfem.api.frame import Folder, performed
from sfem.model import Subject


def probability(
    problem: Subject,
    response: str | None = None,
    *,
    above: float | None = None,
    below: float | None = None,
    quantiles: Sequence[float] | None = None,
    tolerance: float | None = None,
    samples: int | None = None,
    budget: float | None = None,
    seed: int = 0,
    out: Folder = None,
    ranks_per_solve: int = 1,
    progress: bool = False,
) -> ProbabilityResult:
    """Estimate the probability that a response lies strictly above, or below, a threshold.

    The arguments are the options of `sfem probability`. Under MPI, all ranks make this call
    together, and all get the result.

    Raises:
        InputError: if the problem or an option is wrong.
        SolveError: if a sample cannot be solved. None is ever dropped.
    """
    options = ProbabilityOptions(
        response, above, below, quantiles, tolerance, samples, budget, seed
    )
    return performed(run.probability, problem, options, out, ranks_per_solve, progress)
