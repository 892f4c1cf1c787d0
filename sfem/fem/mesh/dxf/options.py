"""What the user says about a drawing, beside what it holds."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

from sfem.core.errors import InputError, unknown_name
from sfem.fem.mesh.files.encoding import plain_name

METRES = {"mm": 1e-3, "cm": 1e-2, "dm": 0.1, "m": 1.0, "km": 1e3, "in": 0.0254, "ft": 0.3048}


@dataclass(frozen=True)
class Options:
    """The keywords of `read_mesh` for a drawing. Lengths are in metres."""

    size: float | None = None
    sizes: Mapping[str, float] = field(default_factory=dict)  # by layer
    gap: float | None = None
    unit: str | None = None
    holes: Collection[str] = ()
    slits: Collection[str] = ()
    ignore: Collection[str] = ()


OPTIONS = tuple(each.name for each in fields(Options))


def checked_options(source: str, given: Mapping[str, Any]) -> Options:
    values: dict[str, Any] = {}
    for key, value in given.items():
        if key not in OPTIONS:
            raise unknown_name("option", key, OPTIONS, source)
        if value is not None:
            values[key] = _checked(f"{source}: {key}", key, value)
    return Options(**values)


def layer_key(name: str) -> str:
    """Folds a layer's name for comparison, since CAD programs ignore its case."""
    return plain_name(name).casefold()


def layer_named(name: str, layers: Collection[str], where: str) -> str:
    """Returns the drawing's spelling of a layer's name."""
    for layer in layers:
        if layer_key(layer) == layer_key(name):
            return layer
    raise unknown_name("layer", name, layers, where)


def _checked(where: str, key: str, value: Any) -> Any:
    if key in ("size", "gap"):
        return _length(where, value)
    if key == "sizes":
        if not isinstance(value, Mapping):
            raise InputError(f"{where} must be a table of layers and sizes, not {value!r}.")
        return {str(name): _length(f"{where}.{name}", size) for name, size in value.items()}
    if key == "unit":
        if not isinstance(value, str) or value not in METRES:
            raise InputError(f"{where} must be one of {', '.join(METRES)}, not {value!r}.")
        return value
    names = value if isinstance(value, list | tuple | set) else [value]
    if not all(type(name) in (str, int) for name in names):
        raise InputError(f"{where} must be a list of layers' names, not {value!r}.")
    return tuple(map(str, names))


def _length(where: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{where} must be a positive length in metres, not {value!r}.")
    return float(value)
