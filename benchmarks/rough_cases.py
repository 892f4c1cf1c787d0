"""Problems in real soil: whole fields with an exponential kernel.

`sfem run benchmarks/rough_cases.py --set case=NAME` runs one.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from ufl import dot, grad

import sfem
from sfem.io.problems import BUNDLED

SQUARE = """
DefineConstant[ cells = 64 ];
Point(1) = {0, 0, 0};
side[] = Extrude {0, 1, 0} { Point{1}; Layers{cells}; };
square[] = Extrude {1, 0, 0} { Curve{side[1]}; Layers{cells}; Recombine; };
Physical Surface("soil") = {square[1]};
Physical Curve("inlet") = {side[1]};
Physical Curve("outlet") = {square[0]};
"""

# 4 m of cover on 10 m of sand. The levee's base runs from x = 40 to a cutoff at x = 60.
LEVEE = """
DefineConstant[ mesh_size = 1 ];
xs[] = {0, 40, 59.7, 59.7, 59.7, 60, 60, 60, 62, 100, 100, 100, 0, 0};
ys[] = {0, 0, 0, -4, -9, -9, -4, 0, 0, 0, -4, -14, -14, -4};
For i In {0:13}
  Point(i + 1) = {xs[i], ys[i], 0, mesh_size};
EndFor
For i In {1:14}
  Line(i) = {i, i % 14 + 1};
EndFor
Line(15) = {4, 14};
Line(16) = {11, 7};
Curve Loop(1) = {1, 2, 3, 15, 14};
Curve Loop(2) = {7, 8, 9, 10, 16};
Curve Loop(3) = {4, 5, 6, -16, 11, 12, 13, -15};
For i In {1:3}
  Plane Surface(i) = {i};
EndFor
Physical Surface("cover") = {1, 2};
Physical Surface("sand") = {3};
Physical Curve("river") = {1};
Physical Curve("polder") = {8, 9};
Physical Curve("toe") = {8};
"""
LAYERS = sfem.Exponential(scale_of_fluctuation=[20, 1])


def drawn(geometry: str, **parameters: float) -> sfem.Mesh:
    with TemporaryDirectory() as folder:
        (path := Path(folder) / "drawing.geo").write_text(geometry)
        return sfem.read_mesh(path, **parameters)


def seepage(mesh: sfem.Mesh, **parts) -> sfem.Problem:
    def residual(h, v, inputs):
        return inputs["k"] * dot(grad(h), grad(v)) * mesh.dx()

    return sfem.Problem(mesh, residual=residual, **parts)


def sheet_pile(mesh_size: float = 0.64, cov: float = 1.0) -> sfem.Problem:
    return seepage(
        sfem.read_mesh(BUNDLED.parent / "meshes" / "sheet_pile.geo", mesh_size=mesh_size),
        inputs={"k": sfem.RandomField(sfem.LogNormal(5e-6, cov), LAYERS)},
        fixed={"upstream": 7.0, "downstream": 0.0},
        responses={"flow": sfem.Flow("downstream")},
    )


def flow_cell(cells: int = 128, length: float = 0.1, log_variance: float = 1.0) -> sfem.Problem:
    """The unit square, with a median permeability of 1 and a separable kernel of its logarithm."""
    law = sfem.LogNormal(np.exp(log_variance / 2), np.sqrt(np.expm1(log_variance)))
    kernel = sfem.Exponential(length, separable=True)
    return seepage(
        drawn(SQUARE, cells=cells),
        element=("Lagrange", 1),
        inputs={"k": sfem.RandomField(law, kernel, correlation_of="log")},
        fixed={"inlet": 1.0, "outlet": 0.0},
        responses={"flow": sfem.Flow("outlet")},
    )


def levee(mesh_size: float = 1.0) -> sfem.Problem:
    """The exit gradient over its critical value, given six synthetic soundings."""
    mesh = drawn(LEVEE, mesh_size=mesh_size)
    laws = {"cover": sfem.LogNormal(2e-5, 1.0), "sand": sfem.LogNormal(2e-4, 0.6)}
    points = np.array([(x, -y) for x in (10, 30, 45, 55, 65, 85) for y in np.arange(0.25, 14, 0.5)])
    z = np.random.default_rng(0).standard_normal(len(points))
    values = np.where(points[:, 1] > -4, *(law.from_normal(z) for law in laws.values()))
    soundings = sfem.Measurements(points, values, error=0.3 * values)
    soil = {name: sfem.RandomField(x, LAYERS, measurements=soundings) for name, x in laws.items()}
    return seepage(
        mesh,
        inputs={"k": soil, "river": sfem.Gumbel(3, 0.35), "critical": sfem.LogNormal(0.9, 0.1)},
        fixed={"river": "river", "polder": 0.0},
        responses={"usage": lambda h, x: -h.dx(1) / x["critical"] / 2 * mesh.ds("toe")},
    )


def problem(
    case: str = "sheet_pile",
    mesh_size: float = 0.64,
    length: float = 0.1,
    log_variance: float = 1.0,
) -> sfem.Problem:
    if case == "flow_cell":
        return flow_cell(length=length, log_variance=log_variance)
    return {"sheet_pile": sheet_pile, "levee": levee}[case](mesh_size)
