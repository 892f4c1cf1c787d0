"""Drawings and studies for wells, footings and rollers."""

# Two layers, 1 m and 2 m thick, between a well's screen and a far side.
AQUIFER = """
DefineConstant[ radius = 0.1, reach = 10 ];
y[] = {0, 1, 3};
For i In {0:2}
  Point(1 + i) = {radius, y[i], 0}; Point(4 + i) = {reach, y[i], 0};
  Line(1 + i) = {1 + i, 4 + i};
EndFor
Line(4) = {1, 2}; Line(5) = {2, 3}; Line(6) = {4, 5}; Line(7) = {5, 6};
Curve Loop(1) = {1, 6, -2, -4}; Curve Loop(2) = {2, 7, -3, -5};
Plane Surface(1) = {1}; Plane Surface(2) = {2};
Transfinite Curve{1:3} = 25 Using Progression 1.21;
Transfinite Curve{4:7} = 4;
Transfinite Surface{1, 2};
Physical Surface("sand") = {1}; Physical Surface("silt") = {2};
Physical Curve("screen") = {4, 5}; Physical Curve("far") = {6, 7};
Physical Curve("base") = {1}; Physical Curve("top") = {3};
"""

PUMPED = """physics = "seepage"
axisymmetric = true
mesh.file = "shape.geo"
region = { sand.permeability = 1e-3, silt.permeability = 1e-4 }
boundary = { screen.discharge = 0.01, far.head = 20 }
response.level = { kind = "average", boundary = "screen" }
response.inflow = { kind = "flow", boundary = "far" }
"""

# Half of a half-space, with a footing from x = 0 to 1. The cells grow from the point (focus, 0).
HALF_SPACE = """
DefineConstant[ reach = 2000, focus = 1, smallest = 0.004, growth = 0.4 ];
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {reach, 0, 0};
Point(4) = {reach, -reach, 0}; Point(5) = {0, -reach, 0};
For i In {1:5}
  Line(i) = {i, i % 5 + 1};
EndFor
Curve Loop(1) = {1:5}; Plane Surface(1) = {1};
Field[1] = MathEval;
Field[1].F = Sprintf("%g + %g * Sqrt((x - %g)^2 + y^2)", smallest, growth, focus);
Background Field = 1; Mesh.MeshSizeExtendFromBoundary = 0; Mesh.MeshSizeFromPoints = 0;
Physical Surface("soil") = {1};
Physical Curve("footing") = {1}; Physical Curve("far") = {3, 4}; Physical Curve("axis") = {5};
"""

GROUND = """physics = "elasticity"
axisymmetric = true
mesh.file = "shape.geo"
region.soil = { young_modulus = 1000, poisson_ratio = 0.25 }
boundary = { far.support = "fixed", axis.support = "roller" }
response.force = { kind = "support_force", boundary = "far", component = "y" }
"""

# The unit square, turned anticlockwise about its corner at the origin.
TURNED = """
DefineConstant[ cells = 3, quadrilaterals = 0 ];
Point(1) = {0, 0, 0}; Point(2) = {0.8, 0.6, 0}; Point(3) = {0.2, 1.4, 0}; Point(4) = {-0.6, 0.8, 0};
For i In {1:4}
  Line(i) = {i, i % 4 + 1};
EndFor
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Transfinite Curve{1:4} = cells + 1; Transfinite Surface{1};
If (quadrilaterals)
  Recombine Surface{1};
EndIf
Physical Surface("block") = {1};
Physical Curve("base") = {1}; Physical Curve("sides") = {2, 4}; Physical Curve("top") = {3};
Physical Curve("box") = {1, 2, 4};
"""

ON_ROLLERS = """physics = "elasticity"
mesh.file = "shape.geo"
region.block = { young_modulus = 1000, poisson_ratio = 0.25 }
boundary = { base.support = "roller", sides.support = "roller", top.pressure = 12 }
response.sideways = { kind = "point", at = [0.2, 1.4], component = "x" }
response.upwards = { kind = "point", at = [0.2, 1.4], component = "y" }
response.force_x = { kind = "support_force", boundary = "base", component = "x" }
response.force_y = { kind = "support_force", boundary = "base", component = "y" }
"""

SLAB = """physics = "plate"
mesh = { file = "shape.geo", degree = 3 }
region.clay = { young_modulus = 1.092e4, poisson_ratio = 0.3, thickness = 0.1 }  # a rigidity of 1
region.sand = { young_modulus = 1.092e4, poisson_ratio = 0.3, thickness = 0.1 }
boundary.edge.support = "simply-supported"
"""


def scalar(mean, cov=0.2):
    return {"distribution": "lognormal", "mean": mean, "cov": cov}


def field(mean, length):
    return scalar(mean, 0.5) | {"kernel": "squared-exponential", "length": length, "keep": 0.8}


def units(problem):
    return problem._units
