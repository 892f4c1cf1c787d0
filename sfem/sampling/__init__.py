"""Ways of drawing samples, and the sharing of samples over MPI ranks.

The names in `__all__` are public, and load on first use. As in `estimators`, the last axis of an
array holds the samples. Random numbers come from any NumPy `Generator`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sfem.sampling.cells import stratified_uniforms
    from sfem.sampling.network import network_unreliability
    from sfem.sampling.pairs import antithetic_uniforms
    from sfem.sampling.particles import sequential_importance
    from sfem.sampling.shifts import shifted_normals, tune_shift
    from sfem.sampling.table import inverse_transform
    from sfem.sampling.until import sample_until

__all__ = [
    "antithetic_uniforms",
    "inverse_transform",
    "network_unreliability",
    "sample_until",
    "sequential_importance",
    "shifted_normals",
    "stratified_uniforms",
    "tune_shift",
]

_HOMES = {
    "antithetic_uniforms": "pairs",
    "inverse_transform": "table",
    "network_unreliability": "network",
    "sample_until": "until",
    "sequential_importance": "particles",
    "shifted_normals": "shifts",
    "stratified_uniforms": "cells",
    "tune_shift": "shifts",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
