"""Stochastic finite elements: unbiased statistics of a response from a few full solves.

The names in `__all__` are the public interface. Each loads on first use, so that only those who
build a `Problem` wait for DOLFINx.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sfem.analyses.result import Result
    from sfem.api import run
    from sfem.black_box import BlackBox
    from sfem.cli import main
    from sfem.errors import InputError, SolveError
    from sfem.fem.mesh import Mesh, read_mesh
    from sfem.fem.problem import Problem
    from sfem.inputs.distributions import LogNormal, Normal, Uniform
    from sfem.inputs.field import RandomField
    from sfem.inputs.kernels import Exponential, SquaredExponential
    from sfem.responses import Flow, PointValue

__all__ = [
    "BlackBox",
    "Exponential",
    "Flow",
    "InputError",
    "LogNormal",
    "Mesh",
    "Normal",
    "PointValue",
    "Problem",
    "RandomField",
    "Result",
    "SolveError",
    "SquaredExponential",
    "Uniform",
    "main",
    "read_mesh",
    "run",
]

_HOMES = {
    "analyses.result": ("Result",),
    "api": ("run",),
    "black_box": ("BlackBox",),
    "cli": ("main",),
    "errors": ("InputError", "SolveError"),
    "fem.mesh": ("Mesh", "read_mesh"),
    "fem.problem": ("Problem",),
    "inputs.distributions": ("LogNormal", "Normal", "Uniform"),
    "inputs.field": ("RandomField",),
    "inputs.kernels": ("Exponential", "SquaredExponential"),
    "responses": ("Flow", "PointValue"),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"sfem.{home}"), name)
    raise AttributeError(f"module 'sfem' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
