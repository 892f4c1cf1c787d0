"""The HDF5 files of samples. Each is written once, and has a group for each track."""

import json
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sfem.execution.journal import Rows, Signature
from sfem.runs.files import new_hdf5, read_hdf5
from sfem.runs.records import as_stored, rebuilt

WHOLE, PARTS = "samples.h5", "samples"
CHUNK_NUMBERS, WINDOW_NUMBERS = 2**13, 2**20


@dataclass(frozen=True)
class Heading:
    number: int  # counts the tracks in the order in which they began
    signature: Signature
    responses: tuple[str, ...] = ()  # the columns of `values`, for the problem's own model
    inputs: tuple[str, ...] = ()  # the columns of `inputs`


def sample_files(folder: Path) -> list[Path]:
    return [*sorted((folder / PARTS).glob("[0-9]*.h5")), *folder.glob(WHOLE)]


def write_samples(path: Path, tracks: Iterable[tuple[str, Heading, Rows]]) -> None:
    """Writes the tracks. One may come several times, with its rows in order."""
    with new_hdf5(path) as file:
        for name, heading, rows in tracks:
            if name not in file:
                group = file.create_group(name)
                group["heading"] = json.dumps(as_stored(heading))
            for column, values in rows.items():
                _append(file[name], column, values)


def in_order(parts: Sequence[Rows]) -> Rows:
    """Joins rows in the order of their samples, each once: a kill can leave one in two files."""
    _, first = np.unique(np.concatenate([part["index"] for part in parts]), return_index=True)
    return {name: np.concatenate([part[name] for part in parts])[first] for name in parts[0]}


class SampleFiles:
    """The samples of several files, read as one set of tracks."""

    def __init__(self, paths: Sequence[Path]) -> None:
        headings: dict[str, Heading] = {}
        self._spans: dict[str, list[tuple[Path, range]]] = {}
        self._widths: dict[str, int] = {}
        for path in paths:
            with read_hdf5(path) as file:
                for name, group in file.items():
                    if name not in headings:
                        headings[name] = rebuilt(Heading, json.loads(group["heading"][()]))
                        self._widths[name] = group["values"].shape[1] + 4
                        self._widths[name] += group["xi"].shape[1] if "xi" in group else 0
                    span = range(group["index"][0], group["index"][-1] + 1)
                    self._spans.setdefault(name, []).append((path, span))
        self.headings: Mapping[str, Heading] = dict(
            sorted(headings.items(), key=lambda item: item[1].number)
        )

    def read(
        self, name: str, columns: Sequence[str] | None = None, samples: range | None = None
    ) -> Rows | None:
        parts = []
        for path, span in self._spans.get(name, ()):
            wanted = span if samples is None else samples
            if wanted.start < span.stop and span.start < wanted.stop:
                with read_hdf5(path) as file:
                    group = file[name]
                    if (rows := _rows_of(group["index"], span, wanted)).start < rows.stop:
                        names = columns or [each for each in group if each != "heading"]
                        parts.append({column: group[column][rows] for column in names})
        return in_order(parts) if parts else None

    def extent(self, name: str) -> int:
        """One more than the track's highest index."""
        return int(max(span.stop for _, span in self._spans[name]))

    def windows(self, name: str, columns: Sequence[str] | None = None) -> Iterator[Rows]:
        """Yields a whole track, a few megabytes at a time."""
        step = max(WINDOW_NUMBERS // self._widths[name], 1)
        for start in range(0, self.extent(name), step):
            if rows := self.read(name, columns, range(start, start + step)):
                yield rows


def merge(paths: Sequence[Path], target: Path) -> None:
    """Merges files into `target`, which may be one of them, and then removes the others."""
    files = SampleFiles(paths)
    tracks = files.headings.items()
    write_samples(target, ((n, each, rows) for n, each in tracks for rows in files.windows(n)))
    for path in paths:
        if path != target:
            path.unlink()


def _rows_of(index: Any, span: range, wanted: range) -> slice:
    if len(index) == len(span):
        return slice(max(wanted.start - span.start, 0), wanted.stop - span.start)
    return slice(bisect_left(index, wanted.start), bisect_left(index, wanted.stop))


def _append(group: Any, name: str, values: Any) -> None:
    if name not in group:
        widths = [max(width, 1) for width in values.shape[1:]]
        rows = min(len(values), max(CHUNK_NUMBERS // int(np.prod(widths)), 1))
        limits, chunks = (None,) * values.ndim, (rows, *widths)
        group.create_dataset(name, data=values, maxshape=limits, chunks=chunks, fletcher32=True)
    else:
        column = group[name]
        column.resize(len(column) + len(values), axis=0)
        column[-len(values) :] = values
