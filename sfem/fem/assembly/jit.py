"""Sends DOLFINx's just-in-time compilation of forms and expressions through sfem's cache.

FFCx's own cache loads a truncated library, and never recovers from a build that was cut short.
"""

import importlib.util
import sysconfig
from pathlib import Path
from typing import Any

import dolfinx.jit
import ffcx
import ffcx.naming
from mpi4py.MPI import COMM_SELF

from sfem.fem.assembly.cache import built_name, cached_library

# The compiled object, its module, and its header and source where those are known.
type Compiled = tuple[Any, Any, tuple[str | None, str | None]]

_ffcx_jit = dolfinx.jit.ffcx_jit


def use_own_cache() -> None:
    """Routes all compilation through the cache, a script's too unless it names a folder."""
    dolfinx.jit.ffcx_jit = dolfinx.jit.mpi_jit_decorator(_compiled)


def _compiled(
    ufl_object: Any,
    form_compiler_options: dict[str, Any] | None = None,
    jit_options: dict[str, Any] | None = None,
) -> Compiled:
    options = dolfinx.jit.get_options(jit_options)
    if options.pop("cache_dir") != dolfinx.jit.get_options()["cache_dir"]:
        return _ffcx_jit(COMM_SELF, ufl_object, form_compiler_options, jit_options)
    code = [(None, None)]

    def build(draft: Path) -> Path:
        aside = options | {"cache_dir": draft}
        _, module, code[0] = _ffcx_jit(COMM_SELF, ufl_object, form_compiler_options, aside)
        return Path(module.__file__)

    recipe = (
        ffcx.naming.compute_signature([ufl_object], ""),
        sorted(ffcx.get_options(form_compiler_options).items()),
        sorted(options.items()),
        sysconfig.get_config_vars("CFLAGS", "SOABI"),
    )
    module = cached_library("forms", recipe, build, _imported)
    name = next(name for name in dir(module.lib) if name.startswith(("form_", "expression_")))
    return getattr(module.lib, name), module, code[0]


def _imported(library: Path) -> Any:
    spec = importlib.util.spec_from_file_location(built_name(library).partition(".")[0], library)
    assert spec is not None
    assert spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
