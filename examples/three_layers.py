"""Seepage along three layers in parallel: the flow is linear in their lognormal permeabilities.

Direct intervening variables are therefore exact, and leave no error:

    python examples/three_layers.py --control intervening-1 -n 60
"""

from pathlib import Path

from ufl import dot, grad

import sfem


def problem(cov: float = 1.0) -> sfem.Problem:
    mesh = sfem.read_mesh(Path(__file__).with_suffix(".geo"))
    means = {"gravel": 1e-4, "sand": 2e-5, "silt": 5e-6}
    return sfem.Problem(
        mesh,
        element=("Lagrange", 1),
        inputs={"k": {layer: sfem.LogNormal(mean, cov) for layer, mean in means.items()}},
        residual=lambda h, v, inputs: inputs["k"] * dot(grad(h), grad(v)) * mesh.dx(),
        fixed={"inlet": 2.0, "outlet": 0.0},
        responses={"flow": sfem.Flow("outlet")},
        solution="head",
        units={"flow": "m2/s", "head": "m", "k": "m/s"},
    )


if __name__ == "__main__":
    sfem.main(problem)
