"""Small problems that between them take every route through the solver. Each is built once."""

from functools import cache

import ufl
from shapes import BAR, CUBE, RECTANGLE, RING, jittered, meshed
from ufl import dot, grad, inner

import sfem
from sfem.execution.session import Session
from sfem.io.problems import find_factory
from sfem.physics.plate import bending
from sfem.surrogates import registry
from sfem.surrogates.builder import SurrogateBuilder

COARSE_SIZES = {"sheet_pile": 4.0, "dam": 12.0, "winkler_plate": 5 / 8}


@cache
def bundled(name, **settings):
    return find_factory(name)(**settings)


def coarse(name, **settings):
    return bundled(name, mesh_size=COARSE_SIZES[name], **settings)


def field(mean, length=1.0, cov=0.3):
    return sfem.RandomField(sfem.LogNormal(mean, cov), sfem.SquaredExponential(length), keep=0.9)


def advection():
    """Linear in u and in the inputs, not symmetric, with a Robin side and inputs by region."""
    mesh = meshed(RECTANGLE, cells=6)
    return sfem.Problem(
        mesh,
        inputs={
            "k": {"clay": field(1.0), "sand": field(3.0, length=2.0)},
            "speed": sfem.Normal(mean=4, sd=1),
            "source": {"clay": 2.0, "sand": sfem.Uniform(0, 4)},
            "transfer": sfem.LogNormal(2, 0.4),
            "inlet": sfem.LogNormal(1, 0.2),
        },
        residual=lambda u, v, inputs: (
            inputs["k"] * dot(grad(u), grad(v)) * mesh.dx()
            + (inputs["speed"] * u.dx(0) - inputs["source"]) * v * mesh.dx()
            + inputs["transfer"] * (u - 0.25) * v * mesh.ds("top")
        ),
        fixed={"left": "inlet", "right": lambda x: x[1] / 2},
        responses={
            "outflow": sfem.Flow("right"),
            "probe": sfem.PointValue((0.4, 0.7)),
            "quadratic": lambda u, inputs: inputs["k"] * (u**2 + u + 1) * mesh.dx("sand"),
            "curved": lambda u, inputs: ufl.sin(u * inputs["transfer"]) * mesh.ds("top"),
        },
    )


def elasticity():
    """A vector unknown in 3D, with some components fixed and one of them at random."""
    mesh = meshed(CUBE)

    def residual(u, v, inputs):
        strain = ufl.sym(grad(u))
        stress = inputs["modulus"] * (strain + ufl.tr(strain) * ufl.Identity(3))
        return (inner(stress, grad(v)) + inputs["weight"] * v[2]) * mesh.dx()

    return sfem.Problem(
        mesh,
        element=("Lagrange", 1, (3,)),
        inputs={
            "modulus": field(2e10, length=1.5),
            "weight": sfem.Normal(mean=2e6, sd=5e5),
            "pull": sfem.Uniform(1e-4, 3e-4),
        },
        residual=residual,
        fixed={"left": 0.0, "right": ("pull", None, None)},
        responses={
            "force": sfem.Flow("right", component=0),
            "sag": sfem.PointValue((1, 0.4, 0.5), component=2),
        },
    )


def products():
    """A bar that is linear in u, with products, an exponential and a switch of its inputs."""
    mesh = meshed(BAR)

    def residual(u, v, inputs):
        a, b, k = inputs["a"], inputs["b"], inputs["k"]
        stiffness = k * ufl.exp(b) * ufl.conditional(ufl.gt(k, 0.1), a**2, a)
        return (stiffness * u.dx(0) * v.dx(0) - a * b * v) * mesh.dx()

    return sfem.Problem(
        mesh,
        inputs={"k": field(1.0, length=2.0), "a": sfem.Uniform(1, 2), "b": sfem.Normal(0.5, 0.2)},
        residual=residual,
        fixed={"left": 0.0, "right": "a"},
        responses={
            "reaction": sfem.Flow("left"),
            "weighted": lambda u, inputs: u / inputs["k"] * mesh.dx("second"),
        },
    )


def non_linear():
    """Conduction that grows with the temperature, on curved cells."""
    mesh = meshed(RING, size=0.8)
    return sfem.Problem(
        mesh,
        inputs={"k": field(1.0, length=4.0), "heat": sfem.LogNormal(1.5, 0.2)},
        residual=lambda u, v, inputs: inputs["k"] * ufl.exp(u) * dot(grad(u), grad(v)) * mesh.dx(),
        fixed={"inner": "heat", "outer": 0.0},
        responses={"loss": sfem.Flow("outer"), "probe": sfem.PointValue((1.2, 0.7))},
    )


def distorted():
    """Cells on which no quadrature is exact, and terms that each would choose another rule."""
    mesh = jittered(meshed(RECTANGLE, quadrilaterals=1), 0.08)
    x = ufl.SpatialCoordinate(mesh)
    return sfem.Problem(
        mesh,
        element=("Lagrange", 1),
        inputs={"k": field(1.0), "source": sfem.Normal(5, 1)},
        residual=lambda u, v, inputs: (
            (inputs["k"] * dot(grad(u), grad(v)) - inputs["source"] * ufl.sin(3 * x[0]) * v)
            * mesh.dx()
        ),
        fixed={"left": 1.0, "right": 0.0},
        responses={"outflow": sfem.Flow("right")},
    )


def plate_with_random_modulus():
    """A field inside the integrals between cells, and a scalar there that takes no side."""
    mesh = meshed(RECTANGLE)

    def residual(w, v, inputs):
        properties = {"young_modulus": inputs["modulus"], "poisson_ratio": 0.3, "thickness": 0.1}
        kinks = ufl.jump(w.dx(0)) * ufl.jump(v.dx(0))
        return (
            bending(w, v, mesh, **properties, clamped=["left"])
            + inputs["joints"] * kinks * mesh.dS()
            - v * mesh.dx()
        )

    return sfem.Problem(
        mesh,
        inputs={"modulus": field(1e4), "joints": sfem.LogNormal(10, 0.5)},
        residual=residual,
        fixed={"left": 0.0, "top": 0.0},
        responses={"corner": sfem.PointValue((1, 0))},
    )


OTHERS = {
    build.__name__: cache(build)
    for build in (advection, elasticity, products, non_linear, distorted, plate_with_random_modulus)
}
EVERY_EQUATION = [*COARSE_SIZES, *OTHERS]


def small(name):
    return OTHERS[name]() if name in OTHERS else coarse(name)


@cache
def reduction_of(name):
    return small(name)._model.reduction()


CONTROLS = [name for name in registry.controls() if name != "cheap"]


def builder_of(model):
    return SurrogateBuilder(Session(model))


def built(control, model):
    return registry.controls()[control](builder_of(model))
