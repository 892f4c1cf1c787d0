"""An input's law in words, for a reader who has not seen the script."""

from dataclasses import fields, is_dataclass

import numpy as np

from sfem.core.arrays import Indices
from sfem.inputs.distributions import SciPyDistribution
from sfem.inputs.fields.field import RandomField
from sfem.inputs.fields.measurements import Measurements
from sfem.inputs.kernels import Kernel
from sfem.inputs.marginals.base import Distribution
from sfem.inputs.marginals.truncated import Truncated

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


def conditioning_in_words(measurements: Measurements, taken: Indices, cells: int) -> str:
    """How a field is conditioned on those of its measurements that lie in so many of its cells."""
    count, total = len(taken), len(measurements.values)
    noun = f"{total:,} measurement{'s' * (total != 1)}"
    if not count:
        return f"not conditioned: its region has none of the {noun}"
    words = f"conditioned on {f'{count:,} of the ' * (count < total)}{noun}"
    if cells < count:
        words += f", averaged in {cells:,} cell{'s' * (cells != 1)}"
    if measurements.error_cov:
        return f"{words}, with an error of cov {measurements.error_cov:g}"
    errors = np.broadcast_to(measurements.error, total)[taken]
    if not errors.any():
        return f"{words}, with no error"
    sizes = np.abs(measurements.values[taken])
    share = errors.max() / (sizes.max() or 1)
    if np.ptp(errors) and np.allclose(errors, share * sizes, atol=0):
        return f"{words}, with an error of sd {100 * share:g}% of each value"
    ends = dict.fromkeys(f"{end:g}" for end in (errors.min(), errors.max()))
    return f"{words}, with an error of sd {' to '.join(ends)}"


def _field(field: RandomField) -> str:
    parameters = [text for text in _parameters(field.kernel) if text != "angle 0"]
    separable = "separable " * field.kernel.separable
    of = " of the underlying Gaussian field" * (field.correlation_of == "log")
    clauses = [
        f"random field: {in_words(field.distribution)}",
        ", ".join([f"{separable}{_name(field.kernel)} correlation{of}", *parameters]),
    ]
    if field.average:
        clauses.append("averaged over each cell")
    if field.mean is not None:
        clauses.append("its mean changes with position")
    return "; ".join(clauses)


def _name(law: Distribution | Kernel) -> str:
    name = type(law).__name__
    return name.lower() if name in COMMON_NOUNS else SPOKEN.get(name, name)


def _parameters(law: Distribution | Kernel) -> list[str]:
    """Formats the parameters that are numbers. A user's own class may have others, or none."""
    names = [field.name for field in fields(law)] if is_dataclass(law) else []
    return [
        f"{name} {' × '.join(f'{number:g}' for number in np.ravel(value))}"
        for name in names
        if isinstance(value := getattr(law, name), int | float | tuple)
        and all(isinstance(number, np.number) for number in np.ravel(value))
    ]
