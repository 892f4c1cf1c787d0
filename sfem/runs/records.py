"""Dataclasses to and from files. An attribute that a file lacks takes its default."""

import json
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, TypeAliasType, Union, get_args, get_origin, get_type_hints

import numpy as np

from estimators import Estimate
from sfem.core.arrays import Array, Indices, Mask
from sfem.core.errors import InputError
from sfem.results.parts import FrozenMapping, plain
from sfem.runs.files import new_hdf5, read_hdf5, replace_file


def write_json(path: Path, content: Any) -> None:
    replace_file(path, (json.dumps(content, indent=2, default=_simple) + "\n").encode())


def read_json[T](path: Path, convert: Callable[[Any], T]) -> T:
    try:
        return convert(json.loads(path.read_bytes()))
    except InputError:
        raise
    except (OSError, AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged or cannot be read ({error}).") from error


def as_stored(content: Any) -> Any:
    """Returns the content as it would be read back from JSON."""
    return json.loads(json.dumps(plain(content), default=_simple))


def words_of(record: Any) -> str:
    """A record's JSON, with only the shapes of its arrays."""
    return json.dumps(plain(record), default=np.shape)


def write_record(path: Path, record: Any) -> None:
    """Writes a record as JSON in the dataset `record`, with each array in a dataset of its own."""
    with new_hdf5(path) as file:

        def stored(array: Any) -> Any:
            if not isinstance(array, np.ndarray):
                return _simple(array)
            name = f"array-{len(file)}"
            file.create_dataset(name, data=array, fletcher32=bool(array.ndim and array.size))
            return name

        file["record"] = json.dumps(plain(record), default=stored)


def read_record[T](path: Path, kind: type[T]) -> T | None:
    if not path.exists():
        return None
    with read_hdf5(path) as file:
        return rebuilt(kind, json.loads(file["record"][()]), file)


def rebuilt(hint: Any, value: Any, arrays: Any = None) -> Any:
    """The inverse of `plain`, led by type hints."""
    origin, arguments = get_origin(hint), get_args(hint)
    if value is None:
        return None
    if hint in (Array, Indices, Mask):
        return arrays[value][()]
    if hint is Any:
        return value
    if isinstance(value, list) and _is_of_an_array(hint, value):
        return np.array(value)
    if isinstance(hint, TypeAliasType):
        return rebuilt(hint.__value__, value, arrays)
    if origin in (Union, UnionType):
        return rebuilt(next(each for each in arguments if each is not NoneType), value, arrays)
    if isinstance(hint, type) and is_dataclass(hint):
        hints, names = get_type_hints(hint), [f.name for f in fields(hint) if f.name in value]
        hints |= {"value": float, "standard_error": float} if hint is Estimate else {}
        return hint(**{name: rebuilt(hints[name], value[name], arrays) for name in names})
    if isinstance(value, dict) and arguments:
        return FrozenMapping({k: rebuilt(arguments[-1], v, arrays) for k, v in value.items()})
    if isinstance(value, list) and arguments:
        is_fixed = origin is tuple and ... not in arguments
        items = zip(arguments if is_fixed else arguments[:1] * len(value), value, strict=True)
        return tuple(rebuilt(*item, arrays) for item in items)
    return value


def _is_of_an_array(hint: Any, value: list[Any]) -> bool:
    """An array response has a list in place of each number, and of each interval."""
    is_interval = hint == tuple[Any, Any] and isinstance(value[0], list)
    return is_interval or hint is float


def _simple(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return dict(value) if isinstance(value, Mapping) else str(value)
