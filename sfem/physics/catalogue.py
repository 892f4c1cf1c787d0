"""Finds the physics that study files can name."""

import pkgutil
from importlib import import_module

import sfem.physics
from sfem.physics.declaration import Physics


def all_physics() -> dict[str, Physics]:
    names = [module.name for module in pkgutil.iter_modules(sfem.physics.__path__)]
    modules = {name: import_module(f"sfem.physics.{name}") for name in names}
    return {name: each.PHYSICS for name, each in modules.items() if hasattr(each, "PHYSICS")}
