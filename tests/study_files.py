"""Studies written to a folder of their own, and read as a user's would be."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from shapes import RECTANGLE

import sfem

# A quarter of the ring between the radii 1 and 2.
QUARTER = """
DefineConstant[ cells = 4 ];
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0};
Point(4) = {0, 2, 0}; Point(5) = {0, 1, 0};
Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Line(3) = {4, 5}; Circle(4) = {5, 1, 2};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Transfinite Curve{1:4} = cells + 1;
Transfinite Surface{1};
Mesh.ElementOrder = 2;
Physical Surface("ring") = {1};
Physical Curve("bottom") = {1};
Physical Curve("outer") = {2};
Physical Curve("left") = {3};
Physical Curve("inner") = {4};
"""

# Two soils in series, across the unit square: the flow is 3 / (0.5/1 + 0.5/2) = 4.
SERIES = """physics = "seepage"

[mesh]
file = "shape.geo"

[region.clay]
permeability = 1

[region.sand]
permeability = 2

[boundary.left]
head = 3

[boundary.right]
head = 0

[response.leakage]
kind = "flow"
boundary = "right"
"""


def write(folder, text, geometry=RECTANGLE):
    path = Path(folder) / "study.toml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    path.with_name("shape.geo").write_text(geometry, encoding="utf-8")
    return path


def study(text, geometry=RECTANGLE, /, **settings):
    with TemporaryDirectory() as folder:
        return sfem.read_study(write(folder, text, geometry), **settings)


def nominal(problem):
    responses = problem.evaluate(np.zeros((1, problem.dimension)))
    return {name: values[0] for name, values in responses.items()}


def refusal(text, geometry=RECTANGLE, /, **settings):
    with pytest.raises(sfem.InputError) as caught:
        study(text, geometry, **settings)
    assert "study.toml: " in str(caught.value)
    return str(caught.value)


def rate(text, geometry, response, exact, cells):
    """The order of convergence between a mesh and one twice as fine."""
    coarse, fine = (nominal(study(text, geometry, cells=n))[response] for n in (cells, 2 * cells))
    return np.log2(abs((coarse - exact) / (fine - exact)))
