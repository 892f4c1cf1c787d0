"""Values of a field measured at points, as in boreholes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.core.errors import InputError, position
from sfem.inputs.checks import bad_value, finite

MOST_MEASUREMENTS = 1_000_000
# Kriging holds one weight for each cell and observation, and factorizes a dense matrix.
MOST_OBSERVATIONS = 2_000


@dataclass(frozen=True, eq=False, repr=False)
class Measurements:
    """The measured values on which a random field is conditioned.

    Args:
        points: (n, dim), in the mesh's own dimension.
        values: (n,), in the field's units.
        error: the standard deviation of a measurement, in the same units: one number, or (n,).
        error_cov: in place of `error`, that standard deviation as a share of the value. For a
            lognormal field it acts on the logarithm.
        unit: the unit of the values, if it is known. It is a label, and converts nothing.
    """

    points: Array
    values: Array
    error: Array | float = 0.0
    error_cov: float = 0.0
    unit: str = ""

    def __post_init__(self) -> None:
        points, values, error = (self._numbers(name) for name in ("points", "values", "error"))
        if points.shape[1:] not in [(1,), (2,), (3,)] or values.shape != points.shape[:1]:
            raise InputError(
                "Measurements: points must have the shape (n, 1, 2 or 3) and values (n,), "
                f"not {points.shape} and {values.shape}."
            )
        if not 1 <= len(values) <= MOST_MEASUREMENTS:
            raise InputError(
                f"Measurements: there must be from 1 to {MOST_MEASUREMENTS:,}, not {len(values):,}."
                + " Leave out those far from the model." * bool(len(values))
            )
        if error.shape not in [(), values.shape] or not (np.isfinite(error) & (error >= 0)).all():
            wanted = "zero or positive: one number, or one for each measurement"
            raise bad_value(self, "error", self.error, wanted)
        if finite(self, "error_cov", self.error_cov) < 0:
            raise bad_value(self, "error_cov", self.error_cov, "zero or positive")
        if self.error_cov and error.any():
            raise InputError("Measurements: give error or error_cov, not both.")
        if not isinstance(self.unit, str):
            raise bad_value(self, "unit", self.unit, 'text, such as "m/s"')
        object.__setattr__(self, "error_cov", float(self.error_cov))
        object.__setattr__(self, "points", points)
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "error", error if error.ndim else float(error))
        if not (sound := np.isfinite(points).all(axis=1) & np.isfinite(values)).all():
            raise InputError(f"Measurements: {self.describe(int(sound.argmin()))} is not finite.")

    def __repr__(self) -> str:
        return f"Measurements({len(self.values)} in {self.points.shape[1]}D)"

    @property
    def are_exact(self) -> bool:
        return not (self.error_cov or np.any(self.error))

    @property
    def are_few(self) -> bool:
        """Whether kriging can take each one by itself."""
        return len(self.values) <= MOST_OBSERVATIONS

    def describe(self, index: int) -> str:
        return f"the measurement {self.values[index]:g} at {position(self.points[index])}"

    def require_dimension(self, dimension: int) -> None:
        if (count := self.points.shape[1]) == dimension:
            return
        # The axes along which the points vary most are likeliest to be the mesh's.
        axes = sorted(np.argsort(np.ptp(self.points, axis=0) == 0, kind="stable")[:dimension])
        headings = ["xyz"[axis] for axis in axes] if count > dimension else ["..."] * dimension
        keys = ", ".join(f'{key} = "{name}"' for key, name in zip("xyz", headings, strict=False))
        other = (
            "Or project places on a map with section = [[easting, northing], [easting, northing]]."
            if (count, dimension) == (3, 2)
            else "The last may be given by depth and surface, and a number may stand for a column."
        )
        raise InputError(
            f"its measurements have {count} coordinate{'s' * (count > 1)}, but the mesh is "
            f"{dimension}D. Name the columns along which the mesh extends, as in "
            f'measurements = {{ file = "...", {keys} }}. {other}'
        )

    def _numbers(self, name: str) -> Array:
        given: Any = getattr(self, name)
        try:
            numbers = np.asarray(given).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            raise bad_value(self, name, given, "numbers") from None
        numbers.flags.writeable = False
        return numbers


def distinct_in(measurements: Measurements, cells: Indices) -> Indices:
    """The index of each measurement that has a cell, and does not repeat an earlier one."""
    errors = np.broadcast_to(measurements.error, len(cells))
    columns = [*measurements.points.T, measurements.values, errors]
    order = np.lexsort(columns)
    is_new = np.any([np.diff(each[order]) != 0 for each in columns], axis=0)
    taken = np.sort(order[np.concatenate([[True], is_new])])
    return taken[cells[taken] >= 0]


def measured_alike(first: Measurements | None, second: Measurements | None) -> bool:
    """Whether one field's measurements tell nothing more of another, correlated with it."""
    if first is None or second is None:
        return first is second
    same_points = np.array_equal(np.unique(first.points, axis=0), np.unique(second.points, axis=0))
    return same_points and first.are_exact and second.are_exact
