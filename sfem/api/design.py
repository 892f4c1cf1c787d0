"""`sfem.design`."""

from sfem.analyses.design.options import DesignOptions
from sfem.api import series
from sfem.api.frame import Folder, Maker, Vary, exiting_on_sigterm, series_of
from sfem.results.design import DesignResult


def design(
    problem: Maker,
    response: str | None = None,
    *,
    vary: Vary,
    above: float | None = None,
    below: float | None = None,
    beta: float | None = None,
    probability: float | None = None,
    tolerance: float | None = None,
    seed: int = 0,
    out: Folder = None,
    ranks_per_solve: int = 1,
    progress: bool = False,
) -> DesignResult:
    """Find the setting at which a response passes its limit with a target β or probability.

    `problem` is a function that takes the setting by keyword and returns a problem, or else a
    study's path. `vary` gives the setting's range, as {"depth": (2, 12)}. The other arguments are
    the options of `sfem design`. Under MPI, all ranks make this call together.

    Raises:
        InputError: if the problem or an option is wrong.
        SolveError: if a sample cannot be solved. None is ever dropped.
    """
    options = DesignOptions(
        response=response,
        above=above,
        below=below,
        beta=beta,
        probability=probability,
        tolerance=tolerance,
        seed=seed,
    )
    with exiting_on_sigterm():
        return series.design(series_of(problem, vary, out, ranks_per_solve, progress), options)
