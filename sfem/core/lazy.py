"""Lazy imports of a package's public names, which it lists once, under `if TYPE_CHECKING`."""

import ast
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any


def lazy_exports(
    package: str, file: str
) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
    """Returns the package's `__all__`, `__getattr__` and `__dir__`. `file` is its `__file__`."""
    (block,) = (node for node in ast.parse(Path(file).read_bytes()).body if type(node) is ast.If)
    imports = (node for node in block.body if isinstance(node, ast.ImportFrom))
    modules = {alias.name: str(node.module) for node in imports for alias in node.names}

    def load(name: str) -> Any:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        if modules[name] == package:
            return import_module(f"{package}.{name}")
        return getattr(import_module(modules[name]), name)

    return sorted(modules), load, lambda: sorted(modules)
