"""Small meshes for tests, made by Gmsh and read as a user's would be."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import sfem

RECTANGLE = """
DefineConstant[ cells = 4, quadrilaterals = 0, width = 1 ];
For i In {0:2}
  Point(1 + i) = {i * width / 2, 0, 0};
  Point(6 - i) = {i * width / 2, 1, 0};
EndFor
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6};
Curve Loop(2) = {2, 3, 4, -7};
Plane Surface(1) = {1};
Plane Surface(2) = {2};
Transfinite Curve{1, 2, 4, 5} = cells / 2 + 1;
Transfinite Curve{3, 6, 7} = cells + 1;
Transfinite Surface{1, 2};
If (quadrilaterals)
  Recombine Surface{1, 2};
EndIf
Physical Surface("clay") = {1};
Physical Surface("sand") = {2};
Physical Curve("left") = {6};
Physical Curve("right") = {3};
Physical Curve("bottom") = {1, 2};
Physical Curve("top") = {4, 5};
Physical Curve("edge") = {1:6};
Physical Curve("interface") = {7};
"""

BAR = """
DefineConstant[ cells = 4 ];  // in each third
For i In {1:4}
  Point(i) = {i - 1, 0, 0};
EndFor
For i In {1:3}
  Line(i) = {i, i + 1};
EndFor
Transfinite Curve{1:3} = cells + 1;
Physical Curve("first") = {1};
Physical Curve("second") = {2};
Physical Curve("third") = {3};
Physical Point("left") = {1};
Physical Point("right") = {4};
"""

CUBE = """
DefineConstant[ cells = 3, hexahedra = 0, order = 1 ];
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Transfinite Curve{:} = cells + 1;
Transfinite Surface{:};
Transfinite Volume{1};
If (hexahedra)
  Recombine Surface{:};
EndIf
Mesh.ElementOrder = order;
Physical Volume("body") = {1};
Physical Surface("left") = {1};
Physical Surface("right") = {2};
"""

RING = """
DefineConstant[ size = 0.5, order = 2, quadrilaterals = 0 ];
SetFactory("OpenCASCADE");
Circle(1) = {0, 0, 0, 1};
Circle(2) = {0, 0, 0, 2};
Curve Loop(1) = {1};
Curve Loop(2) = {2};
Plane Surface(1) = {2, 1};
Mesh.MeshSizeMax = size;
Mesh.ElementOrder = order;
If (quadrilaterals)
  Mesh.RecombineAll = 1;
  Mesh.SubdivisionAlgorithm = 1;
EndIf
Physical Surface("ring") = {1};
Physical Curve("inner") = {1};
Physical Curve("outer") = {2};
"""


def meshed(geometry, ending="\n", **parameters):
    with TemporaryDirectory() as folder:
        path = Path(folder) / "shape.geo"
        path.write_text(geometry + ending)
        return sfem.read_mesh(path, **parameters)


def moved(mesh, move):
    """The mesh with its nodes, of shape (nodes, 3), put through a function."""
    return sfem.Mesh(replace(mesh.arrays, nodes=move(mesh.arrays.nodes.copy())))


def jittered(mesh, distance):
    """A unit square with each inner node moved by up to `distance` along each axis."""

    def move(nodes):
        plane = nodes[:, :2]
        is_inner = (np.abs(plane - 0.5) < 0.499).all(axis=1, keepdims=True)
        plane += is_inner * np.random.default_rng(0).uniform(-distance, distance, plane.shape)
        return nodes

    return moved(mesh, move)
