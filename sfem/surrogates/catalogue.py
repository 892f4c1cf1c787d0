"""The controls by name. A new one is a function from a series to a surrogate, listed here."""

from collections.abc import Callable

from sfem.model import Series
from sfem.surrogates import intervening, logarithmic, reduced, supplied, taylor
from sfem.surrogates.base import Surrogate

CONTROLS: dict[str, Callable[[Series], Surrogate]] = {
    "linear": taylor.linear,
    "quadratic": taylor.quadratic,
    "diagonal-quadratic": taylor.diagonal_quadratic,
    "intervening-1": intervening.direct_or_reciprocal,
    "intervening-2": intervening.matching_curvature,
    "basis-1": reduced.first_order,
    "basis-2": reduced.second_order,
    "basis-greedy": reduced.greedy,
    "log-quadratic": logarithmic.log_quadratic,
}
# With the one that a black box may bring along.
ALL_CONTROLS = CONTROLS | {"cheap": supplied.supplied}
