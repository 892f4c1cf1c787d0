"""Notices from Gmsh's log that the curves of a surface cross, and finds where."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from itertools import combinations_with_replacement

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError, position
from sfem.fem.mesh.gmsh.process import TICK

# Gmsh halves segments that cross until it has parted them, which takes many attempts for curves
# that come close. On curves that do cross, it may hang. After this many attempts, or this long in
# one, the curves themselves are examined.
ATTEMPTS, DOUBTFUL_SECONDS = 22, 1.0
HOPELESS_SECONDS = 15.0


class CrossingWatch:
    """Watches the log of `run_gmsh` for curves that cross. The task reports points on each."""

    def __init__(self, source: str) -> None:
        self._source, self._surface = source, ""
        self._attempts, self._curves, self._ticks = Counter[str](), list[int](), 0

    def __call__(self, line: str, reports: Callable[[], list[Mapping[int, Array]]]) -> None:
        if found := re.search(r"intersections in the 1D mesh \(curves([ \d]+)", line):
            self._curves, self._ticks = sorted(set(map(int, found[1].split()))), 0
            self._attempts[self._surface] += 1
            if self._attempts[self._surface] % ATTEMPTS == 0:
                self._examine(*reports())
        elif found := re.search(r"Meshing surface (\d+)", line):
            self._surface, self._curves = found[1], []
        elif re.search("Done meshing|All edges recovered", line):
            self._curves = []
        elif self._curves and not line:
            self._ticks += 1
            if self._ticks == round(DOUBTFUL_SECONDS / TICK):
                self._examine(*reports())
            if self._ticks > HOPELESS_SECONDS / TICK:
                raise self._refusal(self._curves, " or come too close")

    def _examine(self, outlines: Mapping[int, Array] | None = None) -> None:
        """Refuses curves that cross. `outlines` is None for a script that meshes itself."""
        known = {tag: outlines[tag] for tag in self._curves[:20] if outlines and tag in outlines}
        for a, b in combinations_with_replacement(known, 2):
            if (point := _crossing(known[a], known[b])) is not None:
                raise self._refusal(sorted({a, b}), f" at {position(point)}")

    def _refusal(self, curves: list[int], where: str) -> InputError:
        *others, last = map(str, curves)
        what = f"Curves {', '.join(others)} and {last}" if others else f"parts of Curve {last}"
        return InputError(
            f"{self._source}: Gmsh cannot mesh Surface {self._surface}: {what} cross{where}. "
            "Check the order of the points, or split the curves where they meet."
        )


def _bends(points: Array) -> Array:
    """Returns how much each segment of a polyline turns from its neighbours."""
    steps = np.diff(points, axis=0)
    turns = np.linalg.norm(np.diff(steps / np.linalg.norm(steps, axis=1)[:, None], axis=0), axis=1)
    return np.maximum(np.append(turns, 0), np.append(0, turns))


def _crossing(first: Array, second: Array) -> Array | None:
    """A point at which two polylines cross, other than where one's end joins the other's."""
    along, across = np.diff(first, axis=0)[:, None], np.diff(second, axis=0)[None]
    offsets, normals = second[None, :-1] - first[:-1, None], np.cross(along, across)
    with np.errstate(all="ignore"):  # parallel segments
        s, t = (
            (np.cross(offsets, edge) * normals).sum(axis=2) / (normals**2).sum(axis=2)
            for edge in (across, along)
        )
        lengths = np.linalg.norm(along, axis=2) * np.linalg.norm(across, axis=2)
        # The chords of curves that run side by side cross too, but at less than they bend.
        bends = np.add.outer(_bends(first), _bends(second))
        is_steep = np.linalg.norm(normals, axis=2) > (bends + 1e-6) * lengths
    off_centre = np.abs(np.array([s, t]) - 0.5)
    i, j = np.indices(s.shape)
    is_joint = (np.minimum(i + s, len(s) - i - s) < 1e-6) & (
        np.minimum(j + t, t.shape[1] - j - t) < 1e-6
    )
    is_crossing = (off_centre < 0.5 + 1e-6).all(axis=0) & is_steep & ~is_joint
    if not is_crossing.any():
        return None
    row, column = np.argwhere(is_crossing)[0]
    point = first[row] + s[row, column] * along[row, 0]
    return np.where(np.abs(point) < 1e-9 * np.abs(along).max(), 0, point)
