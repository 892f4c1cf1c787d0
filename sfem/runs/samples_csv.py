"""A run's samples as a CSV file that a spreadsheet opens as it is."""

import csv
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TextIO

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.core.errors import InputError
from sfem.runs.files import replacing

NUMBERS_AT_ONCE = 200_000
# Where a spreadsheet may see a cell begin with a formula. In some countries it splits at ";".
_FORMULA = re.compile(r"""(^|;)(?=[\s"]*[=+\-@＝＋－＠])""")


@dataclass(frozen=True, eq=False)
class SampleTable:
    responses: Mapping[str, Array]
    inputs: Mapping[str, Array]  # the random scalars; a field follows from ξ
    xi: Array  # (samples, dimension)
    weights: Array  # the inputs' density over the one drawn from; 1 for plain samples
    index: Indices  # each one's place in its stream


def write_csv(path: str | PathLike[str], samples: SampleTable) -> None:
    """A file that is there already stays whole until the new one is."""
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise InputError(f"{path}: cannot be written: there is no such folder.")
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: cannot be written: it is not a file.")
    # Excel takes a file for UTF-8 only if it begins with the mark.
    with (
        replacing(target) as draft,
        draft.open("w", encoding="utf-8-sig", errors="replace", newline="") as file,
    ):
        _write(samples, file)


def _write(samples: SampleTable, file: TextIO) -> None:
    csv.writer(file).writerow(_headings(samples))
    columns = [samples.weights, *samples.inputs.values(), *samples.responses.values(), samples.xi]
    step = max(NUMBERS_AT_ONCE // (len(columns) + samples.xi.shape[1]), 1)
    for start in range(0, len(samples.index), step):
        rows = slice(start, start + step)
        numbers = np.column_stack([column[rows] for column in columns]).tolist()
        file.writelines(
            f"{index},{','.join(map(repr, row))}\r\n"
            for index, row in zip(samples.index[rows].tolist(), numbers, strict=True)
        )


def _headings(samples: SampleTable) -> list[str]:
    """A response keeps its name, and any other column of that name gets a word before it."""
    taken = set(samples.responses)

    def distinct(names: list[str], word: str) -> Iterator[str]:
        for name in names:
            while name in taken:
                name = f"{word} {name}"
            taken.add(name)
            yield name

    variables = [f"xi_{k + 1}" for k in range(samples.xi.shape[1])]
    names = [
        *distinct(["index", "weight"], "sample"),
        *distinct(list(samples.inputs), "input"),
        *samples.responses,
        *distinct(variables, "sample"),
    ]
    return [_FORMULA.sub(r"\1'", re.sub(r"\s", " ", name)) for name in names]
