"""Saves samples as they come, and finds them again for a later command."""

import re
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError, SolveError
from sfem.execution.journal import CHEAP, MODEL, SAME_POINT, Rows, Signature
from sfem.models.full import FullModel
from sfem.runs.files import writing
from sfem.runs.sample_files import (
    PARTS,
    WHOLE,
    Heading,
    SampleFiles,
    in_order,
    merge,
    sample_files,
    write_samples,
)

SAVE_SECONDS = 2.0
# Less work than this, in seconds, is not worth a file of its own before a pause.
TRIFLING_SECONDS = 0.2
MOST_UNSAVED_BYTES = 32e6
# So many small files become one, as cluster file systems prefer.
MOST_SMALL_FILES = 100
SAME_FUNCTION = 1e-10  # the relative change that another machine's rounding can make
POINTS_AT_ONCE = 2**12


@dataclass
class FolderTrack:
    name: str
    heading: Heading
    unsaved: list[Rows] = field(default_factory=list)

    def add(self, rows: Rows) -> None:
        self.unsaved.append(rows)


class FolderJournal:
    def __init__(self, folder: Path, model: FullModel, digest: str = "") -> None:
        self._folder, self._model, self.digest = folder, model, digest
        paths = sample_files(folder)
        self.earlier = SampleFiles(paths)
        # The one that was opened last comes first.
        self._tracks = [FolderTrack(*item) for item in self.earlier.headings.items()]
        self._open: list[FolderTrack] = []  # those that may have unsaved samples
        self._next_file = max((int(p.stem) for p in paths if p.stem.isdigit()), default=0) + 1
        self._small_files: list[Path] = []
        self._saved_at = time.perf_counter()
        self._failure: SolveError | None = None
        self.estimate: str | None = None  # the track behind the result

    def open(
        self, signature: Signature, marks: Callable[[int, int], Array], samples: range
    ) -> tuple[FolderTrack, Rows | None]:
        if signature.purpose == CHEAP:  # no spot check would see that such a function was edited
            signature = replace(signature, evaluators=f"{signature.evaluators} {self.digest[:16]}")
        for track in self._tracks:
            if _are_alike(track.heading.signature, signature):
                saved = self.earlier.read(
                    track.name, ("index", "values", "seconds", "mark"), samples
                )
                if saved is None or _are_of(marks, saved):
                    self._tracks.remove(track)
                    break
        else:
            track, saved = self._new_track(signature), None
        self._tracks.insert(0, track)
        self._open = [track, *(each for each in self._open if each.unsaved and each is not track)]
        if is_estimate(signature):
            self.estimate = track.name
        return track, saved

    def save_if_due(self, is_pausing: bool = False) -> None:
        if self._failure:  # whoever caught it the first time must not go on without saving
            raise self._failure
        is_due = time.perf_counter() - self._saved_at >= SAVE_SECONDS
        unsaved = [rows for track in self._open for rows in track.unsaved]
        if is_pausing and not is_due:
            is_due = sum(rows["seconds"].sum() for rows in unsaved) >= TRIFLING_SECONDS
        # The newest rows stand for all, since this is asked very often.
        size = len(unsaved) * sum(each.nbytes for each in unsaved[-1].values()) if unsaved else 0
        if is_due or size > MOST_UNSAVED_BYTES:
            self.save()

    def save(self) -> None:
        tracks = [track for track in self._open if track.unsaved]
        if not tracks:
            return
        try:
            path = self._new_file()
            write_samples(path, ((t.name, t.heading, in_order(t.unsaved)) for t in tracks))
        except SolveError as error:
            self._failure = error
            raise
        for track in tracks:
            track.unsaved.clear()
        self._saved_at = time.perf_counter()
        self._small_files.append(path)
        if len(self._small_files) >= MOST_SMALL_FILES:
            with suppress(InputError, SolveError, OSError):  # they are as safe apart
                merge(self._small_files, self._new_file())
            self._small_files = []

    def close(self) -> None:
        """Leaves all samples in one file, if there is room to."""
        self.save()
        if any(path.name != WHOLE for path in sample_files(self._folder)):
            with suppress(InputError, SolveError, OSError):
                merge(sample_files(self._folder), self._folder / WHOLE)
        with suppress(OSError):
            (self._folder / PARTS).rmdir()

    def _new_file(self) -> Path:
        with writing(self._folder / PARTS):
            (self._folder / PARTS).mkdir(exist_ok=True)
        self._next_file += 1
        return self._folder / PARTS / f"{self._next_file - 1:06}.h5"

    def _new_track(self, signature: Signature) -> FolderTrack:
        stem = re.sub(r"[^\w.]+", "-", signature.purpose)
        taken = {track.name for track in self._tracks}
        name = next(n for k in count(1) if (n := f"{stem}-{k}" if k > 1 else stem) not in taken)
        number = max((track.heading.number for track in self._tracks), default=0) + 1
        if signature.evaluators != MODEL:
            return FolderTrack(name, Heading(number, signature))
        scalars = tuple(block.name for block in self._model.inputs.scalars)
        return FolderTrack(name, Heading(number, signature, self._model.names, scalars))


def is_estimate(signature: Signature) -> bool:
    return (signature.purpose, signature.evaluators) == ("estimate", MODEL)


def _are_alike(one: Signature, other: Signature) -> bool:
    # Folders also name a variant by its class, which its purpose makes needless.
    is_named = one.purpose == CHEAP or MODEL in (one.evaluators, other.evaluators)
    if one.purpose != other.purpose or (is_named and one.evaluators != other.evaluators):
        return False
    (mark, *values), (other_mark, *other_values) = one.probe, other.probe
    return abs(mark - other_mark) <= SAME_POINT and (
        len(values) == len(other_values) and np.allclose(values, other_values, SAME_FUNCTION, 0)
    )


def _are_of(marks: Callable[[int, int], Array], saved: Rows) -> bool:
    """Whether each saved sample is at the design's own point."""
    index = saved["index"]
    breaks = np.flatnonzero(np.diff(index // POINTS_AT_ONCE)) + 1
    for part, stored in zip(np.split(index, breaks), np.split(saved["mark"], breaks), strict=True):
        found = marks(int(part[0]), int(part[-1]) + 1)[part - part[0]]
        if not np.allclose(found, stored, 1e-12, SAME_POINT):
            return False
    return True
