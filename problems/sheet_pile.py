"""Seepage under a sheet pile, in soil whose permeability is a lognormal random field."""

from pathlib import Path

from ufl import dot, grad

import sfem


def problem(
    pile_depth: float = 8.3,
    correlation_length: float = 10.0,
    cov: float = 1.0,
    keep: float = 0.95,
    mesh_size: float = 0.64,
) -> sfem.Problem:
    permeability = sfem.RandomField(
        sfem.LogNormal(mean=5e-6, cov=cov), sfem.SquaredExponential(correlation_length), keep=keep
    )
    geometry = Path(__file__).resolve().parents[1] / "meshes" / "sheet_pile.geo"
    mesh = sfem.read_mesh(geometry, pile_depth=pile_depth, mesh_size=mesh_size)
    return sfem.Problem(
        mesh,
        element=("Lagrange", 2),
        inputs={"k": permeability},
        residual=lambda h, v, inputs: inputs["k"] * dot(grad(h), grad(v)) * mesh.dx(),
        fixed={"upstream": 7.0, "downstream": 0.0},
        responses={"flow": sfem.Flow("downstream")},
        solution="head",
        units={"flow": "m2/s", "head": "m", "k": "m/s"},
    )


if __name__ == "__main__":
    sfem.main(problem)
