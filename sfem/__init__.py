"""Stochastic finite elements: unbiased statistics of a response from a few full solves.

The names in `__all__` are the public interface. Each loads on first use, so that only those who
build a `Problem` wait for DOLFINx.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sfem import figures
    from sfem.analyses.result import Result
    from sfem.api.difference import difference
    from sfem.api.multilevel import multilevel
    from sfem.api.probability import probability
    from sfem.api.run import run
    from sfem.api.sensitivity import sensitivity
    from sfem.black_box import BlackBox
    from sfem.cli import main
    from sfem.errors import InputError, SolveError
    from sfem.fem.mesh import Mesh, read_mesh
    from sfem.fem.problem import Problem
    from sfem.inputs.distributions import LogNormal, Normal, Uniform
    from sfem.inputs.families import Beta, Gamma, Gumbel, Weibull
    from sfem.inputs.field import RandomField
    from sfem.inputs.kernels import Exponential, Matern, SquaredExponential
    from sfem.inputs.measurements import Measurements
    from sfem.inputs.truncated import Truncated
    from sfem.io.measurements import read_measurements
    from sfem.io.runs.loading import load
    from sfem.io.study.reader import read_study
    from sfem.responses import Flow, PointValue

__all__ = [
    "Beta",
    "BlackBox",
    "Exponential",
    "Flow",
    "Gamma",
    "Gumbel",
    "InputError",
    "LogNormal",
    "Matern",
    "Measurements",
    "Mesh",
    "Normal",
    "PointValue",
    "Problem",
    "RandomField",
    "Result",
    "SolveError",
    "SquaredExponential",
    "Truncated",
    "Uniform",
    "Weibull",
    "difference",
    "figures",
    "load",
    "main",
    "multilevel",
    "probability",
    "read_measurements",
    "read_mesh",
    "read_study",
    "run",
    "sensitivity",
]

_HOMES = {
    "analyses.result": ("Result",),
    "api.difference": ("difference",),
    "api.multilevel": ("multilevel",),
    "api.probability": ("probability",),
    "api.run": ("run",),
    "api.sensitivity": ("sensitivity",),
    "black_box": ("BlackBox",),
    "cli": ("main",),
    "errors": ("InputError", "SolveError"),
    "fem.mesh": ("Mesh", "read_mesh"),
    "fem.problem": ("Problem",),
    "inputs.distributions": ("LogNormal", "Normal", "Uniform"),
    "inputs.families": ("Beta", "Gamma", "Gumbel", "Weibull"),
    "inputs.field": ("RandomField",),
    "inputs.kernels": ("Exponential", "Matern", "SquaredExponential"),
    "inputs.measurements": ("Measurements",),
    "inputs.truncated": ("Truncated",),
    "io.measurements": ("read_measurements",),
    "io.runs.loading": ("load",),
    "io.study.reader": ("read_study",),
    "responses": ("Flow", "PointValue"),
}


def __getattr__(name: str) -> Any:
    if name == "figures":
        return import_module("sfem.figures")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"sfem.{home}"), name)
    raise AttributeError(f"module 'sfem' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
