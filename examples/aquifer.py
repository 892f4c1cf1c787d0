"""A new, non-linear equation: the water table between two rivers, after Dupuit.

Water flows through the saturated thickness, which grows with the rise h of the water table:
−div(k (thickness + h) grad h) = rain.
"""

from pathlib import Path

from ufl import dot, grad

import sfem


def problem(cov: float = 0.5, mesh_size: float = 25.0) -> sfem.Problem:
    mesh = sfem.read_mesh(Path(__file__).with_suffix(".geo"), mesh_size=mesh_size)
    sand = sfem.RandomField(sfem.LogNormal(mean=2e-5, cov=cov), sfem.SquaredExponential(200))

    def residual(h, v, inputs):
        transmissivity = inputs["k"] * (inputs["thickness"] + h)
        return (transmissivity * dot(grad(h), grad(v)) - inputs["rain"] * v) * mesh.dx()

    return sfem.Problem(
        mesh,
        inputs={"k": sand, "thickness": 5.0, "rain": sfem.Uniform(0.5e-8, 1.5e-8)},
        residual=residual,
        fixed={"rivers": 0.0},
        responses={"rise": sfem.PointValue(at=(0, 0))},
        solution="rise",
        units={"rise": "m", "k": "m/s", "thickness": "m", "rain": "m/s"},
    )


if __name__ == "__main__":
    sfem.main(problem)
