"""Checks of the estimators' input, with errors that say what is wrong."""

from collections.abc import Iterable, Mapping
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Array
from estimators.statistics import Variance


def minimum_samples(groups: int) -> int:
    """The fewest samples from which both moments can be estimated in this many groups."""
    require_groups(groups)
    return groups * Variance.fewest_samples


def require_groups(groups: int) -> None:
    if isinstance(groups, bool) or not isinstance(groups, Integral) or groups < 1:
        raise ValueError(f"groups must be 1, or a whole number from 3 up, not {groups!r}")
    if groups == 2:
        raise ValueError(
            "2 groups would each take their weight from the other, which correlates their "
            "errors and makes the error bar wrong: use 3 or more groups, or 1 for no splitting"
        )


def require_enough(name: str, samples: Array, needed: int, statistic: str, groups: int) -> None:
    if (count := samples.shape[-1]) < needed:
        split = f" in {groups} groups" if groups > 1 else ""
        raise ValueError(
            f"too few samples: the {statistic}{split} needs at least {needed}, "
            f"but {name} has {count}"
        )


def require_broadcast(leading_shapes: Mapping[str, tuple[int, ...]]) -> None:
    try:
        np.broadcast_shapes(*leading_shapes.values())
    except ValueError:
        listing = ", ".join(f"{name} {shape}" for name, shape in leading_shapes.items())
        raise ValueError(f"the shapes before the sample axis do not broadcast: {listing}") from None


def finite_numbers(name: str, numbers: ArrayLike) -> Array:
    """The input as an array of doubles, or an error that names its first bad entry."""
    if np.ma.is_masked(numbers):
        raise ValueError(f"{name} has masked entries: remove those samples or fill them in")
    try:
        array = np.asarray(numbers)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"it holds {array.dtype.name}")
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a regular array of real numbers: {error}") from None
    if not (finite := np.isfinite(array)).all():
        index = tuple(np.argwhere(~finite)[0])
        place = f"{name}[{', '.join(map(str, index))}]" if index else name
        raise ValueError(f"{place} is {array[index]}, but every number must be finite")
    return array


def finite_samples(name: str, samples: ArrayLike) -> Array:
    array = finite_numbers(name, samples)
    if array.ndim == 0:
        raise ValueError(f"{name} is a single number, but must be an array of samples")
    return array


def enough_samples(name: str, samples: ArrayLike, needed: int, statistic: str) -> Array:
    array = finite_samples(name, samples)
    require_enough(name, array, needed, statistic, groups=1)
    return array


def independent_parts(name: str, parts: Iterable[ArrayLike], statistic: str) -> list[Array]:
    """Checks a list of sample arrays, which may differ in length but need two samples each."""
    arrays = [enough_samples(f"{name}[{k}]", part, 2, statistic) for k, part in enumerate(parts)]
    if not arrays:
        raise ValueError(f"{name} is empty")
    require_broadcast({f"{name}[{k}]": array.shape[:-1] for k, array in enumerate(arrays)})
    return arrays


def positive_numbers(name: str, numbers: ArrayLike, or_zero: bool = False) -> Array:
    array = finite_numbers(name, numbers)
    if (array < 0 if or_zero else array <= 0).any():
        demand = "cannot be negative" if or_zero else "must be positive"
        raise ValueError(f"{name} {demand}, but holds {array.min():g}")
    return array


def require_count(name: str, count: int, fewest: int) -> None:
    if isinstance(count, bool) or not isinstance(count, Integral) or count < fewest:
        raise ValueError(f"{name} must be a whole number from {fewest} up, not {count!r}")


def paired(values: Array, name: str, others: Array, first: str = "values") -> tuple[Array, Array]:
    """Checks that two arrays describe the same samples, and broadcasts them to one shape."""
    if others.shape[-1] != values.shape[-1]:
        raise ValueError(
            f"{first} has {values.shape[-1]} samples on its last axis and {name} has "
            f"{others.shape[-1]}, but they must be the same samples"
        )
    require_broadcast({first: values.shape[:-1], name: others.shape[:-1]})
    values, others = np.broadcast_arrays(values, others)
    return values, others


def checked_weights(weights: ArrayLike) -> Array:
    array = positive_numbers("weights", finite_samples("weights", weights), or_zero=True)
    if not array.any(axis=-1).all():
        raise ValueError(
            "the weights are all zero, so the samples say nothing: draw them from a density "
            "that is closer to the true one"
        )
    return array


def checked_probabilities(probabilities: ArrayLike) -> Array:
    array = np.atleast_1d(positive_numbers("probabilities", probabilities))
    totals = array.sum(axis=-1)
    if (wrong := totals[np.abs(totals - 1) > 1e-6]).size:
        raise ValueError(f"probabilities must add up to 1, not {wrong[0]:.7g}")
    return array / totals[..., None]


def require_generator(generator: object) -> None:
    if not isinstance(generator, np.random.Generator):
        raise TypeError(
            "generator must be a NumPy Generator, such as numpy.random.default_rng(0), "
            f"not {type(generator).__name__}"
        )
