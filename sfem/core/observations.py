"""What was seen of a response: a reading with its error, or which side of a limit it was on."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from sfem.core.errors import InputError

MOST_OBSERVATIONS = 1000


@dataclass(frozen=True)
class Observation:
    """Give one of `value`, `above` and `below`.

    Args:
        response: its name, or that of one point of an array, as "head[3]".
        error: the standard deviation of the instrument and of the model together. A limit may
            have none.
        state: the problem as it was when this was seen, if its loads were other ones. An input
            with the same name and the same law in both is the same one.
    """

    response: str
    value: float | None = None
    error: float = 0.0
    above: float | None = None
    below: float | None = None
    state: Any = None

    def __post_init__(self) -> None:
        given = [each for each in (self.value, self.above, self.below) if each is not None]
        if len(given) != 1:
            raise InputError("an observation needs one of value, above and below.")
        for number in (*given, self.error):
            if (
                not isinstance(number, Real)
                or isinstance(number, bool)
                or not math.isfinite(number)
            ):
                raise InputError(f"an observation needs finite numbers, not {number!r}.")
        if self.error < 0 or (self.value is not None and self.error == 0):
            raise InputError(
                "an observation's error must be positive: a standard deviation that covers both "
                "the instrument and the model."
            )

    @property
    def side(self) -> int:
        """0 for a reading, 1 for above and −1 for below."""
        return (self.above is not None) - (self.below is not None)

    @property
    def level(self) -> float:
        return float(next(x for x in (self.value, self.above, self.below) if x is not None))


type Observations = Mapping[str, Observation]
