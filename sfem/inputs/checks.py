"""Checks of the numbers that users give to inputs."""

import math
from numbers import Real

from sfem.errors import InputError


def finite(owner: object, name: str, value: object) -> float:
    """`value` as a float, or an error that names the parameter and its owner's class."""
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


def bad_value(owner: object, name: str, value: object, wanted: str) -> InputError:
    return InputError(f"{type(owner).__name__}: {name} must be {wanted}, not {shown(value)}.")


def shown(value: object) -> str:
    """A value on one short line."""
    text = " ".join((str(value) if isinstance(value, Real) else repr(value)).split())
    return text if len(text) <= 60 else f"{text[:57]}..."
