"""The outer faces of a 2D or 3D mesh, and which of them are walls of no thickness."""

import numpy as np
from scipy.spatial import KDTree

from sfem.core.arrays import Array, Indices, Mask
from sfem.core.plot_data import Grid
from sfem.report.maps.geometry.simplices import Facets, are_among, facets_of

WALL_GAP = 2e-3  # of the model's size: a narrower slot would not show


class Border:
    def __init__(self, grid: Grid) -> None:
        self.size = np.ptp(grid.points, axis=0).max()
        self._is_broken = _is_broken(grid)
        facets = facets_of(grid.simplices)
        faces, owners = facets.corners[facets.is_outer], facets.sides[facets.is_outer, 0]
        corners = grid.points[faces]
        normals = _outward_normals(corners, grid.points[grid.simplices[owners]].mean(axis=1))
        is_wall = _are_walls(corners, normals, self.size)
        is_kept = np.ones_like(is_wall)
        if self._is_broken:  # every cell looks walled in, so only a name can tell a true wall
            is_kept = ~is_wall | are_among(faces, np.vstack([faces[:0], *grid.boundaries.values()]))
            is_wall[is_kept] = _are_walls(corners[is_kept], normals[is_kept], self.size)
        self.faces, self.normals, self.is_wall = faces[is_kept], normals[is_kept], is_wall[is_kept]
        self.cells = grid.parents[owners[is_kept]]

    def edges_of(self, points: Array, triangles: Indices) -> Facets:
        """The edges of triangles that lie in the mesh."""
        firsts = np.arange(len(points))
        if self._is_broken:
            used = np.unique(triangles)
            pairs = KDTree(points[used]).query_pairs(1e-8 * self.size, output_type="ndarray")
            np.minimum.at(firsts, used[pairs[:, 1]], used[pairs[:, 0]])
        return facets_of(firsts[triangles])


def _is_broken(grid: Grid) -> bool:
    """Whether each cell has points of its own, as for a solution that may jump."""
    cells = np.empty(len(grid.points), dtype=grid.parents.dtype)
    cells[grid.simplices] = grid.parents[:, None]
    return bool((cells[grid.simplices] == grid.parents[:, None]).all())


def _outward_normals(facets: Array, inside: Array) -> Array:
    """The unit normals of facets (facets, corners, dimension), away from the points `inside`."""
    along = facets[:, 1] - facets[:, 0]
    if facets.shape[2] == 2:
        normals = along[:, ::-1] * [1, -1]
    else:
        normals = np.cross(along, facets[:, 2] - facets[:, 0])
    normals *= np.sign(np.vecdot(normals, facets[:, 0] - inside))[:, None]
    return normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)


def _are_walls(facets: Array, normals: Array, size: float) -> Mask:
    """Which outer facets look straight at another, across no gap. Their nodes need not match."""
    middles = facets.mean(axis=1)
    reach = np.linalg.norm(facets - middles[:, None], axis=2).max(axis=1)
    distances, near = KDTree(middles).query(middles, k=min(8, len(middles)))
    gaps = np.vecdot(middles[near] - middles[:, None], normals[:, None])
    is_facing = np.vecdot(normals[near], normals[:, None]) < -0.95
    is_close = (gaps > -1e-6 * size) & (gaps < WALL_GAP * size)
    overlaps = distances <= np.hypot(reach[near], gaps)
    return (is_facing & is_close & overlaps).any(axis=1)
