"""DXF drawings made with ezdxf, and measurements of their meshes."""

from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import ezdxf
import numpy as np
import pytest

import sfem


def box(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def on(layer):
    return {"dxfattribs": {"layer": layer}}


class Sheet:
    """A new drawing. Each keyword is a layer, with the corners of an outline on it."""

    def __init__(self, version="R2010", units=6, **outlines):
        self.document = ezdxf.new(version, units=units)
        self.space = self.document.modelspace()
        for layer, points in outlines.items():
            self.outline(layer, points)

    def outline(self, layer, points):
        self.space.add_polyline2d(points, format="xyb", close=True, **on(layer))
        return self

    def line(self, layer, *points):
        for ends in pairwise(points):
            self.space.add_line(*ends, **on(layer))
        return self

    def save(self, folder, fmt="asc"):
        self.document.saveas(path := Path(folder) / "section.dxf", fmt=fmt)
        return path

    def mesh(self, **options):
        with TemporaryDirectory() as folder:
            return sfem.read_mesh(self.save(folder), **{"size": 2} | options)

    def refusal(self, **options):
        with pytest.raises(sfem.InputError) as caught:
            self.mesh(**options)
        assert "section.dxf" in str(caught.value)
        return str(caught.value)


def areas(mesh):
    return {name: mesh.volumes[cells].sum() for name, cells in mesh.arrays.regions.items()}


def lengths(mesh):
    return {
        name: np.linalg.norm(np.diff(mesh.arrays.nodes[facets], axis=1), axis=2).sum()
        for name, facets in mesh.arrays.boundaries.items()
    }


def centroid(mesh, region):
    cells = mesh.cells(region)
    return np.average(mesh.midpoints[cells], axis=0, weights=mesh.volumes[cells])
