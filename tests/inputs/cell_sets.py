"""Meshes, reduced to their midpoints and volumes, and the dense eigensolve that is their truth."""

import numpy as np
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist


def grid(sizes, counts, grading=1.0):
    """A box of box-shaped cells, whose widths along each axis span the ratio `grading`."""
    widths = [np.geomspace(1, grading, count) for count in counts]
    widths = [size * width / width.sum() for size, width in zip(sizes, widths, strict=True)]
    centres = np.meshgrid(*[np.cumsum(width) - width / 2 for width in widths], indexing="ij")
    volumes = np.prod(np.meshgrid(*widths, indexing="ij"), axis=0)
    return np.column_stack([axis.ravel() for axis in centres]), volumes.ravel()


def graded_triangles(cells):
    """About `cells` triangles in 40 × 20, shrinking a thousandfold towards the point (20, 11.7)."""
    rng = np.random.default_rng(0)
    rows = round(np.sqrt(cells / 7))
    x, y = np.meshgrid(np.linspace(0, 40, 2 * rows + 1), np.linspace(0, 20, rows + 1))
    vertices = np.column_stack([x.ravel(), y.ravel()])
    inner = np.all((vertices > 0) & (vertices < [40, 20]), axis=1)
    vertices[inner] += rng.uniform(-4, 4, (inner.sum(), 2)) / rows
    turns = np.arange(round(0.215 * cells))
    spiral = np.geomspace(1e-3, 6, len(turns)) * np.exp(2.39996j * turns) + 20 + 11.7j
    vertices = np.concatenate([vertices, np.column_stack([spiral.real, spiral.imag])])
    corners = vertices[Delaunay(vertices).simplices]
    return corners.mean(axis=1), np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 2


def ring(cells_across):
    """A thin three-quarter ring, which fills little of its bounding box."""
    polar, areas = grid([2, 1.5 * np.pi], [cells_across, 20 * cells_across])
    radius, angle = 10 + polar[:, 0], polar[:, 1]
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]), areas * radius


def gaussian_covariance(field, midpoints):
    points = midpoints / np.asarray(field.kernel.length)
    return field.distribution.gaussian_correlation(field.kernel.correlation(cdist(points, points)))


def dense_eigenvalues(field, midpoints, volumes):
    weighted = gaussian_covariance(field, midpoints) * np.sqrt(np.outer(volumes, volumes))
    return np.linalg.eigvalsh(weighted)[::-1]
