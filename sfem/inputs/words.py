"""An input's law in words, for a reader who has not seen the script."""

from dataclasses import fields, is_dataclass

import numpy as np

from sfem.inputs.base import Distribution
from sfem.inputs.distributions import SciPyDistribution
from sfem.inputs.field import RandomField
from sfem.inputs.kernels import Kernel
from sfem.inputs.truncated import Truncated

SPOKEN = {"LogNormal": "lognormal", "SquaredExponential": "squared exponential", "Matern": "Matérn"}
COMMON_NOUNS = ("Normal", "Uniform", "Beta", "Gamma", "Exponential")


def in_words(law: float | Distribution | RandomField) -> str:
    if isinstance(law, RandomField):
        return _field(law)
    if isinstance(law, Truncated):
        return f"{in_words(law.distribution)}, cut off outside {law.low:g} to {law.high:g}"
    if isinstance(law, SciPyDistribution):
        return repr(law)
    if isinstance(law, Distribution):
        return ", ".join([_name(law), *_parameters(law)])
    return f"{law:g}"


def _field(field: RandomField) -> str:
    parameters = [text for text in _parameters(field.kernel) if text != "angle 0"]
    clauses = [
        f"random field: {in_words(field.distribution)}",
        ", ".join([f"{_name(field.kernel)} correlation", *parameters]),
    ]
    if field.mean is not None:
        clauses.append("its mean changes with position")
    if field.measurements is not None:
        count = len(field.measurements.points)
        clauses.append(f"conditioned on {count} measurement{'s' * (count != 1)}")
    return "; ".join(clauses)


def _name(law: Distribution | Kernel) -> str:
    name = type(law).__name__
    return name.lower() if name in COMMON_NOUNS else SPOKEN.get(name, name)


def _parameters(law: Distribution | Kernel) -> list[str]:
    """Those that are numbers. A user's own class may have others, or none."""
    names = [field.name for field in fields(law)] if is_dataclass(law) else []
    return [
        f"{name} {' × '.join(f'{number:g}' for number in np.ravel(value))}"
        for name in names
        if isinstance(value := getattr(law, name), int | float | tuple)
        and all(isinstance(number, np.number) for number in np.ravel(value))
    ]
