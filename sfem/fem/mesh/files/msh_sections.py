"""The sections of a `.msh` file, and the numbers in each, as text or binary."""

import re
import warnings

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.core.errors import InputError

_HEADING = re.compile(rb"\s*\$(\w{1,64})[ \t]*(?:\r\n|\n|\r)")
_NOTHING_MORE = re.compile(rb"[\s\0\x1a]*\Z")


def damaged(source: str, fault: str) -> InputError:
    return InputError(f"{source} is damaged: {fault}. Save it again from Gmsh.")


def split_sections(content: bytes, source: str) -> dict[str, list[bytes]]:
    """Returns the bodies between each `$Name` and its `$EndName`. An exact repeat counts once."""
    if not content:
        raise InputError(f"{source} is empty.")
    if not re.match(rb"\s*\$(MeshFormat|Comments)", content):
        raise InputError(
            f"{source} does not begin with $MeshFormat: it is no Gmsh mesh of format 2.2 or 4.1."
        )
    sections: dict[str, dict[bytes, None]] = {}
    place = 0
    while not _NOTHING_MORE.match(content, place):
        if not (heading := _HEADING.match(content, place)):
            raise damaged(source, f"no section begins after byte {place:,}")
        name, ending = heading[1].decode(), b"$End" + heading[1]
        end = content.find(ending, heading.end())
        if end < 0:
            raise damaged(source, f"it is cut short, or ${name} lacks its $End{name}")
        sections.setdefault(name, {})[content[heading.end() : end]] = None
        place = end + len(ending)
    return {name: list(bodies) for name, bodies in sections.items()}


class Numbers:
    """Reads a section's numbers in turn, and checks each count against what the section holds."""

    def __init__(self, source: str, section: str, body: bytes, is_binary: bool) -> None:
        self._source, self._section = source, section
        self.is_binary = is_binary
        self._place = 0
        self._items = np.frombuffer(body, np.uint8) if is_binary else self._parse(body)

    def fault(self, what: str) -> InputError:
        return damaged(self._source, f"${self._section} {what}")

    def count(self) -> int:
        return int(self.sizes(1)[0])

    def count_as_text(self) -> int:
        """Reads a count from the line of text with which format 2.2 begins even binary data."""
        if not self.is_binary:
            return self.count()
        if not (line := re.match(rb"(\d{1,18})\r?\n", self._items[:20].tobytes())):
            raise self.fault("does not begin with a count")
        self._place = line.end()
        return int(line[1])

    def integers(self, count: int) -> Indices:
        return self._whole(self._take(count, np.dtype("<i4")))

    def sizes(self, count: int) -> Indices:
        return self._whole(self._take(count, np.dtype("<i8")))

    def reals(self, count: int) -> Array:
        return self._take(count, np.dtype("<f8"))

    def tagged_points(self, count: int) -> tuple[Indices, Array]:
        if self.is_binary:
            records = self._take(count, np.dtype([("tag", "<i4"), ("point", "<f8", 3)]))
            return self._whole(records["tag"]), records["point"]
        rows = self.reals(4 * count).reshape(-1, 4)
        return self._whole(rows[:, 0]), rows[:, 1:]

    def remaining_integers(self) -> Indices:
        return self.integers((len(self._items) - self._place) // (4 if self.is_binary else 1))

    def require_end(self) -> None:
        if self._place < len(self._items) and (
            not self.is_binary or self._items[self._place :].tobytes().strip()
        ):
            raise self.fault("holds more than its counts say")

    def _take(self, count: int, binary_type: np.dtype) -> np.ndarray:
        end = self._place + count * (binary_type.itemsize if self.is_binary else 1)
        if not self._place <= end <= len(self._items):
            raise self.fault("holds less than its counts say")
        items, self._place = self._items[self._place : end], end
        return items.view(binary_type) if self.is_binary else items

    def _whole(self, values: np.ndarray) -> Indices:
        if values.dtype.kind == "f" and not (
            (np.abs(values) <= 2**53).all() and (values == np.rint(values)).all()
        ):
            raise self.fault("has another number where a whole one belongs")
        return values.astype(np.int64, copy=False)

    def _parse(self, body: bytes) -> np.ndarray:
        if body.isspace():  # NumPy would make up a number
            return np.empty(0)
        kind = np.int64 if self._section == "Elements" else np.float64
        with warnings.catch_warnings(action="error"):  # before 2.3, NumPy only warns
            try:
                return np.fromstring(body, dtype=kind, sep=" ")
            except (ValueError, DeprecationWarning):
                raise self.fault("holds text that is not a number") from None
