"""Checked samples, centred and scaled to order one so that fourth powers stay in range."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Array, ratio
from estimators.control import Control
from estimators.requirements import finite_numbers, finite_samples, require_broadcast
from estimators.statistics import Statistic


@dataclass(frozen=True)
class Samples:
    """A response and its control, each in a unit of its own."""

    response: Array  # (..., n)
    control: Array  # (..., n)
    extra: Array | None  # (..., m), or None where the control's moment is known
    known: Array  # (...), the control's moment, where there are no extra samples
    weight: Array | None  # (...), or None where it is to be fitted
    origin: Array  # (...), the response that is 0 here
    unit: Array  # (...), the change of response that is 1 here
    response_rounding: Array  # (...), how coarsely the given numbers were stored
    control_rounding: Array

    def group(self, index: int, groups: int) -> "Samples":
        """Returns one group. The groups are interleaved, so that sorted samples spread evenly."""
        members = np.s_[..., index::groups]
        extra = None if self.extra is None else self.extra[members]
        return replace(
            self, response=self.response[members], control=self.control[members], extra=extra
        )


def standardise(
    statistic: Statistic, values: ArrayLike, control: Control | None, weight: ArrayLike
) -> Samples:
    """Check the arguments of `mean` or `variance`, and bring them to order one."""
    response = finite_samples("values", values)
    fixed = _fixed_weight(weight)
    if control is None:
        # Plain Monte Carlo is the control variate with no weight.
        control = Control(np.zeros(response.shape[-1]), mean=0.0, variance=0.0)
        fixed = np.zeros(())
    cheap, known, extra = _checked_control(statistic, control, response, fixed)

    origin, spread, size = _location(response)
    control_origin, control_spread, control_size = _location(cheap)
    if extra is not None:
        extra = extra - control_origin[..., None]
        control_spread = np.maximum(control_spread, np.abs(extra).max(axis=-1, initial=0.0))
    if fixed is not None:
        root = np.abs(fixed) ** (1 / statistic.power)
        spread = np.maximum(spread, root * control_spread)
    unit = np.where(spread > 0, spread, 1.0)
    control_unit = np.where(control_spread > 0, control_spread, unit)

    if fixed is not None:
        fixed = np.sign(fixed) * (root * control_unit / unit) ** statistic.power
    if statistic.power == 1:
        known = (known - control_origin) / control_unit
    else:
        known = known / control_unit / control_unit
    epsilon = np.finfo(np.float64).eps
    return Samples(
        response=(response - origin[..., None]) / unit[..., None],
        control=(cheap - control_origin[..., None]) / control_unit[..., None],
        extra=None if extra is None else extra / control_unit[..., None],
        known=known,
        weight=fixed,
        origin=origin,
        unit=unit,
        response_rounding=ratio(epsilon * size, spread),
        control_rounding=ratio(epsilon * control_size, control_spread),
    )


def _location(samples: Array) -> tuple[Array, Array, Array]:
    """The middle of the samples' range, its half-width, and their largest magnitude."""
    if samples.shape[-1] == 0:
        raise ValueError("too few samples: values is empty")
    low, high = samples.min(axis=-1), samples.max(axis=-1)
    half_width = high / 2 - low / 2
    return low + half_width, half_width, np.maximum(-low, high)


def _fixed_weight(weight: ArrayLike) -> Array | None:
    if not isinstance(weight, str):
        return finite_numbers("weight", weight)
    if weight != "optimal":
        raise ValueError(f'weight must be "optimal" or a number, not "{weight}"')
    return None


def _checked_control(
    statistic: Statistic, control: Control, response: Array, weight: Array | None
) -> tuple[Array, Array, Array | None]:
    """The control's values, its known moment, and the extra samples if they are needed."""
    if not isinstance(control, Control):
        raise TypeError(f"control must be a Control or None, not {type(control).__name__}")
    cheap = finite_samples("control.values", control.values)
    if cheap.shape[-1] != response.shape[-1]:
        raise ValueError(
            f"values has {response.shape[-1]} samples on its last axis and control.values has "
            f"{cheap.shape[-1]}, but they must be the same samples"
        )
    shapes = {"values": response.shape[:-1], "control.values": cheap.shape[:-1]}
    if weight is not None:
        shapes["weight"] = weight.shape

    name = f"control.{statistic.name}"
    known, extra = np.zeros(()), None
    if (moment := getattr(control, statistic.name)) is not None:
        known = finite_numbers(name, moment)
        shapes[name] = known.shape
        if statistic.power == 2 and (known < 0).any():
            raise ValueError(f"{name} cannot be negative, but is {known.min():g}")
    elif control.extra is not None:
        extra = finite_samples("control.extra", control.extra)
        shapes["control.extra"] = extra.shape[:-1]
    else:
        raise ValueError(
            f"estimating a {statistic.name} needs the control's own {statistic.name}: give "
            f"Control {statistic.name}= if it is known, or extra= with further samples of it"
        )
    require_broadcast(shapes)
    return cheap, known, extra
