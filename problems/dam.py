"""Seepage under a dam, through two anisotropic layers and with an uncertain reservoir level."""

from pathlib import Path

import sfem


def problem(dam_width: float = 30.0, cov: float = 1.0, mesh_size: float = 4.0) -> sfem.Problem:
    geometry = Path(__file__).resolve().parents[1] / "meshes" / "dam.geo"
    mesh = sfem.read_mesh(geometry, dam_width=dam_width, mesh_size=mesh_size)
    return sfem.Problem(
        mesh,
        element=("Lagrange", 2),
        inputs={
            "k_x": {"upper": sfem.LogNormal(5e-7, cov), "lower": sfem.LogNormal(5e-6, cov)},
            "k_y": {"upper": sfem.LogNormal(2e-7, cov), "lower": sfem.LogNormal(2e-6, cov)},
            "head": sfem.Uniform(7, 10),
        },
        residual=lambda h, v, inputs: (
            (inputs["k_x"] * h.dx(0) * v.dx(0) + inputs["k_y"] * h.dx(1) * v.dx(1)) * mesh.dx()
        ),
        fixed={"upstream": "head", "downstream": 0.0},
        responses={"flow": sfem.Flow("downstream")},
        solution="head",
        units={"flow": "m2/s", "head": "m", "k_x": "m/s", "k_y": "m/s"},
    )


if __name__ == "__main__":
    sfem.main(problem)
