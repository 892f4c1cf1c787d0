"""Begins again without widened tails, if the model fails in them."""

from collections.abc import Callable

from sfem.errors import InputError, SolveError
from sfem.sampling import ranks


def reaching_tails[T](attempt: Callable[[bool], T]) -> tuple[T, list[str]]:
    """What `attempt(True)` gives, or else `attempt(False)` and a warning."""
    try:
        with ranks.failing_together():
            return attempt(True), []
    except InputError:
        raise
    except Exception as failure:  # a black box may raise anything
        cause = str(failure) if isinstance(failure, SolveError) else f"{failure!r} was raised."
    # The model may be sound wherever its inputs really fall. If it is not, this fails too.
    return attempt(False), [
        f"With the inputs' tails widened on purpose, {cause} The run began again without "
        "widening. The estimates do not hold if such inputs matter."
    ]
