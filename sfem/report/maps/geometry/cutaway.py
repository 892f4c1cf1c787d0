"""A 3D mesh in parallel projection, with the quarter that faces the viewer cut away."""

from functools import cached_property

import numpy as np
from matplotlib.axes import Axes

from sfem.core.arrays import Array, Indices, Mask
from sfem.core.plot_data import Grid
from sfem.report.maps.geometry.border import Border
from sfem.report.maps.geometry.raster import Window, expand_ranges, fragments
from sfem.report.maps.geometry.rulers import draw_rulers
from sfem.report.maps.geometry.simplices import LevelSet, beyond, level_set
from sfem.report.maps.geometry.view import MARGIN, View

TURN, TILT = np.radians(38), np.radians(27)
RIGHT = np.array([np.cos(TURN), np.sin(TURN), 0])
NEARER = np.array([np.sin(TURN) * np.cos(TILT), -np.cos(TURN) * np.cos(TILT), np.sin(TILT)])
ROTATION = np.column_stack([RIGHT, np.cross(NEARER, RIGHT), NEARER])
FACING = np.array([1, -1])  # the viewer's side, in x and in y
LAMP = np.array([0.15, -0.5, 0.85])
CREASE = np.cos(np.radians(35))
DEPTH_PIXELS = 700  # of the picture that tells which lines are hidden


class Cutaway(View):
    """A 3D view, made of the outer faces that look at the viewer and then two upright cuts."""

    def __init__(self, grid: Grid, border: Border, through: Array) -> None:
        self._points, self.border = grid.points, border
        self._box = np.array([grid.points.min(axis=0), grid.points.max(axis=0)])
        box = self.place(np.stack(np.meshgrid(*self._box.T), axis=-1).reshape(-1, 3))[:, :2]
        margin = MARGIN * border.size
        self.limits = np.array([box.min(axis=0) - margin, box.max(axis=0) + margin])
        # A little aside, as a plane of symmetry is often one of nodes or of a wall.
        self._corner = through + 1.37e-4 * border.size * FACING

        is_front = border.normals @ NEARER > 0
        self.faces = border.faces[is_front]
        cuts = [level_set(grid.simplices, grid.points[:, k], self._corner[k]) for k in (0, 1)]
        parts = np.repeat(np.arange(3), [len(self.faces), *(len(cut.owners) for cut in cuts)])
        self._join(cuts, parts)
        in_space = np.column_stack([self.at_vertices(column) for column in grid.points.T])
        self.vertices = self.place(in_space)
        self.cells = np.concatenate(
            [border.cells[is_front], *(grid.parents[cut.owners] for cut in cuts)]
        )
        cut_normals = (np.eye(2, 3) * FACING[:, None])[parts[parts > 0] - 1]
        self.light = 0.8 + 0.2 * np.vstack([border.normals[is_front], cut_normals]) @ LAMP

        edges = border.edges_of(grid.points, border.faces)
        is_sharp = np.vecdot(*border.normals[edges.sides.T]) < CREASE
        creases = grid.points[np.vstack([edges.corners[is_sharp], edges.between(is_front)])]
        meeting = level_set(self.triangles[parts == 1], in_space[:, 1], self._corner[1])
        lines = self.visible(self.place(np.vstack([creases, meeting.of(in_space)])))
        self.outline = np.vstack([lines, self.traces(border.faces)])
        walls = border.faces[border.is_wall]
        self.walls = np.vstack([self.traces(walls), self.visible(self.rim(walls))])

    def _join(self, cuts: list[LevelSet], parts: Indices) -> None:
        """Number the triangles' corners, each of which is a share of the way between two points."""
        below = np.vstack([self.faces, *(cut.below for cut in cuts)]).astype(np.int64).ravel()
        above = np.vstack([self.faces, *(cut.above for cut in cuts)]).ravel()
        shares = np.vstack([0.0 * self.faces, *(cut.shares for cut in cuts)]).ravel()
        keys = 3 * (below * len(self._points) + above) + parts.repeat(3)  # both may cut one edge
        _, kept, corners = np.unique(keys, return_index=True, return_inverse=True)
        self._below, self._above, self._shares = below[kept], above[kept], shares[kept]
        self.triangles = corners.reshape(-1, 3)

    def at_vertices(self, values: Array) -> Array:
        return values[self._below] + self._shares * (values[self._above] - values[self._below])

    def project(self, vectors: Array) -> Array:
        return vectors @ ROTATION

    def place(self, points: Array) -> Array:
        return self.project(points - self._box[0])

    def traces(self, faces: Indices) -> Array:
        """The visible lines where these faces meet the cuts."""
        traces = []
        for k, other in ((0, 1), (1, 0)):
            segments = level_set(faces, self._points[:, k], self._corner[k]).of(self._points)
            traces.append(
                beyond(segments, (segments[..., other] - self._corner[other]) * FACING[other])
            )
        return self.visible(self.place(np.vstack(traces)))

    def rim(self, faces: Indices) -> Array:
        """The border of these faces, hidden or not."""
        edges = self.border.edges_of(self._points, faces)
        return self.place(self._points[edges.corners[edges.is_outer]])

    def visible(self, segments: Array) -> Array:
        window = self.window(DEPTH_PIXELS)
        pixel = (window.right - window.left) / window.columns
        starts, steps = segments[:, 0], segments[:, 1] - segments[:, 0]
        counts = np.ceil(np.linalg.norm(steps, axis=1) / pixel).astype(np.intp)
        owners, pieces = expand_ranges(0 * counts, counts)

        def along(chosen: Mask | slice, share: float) -> Array:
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
        """A depth buffer: the nearness of the furthest point in a pixel or its neighbours."""
        from scipy.ndimage import minimum_filter  # slow to load, and only solids need it

        nearness = self.smooth(self.vertices[:, 2])(self.window(DEPTH_PIXELS))
        return minimum_filter(np.nan_to_num(nearness, nan=-np.inf), 3)

    def _is_cut_away(self, x: Array, y: Array, nearness: Array) -> Mask:
        ends = (self._corner - self._box[0, :2]) * FACING + 1e-6 * self.border.size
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
