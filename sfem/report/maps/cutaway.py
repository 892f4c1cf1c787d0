"""A 3D mesh in parallel projection, with the quarter that faces the viewer cut away."""

from functools import cached_property

import numpy as np
from matplotlib.axes import Axes
from scipy.ndimage import minimum_filter

from sfem.arrays import Array, Indices
from sfem.portrait import Grid
from sfem.report.maps.raster import Window, fragments, runs
from sfem.report.maps.rulers import draw_rulers
from sfem.report.maps.simplices import are_walls, beyond, facets_of, level_set, outward_normals
from sfem.report.maps.view import MARGIN, View
from sfem.report.maps.words import coordinates

TURN, TILT = np.radians(38), np.radians(27)
RIGHT = np.array([np.cos(TURN), np.sin(TURN), 0])
NEARER = np.array([np.sin(TURN) * np.cos(TILT), -np.cos(TURN) * np.cos(TILT), np.sin(TILT)])
ROTATION = np.column_stack([RIGHT, np.cross(NEARER, RIGHT), NEARER])
FACING = np.array([1, -1])  # the viewer's side, in x and in y
LAMP = np.array([0.15, -0.5, 0.85])
CREASE = np.cos(np.radians(35))
DEPTH_PIXELS = 700  # of the picture that tells which lines are hidden


class Shell:
    """The outer faces of a solid."""

    def __init__(self, grid: Grid) -> None:
        facets = facets_of(grid.simplices)
        is_outer = facets.is_outer
        self.faces, owners = facets.corners[is_outer], facets.sides[is_outer, 0]
        self.cells = grid.parents[owners]
        corners = grid.points[self.faces]
        self.normals = outward_normals(corners, grid.points[grid.simplices[owners]].mean(axis=1))
        self.is_wall = are_walls(corners, self.normals, np.ptp(grid.points, axis=0).max())
        self.is_front = self.normals @ NEARER > 0
        edges = facets_of(self.faces)
        is_sharp = np.vecdot(*self.normals[edges.sides.T]) < CREASE
        creases = np.vstack([edges.corners[is_sharp], edges.between(self.is_front)])
        self.creases = grid.points[creases]


class Cutaway(View):
    def __init__(self, grid: Grid, shell: Shell, through: Array) -> None:
        self._points, self._shell = grid.points, shell
        self._box = np.array([grid.points.min(axis=0), grid.points.max(axis=0)])
        self._size = np.ptp(self._box, axis=0).max()
        self.remark = f"The cut-away meets at (x, y) = {coordinates(through, self._size)}."
        # A little aside, as a plane of symmetry is often one of nodes or of a wall.
        self._corner = through + 1.37e-4 * self._size * FACING
        cuts = [level_set(grid.simplices, grid.points[:, k], self._corner[k]) for k in (0, 1)]
        self.faces = shell.faces[shell.is_front]  # the first of the triangles
        below = np.vstack([self.faces, *(cut.below for cut in cuts)]).astype(np.int64).ravel()
        above = np.vstack([self.faces, *(cut.above for cut in cuts)]).ravel()
        shares = np.vstack([0.0 * self.faces, *(cut.shares for cut in cuts)]).ravel()
        # The two cuts may cross one edge, at different places.
        counts = [len(self.faces), *(len(cut.owners) for cut in cuts)]
        parts = np.repeat(np.arange(3), counts)
        keys = 3 * (below * len(grid.points) + above) + parts.repeat(3)
        _, kept, corners = np.unique(keys, return_index=True, return_inverse=True)
        self._below, self._above, self._shares = below[kept], above[kept], shares[kept]
        self.triangles = corners.reshape(-1, 3)
        self.cells = np.concatenate(
            [shell.cells[shell.is_front], *(grid.parents[cut.owners] for cut in cuts)]
        )
        cut_normals = np.repeat(np.eye(2, 3) * FACING[:, None], counts[1:], axis=0)
        self.light = 0.8 + 0.23 * np.vstack([shell.normals[shell.is_front], cut_normals]) @ LAMP
        in_space = np.column_stack([self.at_vertices(column) for column in grid.points.T])
        self.vertices = self.place(in_space)
        box = self.place(np.stack(np.meshgrid(*self._box.T), axis=-1).reshape(-1, 3))[:, :2]
        margin = MARGIN * self._size
        self.limits = np.array([box.min(axis=0) - margin, box.max(axis=0) + margin])
        meeting = level_set(self.triangles[parts == 1], in_space[:, 1], self._corner[1])
        lines = self.visible(self.place(np.vstack([shell.creases, meeting.of(in_space)])))
        self.outline = np.vstack([lines, self.traces(shell.faces)])
        walls = shell.faces[shell.is_wall]
        self.walls = np.vstack([self.traces(walls), self.visible(self.rim(walls))])

    def at_vertices(self, values: Array) -> Array:
        return values[self._below] + self._shares * (values[self._above] - values[self._below])

    def project(self, vectors: Array) -> Array:
        return vectors @ ROTATION

    def place(self, points: Array) -> Array:
        return self.project(points - self._box[0])

    def traces(self, faces: Indices) -> Array:
        """Where these faces meet the cuts."""
        traces = []
        for k, other in ((0, 1), (1, 0)):
            segments = level_set(faces, self._points[:, k], self._corner[k]).of(self._points)
            traces.append(
                beyond(segments, (segments[..., other] - self._corner[other]) * FACING[other])
            )
        return self.visible(self.place(np.vstack(traces)))

    def rim(self, faces: Indices) -> Array:
        """The border of these faces, hidden or not."""
        edges = facets_of(faces)
        return self.place(self._points[edges.corners[edges.is_outer]])

    def visible(self, segments: Array) -> Array:
        window = self.window(DEPTH_PIXELS)
        pixel = (window.right - window.left) / window.columns
        starts, steps = segments[:, 0], segments[:, 1] - segments[:, 0]
        counts = np.ceil(np.linalg.norm(steps, axis=1) / pixel).astype(np.intp)
        owners, pieces = runs(0 * counts, counts)

        def along(chosen: Array | slice, share: float) -> Array:
            of = owners[chosen]
            return starts[of] + ((pieces[chosen] + share) / counts[of])[:, None] * steps[of]

        middles = along(slice(None), 0.5)
        columns, rows = np.round(window.in_pixels(middles)).astype(np.intp).T
        is_seen = middles[:, 2] > self._nearness[rows, columns] - pixel
        is_seen &= ~self._is_cut_away(*middles.T)
        goes_on = is_seen & np.roll(is_seen, 1) & (pieces > 0)
        first, last = is_seen & ~goes_on, is_seen & ~np.roll(goes_on, -1)
        return np.stack([along(first, 0), along(last, 1)], axis=1)

    def frame(self, ax: Axes, unit: str) -> None:
        self._fit(ax)
        draw_rulers(ax, self._box, self.place, unit)

    @cached_property
    def _nearness(self) -> Array:
        """Of the furthest that a pixel or its neighbours show."""
        nearness = self.smooth(self.vertices[:, 2])(self.window(DEPTH_PIXELS))
        return minimum_filter(np.nan_to_num(nearness, nan=-np.inf), 3)

    def _is_cut_away(self, x: Array, y: Array, nearness: Array) -> Array:
        ends = (self._corner - self._box[0, :2]) * FACING + 1e-6 * self._size
        first, second = (a * x + b * y + c * nearness for a, b, c in ROTATION[:2] * FACING[:, None])
        return (first > ends[0]) & (second > ends[1])

    def _locate(self, window: Window) -> Indices:
        triangles, pixels = fragments(self.vertices[self.triangles], window)
        columns, rows = window.middles()
        x, y = columns[pixels % window.columns], rows[pixels // window.columns]
        level, along, up = (row[triangles] for row in self.planes(self.vertices[:, 2]))
        nearness = level + along * (x - self.limits[0, 0]) + up * (y - self.limits[0, 1])
        nearness[self._is_cut_away(x, y, nearness)] = np.nan
        nearest = np.full(window.rows * window.columns, -np.inf)
        np.fmax.at(nearest, pixels, nearness)
        is_shown = nearness == nearest[pixels]
        shown = np.full(len(nearest), -1)
        shown[pixels[is_shown]] = triangles[is_shown]
        return shown
