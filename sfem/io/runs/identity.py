"""Tells whether a folder's samples are of this problem, by what it gives and not by its text."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sfem.arrays import Array
from sfem.io.runs.sample_files import SampleFiles
from sfem.model import Series

# Far below any error bar, and far above what another machine's rounding does.
SAME = 1e-7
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

    @classmethod
    def of(cls, series: Series) -> "Fingerprint":
        model = series.model
        waves = np.cos(np.arange(1.0, model.inputs.dimension + 1) ** 2)
        length = np.linalg.norm(waves) or 1
        with np.errstate(all="ignore"):
            theta = np.nan_to_num(model.inputs(np.array([waves, -waves, 3 * waves / length])))
        inputs = {}
        for block in model.inputs.blocks:
            values = theta[block.rows]
            averages = np.cos(np.arange(len(values))) @ values / len(values)
            inputs[block.name] = (float(np.abs(values).mean()), *averages.tolist())
        nominal = dict(zip(model.names, series.nominal.tolist(), strict=True))
        return cls(model.cells, model.dofs, model.inputs.dimension, inputs, nominal)

    def difference(self, new: "Fingerprint", rounding: Array) -> str | None:
        """In words, with this one as the folder's."""
        for name, words in (("cells", ""), ("unknowns", ""), ("variables", "random ")):
            if (there := getattr(self, name)) != (here := getattr(new, name)):
                return f"it has {there:,} {words}{name}, and this one {here:,}"
        for name, words in (("inputs", "random inputs"), ("nominal", "responses")):
            if (there := list(getattr(self, name))) != (here := list(getattr(new, name))):
                return f"its {words} are {', '.join(there)}, and this one's {', '.join(here)}"
        for name, values in self.inputs.items():
            if not np.allclose(values, new.inputs[name], 0, SAME * values[0]):
                return f'its input "{name}" has another distribution'
        saved, found = (np.array([list(each.nominal.values())]) for each in (self, new))
        return disagreement(tuple(new.nominal), saved, found, rounding, "at the inputs' medians")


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
    names: tuple[str, ...], saved: Array, found: Array, rounding: Array, where: str
) -> str | None:
    """Both arrays are (samples, responses)."""
    allowed = SAME * (np.abs(saved) + np.median(np.abs(saved), axis=0)) + 1000 * rounding
    for sample, k in np.argwhere(np.abs(found - saved) > allowed):
        there, here = saved[sample, k], found[sample, k]
        return f'{where}, its "{names[k]}" is {there:.9g}, and this one\'s {here:.9g}'
    return None


def _telling(values: Array, further: int) -> list[int]:
    extremes = np.column_stack([values.argmax(axis=0), values.argmin(axis=0)]).ravel()
    spread = np.linspace(0, len(values) - 1, further + 1).astype(int)
    return sorted({*spread.tolist(), *extremes[: MOST_EXTREMES + further].tolist()})
