"""A digest that changes when a Python function is edited, or the plain values that it uses."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from numbers import Number
from types import CodeType, FunctionType
from typing import Any

import numpy as np

DEEPEST = 6


def digest_of(*functions: Any) -> str:
    """Hashes code and plain values, but no lists, dicts or other objects, which may hold logs."""
    digest = hashlib.sha256()
    for part in _parts(functions, DEEPEST):
        digest.update(part)
    return digest.hexdigest()


def _parts(value: Any, depth: int) -> Iterator[bytes]:
    if isinstance(value, Number | str | bytes):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        yield value.tobytes()
    elif depth:
        for member in _members(value):
            yield from _parts(member, depth - 1)


def _members(value: Any) -> Iterator[Any]:
    value = getattr(value, "__func__", value)
    if isinstance(value, tuple):
        yield from value
    elif isinstance(value, partial):
        yield from (value.func, *value.args, *value.keywords.values())
    elif isinstance(value, CodeType):
        yield from (value.co_code, *value.co_names, *value.co_consts)
    elif isinstance(value, FunctionType):
        yield from (value.__code__, *(value.__defaults__ or ()))
        yield from (value.__kwdefaults__ or {}).values()
        yield from map(value.__globals__.get, value.__code__.co_names)
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # it has no value yet
                yield cell.cell_contents
