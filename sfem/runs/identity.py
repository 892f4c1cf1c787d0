"""Tells whether a folder's samples are of this problem, by what it gives and not by its text."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sfem.core.arrays import Array
from sfem.core.plot_data import PlotData
from sfem.models.capabilities import solution_model
from sfem.models.full import FullModel
from sfem.models.observed import ObservedModel
from sfem.models.reduction import state_derivatives
from sfem.runs.sample_files import SampleFiles

# Far below any error bar, and far above what another machine's rounding does.
SAME = 1e-7
# Of a response's change from its nominal value, for one that hardly varies beside its datum.
SAME_CHANGE = 1e-4
# The solver that wrote format 1 at first had no datum, and so could lose this much to rounding.
SAME_WITHOUT_DATUM = 1e-3
MOST_EXTREMES = 4
# Once a problem is known to have been edited, this share of its samples is solved again.
THOROUGH_SHARE, THOROUGH_COUNTS = 0.05, (15, 300)


@dataclass(frozen=True)
class Fingerprint:
    cells: int
    unknowns: int
    variables: int
    inputs: Mapping[str, tuple[float, ...]]  # each one's size, and its values at a few fixed ξ
    nominal: Mapping[str, float]
    marks: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # from `further_marks`

    @classmethod
    def of(cls, model: FullModel) -> "Fingerprint":
        waves = _waves(model.inputs.dimension)
        length = np.linalg.norm(waves) or 1
        with np.errstate(all="ignore"):
            theta = np.nan_to_num(model.inputs(np.array([waves, -waves, 3 * waves / length])))
        inputs = {}
        for block in model.inputs.blocks:
            values = theta[block.rows]
            averages = np.cos(np.arange(len(values))) @ values / len(values)
            inputs[block.name] = (float(np.abs(values).mean()), *averages.tolist())
        nominal = dict(zip(model.names, model.nominal.tolist(), strict=True))
        return cls(model.cells, model.dofs, model.inputs.dimension, inputs, nominal)

    def difference(self, model: FullModel, same: float) -> str | None:
        """How a model differs from the folder's, in words."""
        new = Fingerprint.of(model)
        for name, words in (("cells", ""), ("unknowns", ""), ("variables", "random ")):
            if (there := getattr(self, name)) != (here := getattr(new, name)):
                return f"it has {there:,} {words}{name}, and this one {here:,}"
        for name, words in (("inputs", "random inputs"), ("nominal", "responses")):
            if (there := list(getattr(self, name))) != (here := list(getattr(new, name))):
                return f"its {words} are {', '.join(there)}, and this one's {', '.join(here)}"
        for name, values in self.inputs.items():
            if not np.allclose(values, new.inputs[name], 0, SAME * values[0]):
                return f'its input "{name}" has another distribution'
        saved = np.array([list(self.nominal.values())])
        return disagreement(model, saved, model.nominal[None], same, "at the inputs' medians")


def further_marks(model: FullModel, has_maps: bool) -> dict[str, tuple[float, ...]]:
    """Numbers that tell apart what else a folder holds, each after the error that it may have."""
    found = {}
    if has_maps and (solved := state_derivatives(solution_model(model))):
        waves = _waves(model.inputs.dimension)
        changes = solved.states(np.array([waves, -waves]) / 2) - solved.state[:, None]
        weights = np.cos(np.outer([0, 1, 2, 3], np.arange(len(changes)))) / len(changes)
        size = np.abs(changes).mean() + 1e-3 * np.abs(solved.state).mean()
        found["maps are of another solution"] = (10 * SAME * size, *(weights @ changes).flat)
    if isinstance(model, ObservedModel):
        own = model.likelihood
        found["observations are other ones"] = (0.0, *own.levels, *own.errors, *own.sides)
    for number, other in enumerate(model.companions, 1):
        values = other(np.outer([0, 1], _waves(other.inputs.dimension))).T
        for name, own, noise in zip(other.names, values, other.rounding, strict=True):
            allowed = min(SAME * abs(own).max(), SAME_CHANGE * np.ptp(own)) + 100 * noise
            found[f'problem {number} has another "{name}"'] = (allowed, *own)
    return {name: tuple(map(float, numbers)) for name, numbers in found.items()}


def plot_data_difference(old: PlotData, new: PlotData, same: float) -> str | None:
    """How the mesh or the solution differs, in words. The responses may all agree nonetheless."""
    if old.grid and new.grid and not _are_close(old.grid.points, new.grid.points, SAME):
        return "its mesh has other nodes"
    there, here = old.solution, new.solution
    if there and here and not _are_close(there.nominal, here.nominal, same):
        return f"at the inputs' medians, its {here.name} is not this one's"
    return None


def spot_samples(files: SampleFiles, is_thorough: bool) -> tuple[Array, Array] | None:
    """The ξ and responses of the first solve, of the most extreme ones, and perhaps of more."""
    tracks = [name for name, heading in files.headings.items() if heading.responses]
    count = sum(map(files.extent, tracks))
    further = int(np.clip(THOROUGH_SHARE * count, *THOROUGH_COUNTS)) * is_thorough
    xi, values = [], []
    for name in tracks:
        for rows in files.windows(name, ("index", "xi", "values")):
            chosen = _telling(rows["values"], further)
            xi.append(rows["xi"][chosen])
            values.append(rows["values"][chosen])
    if not xi:
        return None
    chosen = _telling(np.vstack(values), further)
    return np.vstack(xi)[chosen], np.vstack(values)[chosen]


def disagreement(
    model: FullModel, saved: Array, found: Array, same: float, where: str
) -> str | None:
    """The first response that differs, in words. Both arrays are (samples, responses)."""
    sizes, changes = (abs(x) + np.median(abs(x), axis=0) for x in (saved, found - model.nominal))
    allowed = same * sizes
    if same == SAME:
        allowed = np.where(
            changes > 1e3 * model.rounding, np.fmin(allowed, SAME_CHANGE * changes), allowed
        )
    for sample, k in np.argwhere(np.abs(found - saved) > allowed + 100 * model.rounding):
        there, here = saved[sample, k], found[sample, k]
        return f'{where}, its "{model.names[k]}" is {there:.14g}, and this one\'s {here:.14g}'
    return None


def _waves(count: int) -> Array:
    return np.cos(np.arange(1.0, count + 1) ** 2)


def _are_close(old: Array, new: Array, same: float) -> bool:
    allowed = 10 * same * np.ptp(new) + 1e-11 * np.abs(new).max()
    return old.shape == new.shape and bool(np.abs(old - new).max() <= allowed)


def _telling(values: Array, further: int) -> list[int]:
    extremes = np.column_stack([values.argmax(axis=0), values.argmin(axis=0)]).ravel()
    spread = np.linspace(0, len(values) - 1, further + 1).astype(int)
    return sorted({*spread.tolist(), *extremes[: MOST_EXTREMES + further].tolist()})
