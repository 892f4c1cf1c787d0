"""A simply supported Kirchhoff plate on springs whose stiffness is a lognormal random field."""

from pathlib import Path

import sfem
from sfem.physics.plate import bending


def problem(
    correlation_length: float = 2.0,
    cov: float = 0.3,
    keep: float = 0.99,
    thickness: float = 0.2,
    mesh_size: float = 1 / 6,
) -> sfem.Problem:
    springs = sfem.RandomField(
        sfem.LogNormal(mean=1e7, cov=cov), sfem.SquaredExponential(correlation_length), keep=keep
    )
    geometry = Path(__file__).resolve().parents[1] / "meshes" / "winkler_plate.geo"
    mesh = sfem.read_mesh(geometry, mesh_size=mesh_size)
    return sfem.Problem(
        mesh,
        element=("Lagrange", 2),
        inputs={"k": springs, "load": 1e4},
        residual=lambda w, v, inputs: (
            bending(w, v, mesh, young_modulus=2e10, poisson_ratio=0.3, thickness=thickness)
            + (inputs["k"] * w - inputs["load"]) * v * mesh.dx()
        ),
        fixed={"edge": 0.0},
        responses={"deflection": sfem.PointValue(at=(0, 0))},
        solution="deflection",
        units={"deflection": "m", "k": "N/m3", "load": "Pa"},
    )


if __name__ == "__main__":
    sfem.main(problem)
