"""Checks of the numbers that users give to inputs."""

import math
from collections.abc import Callable
from numbers import Real

import numpy as np

from sfem.core.errors import InputError


def finite(owner: object, name: str, value: object) -> float:
    """Returns `value` as a float, or raises an error that names the parameter and its owner."""
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    raise bad_value(owner, name, value, "a finite number")


def positive(owner: object, name: str, value: object) -> float:
    if (number := finite(owner, name, value)) <= 0:
        raise bad_value(owner, name, value, "positive")
    return number


def not_negative(owner: object, name: str, value: object) -> float:
    if (number := finite(owner, name, value)) < 0:
        raise bad_value(owner, name, value, "zero or positive")
    return number


def check_parameters(owner: object, **checks: Callable[[object, str, object], float]) -> None:
    """Checks the named parameters of a frozen dataclass in order, and stores them as floats."""
    for name, check in checks.items():
        object.__setattr__(owner, name, check(owner, name, getattr(owner, name)))


def bad_value(owner: object, name: str, value: object, wanted: str) -> InputError:
    return InputError(f"{type(owner).__name__}: {name} must be {wanted}, not {shown(value)}.")


def shown(value: object) -> str:
    """Formats a value on one short line."""
    text = " ".join((str(value) if isinstance(value, Real) else repr(value)).split())
    return text if len(text) <= 60 else f"{text[:57]}..."


def true_or_false(owner: object, name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise bad_value(owner, name, value, "true or false")
    return bool(value)
