"""Begins again with less widening of the inputs, if the model fails far out in their tails."""

from collections.abc import Callable, Sequence

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import SolveError
from sfem.execution import ranks
from sfem.execution.session import Session
from sfem.sampling.streams import Design

# A sample with no variable this far out owes nothing to the widening.
ORDINARY = 2.0
# A sample with a weight below the first may not have the second times the others' squares.
REMOTE, WILD = 1e-5, 1000
WITHOUT = "without widening"


def retreating[W, T](
    session: Session, attempt: Callable[[W], T], widenings: Sequence[W], advice: str = WITHOUT
) -> tuple[T, list[str]]:
    """What the first widening that the model bears gives, and a warning if any failed.

    The model may be sound wherever its inputs really fall. If it is not, the last attempt fails.
    """
    warnings: list[str] = []
    for widening in widenings[:-1]:
        try:
            with ranks.failing_together():
                return attempt(widening), warnings
        except Exception as failure:  # a black box may raise anything
            if (
                session.failed_point is None
                or np.abs(session.failed_point).max(initial=0) < ORDINARY
            ):
                raise
            cause = str(failure) if isinstance(failure, SolveError) else f"{failure!r} was raised."
        warnings = [
            f"With the inputs' tails widened on purpose, {cause} The run began again {advice}. "
            "The estimates do not hold if such inputs matter."
        ]
    return attempt(widenings[-1]), warnings


def require_tame(
    session: Session, design: Design, first: int, values: Array, weights: Array, whose: str = ""
) -> None:
    """Fails where a remote sample outweighs all the others, as one beside a pole does."""
    if not (is_remote := weights < REMOTE).any():
        return
    model = session.model
    parts = weights * (values - model.nominal[:, None]) ** 2
    others = parts[:, ~is_remote].sum(axis=1, keepdims=True)
    for k, sample in np.argwhere(is_remote & (parts > WILD * others) & (others > 0)):
        (xi,) = design.points(first + sample, first + sample + 1)
        session.failed_point, value = xi, f'{whose}"{model.names[k]}" was {values[k, sample]:.2g}'
        raise SolveError(f"{value} at {model.inputs.describe(xi)}, outweighing all other samples.")
