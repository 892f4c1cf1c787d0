"""Starts Gmsh, and lends out an empty model."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from sfem.errors import InputError
from sfem.fem.mesh_files.arrays import MeshArrays

try:
    import gmsh
except OSError as error:
    raise InputError(
        f"Gmsh cannot start ({error}). On Debian or Ubuntu, run: sudo apt-get install "
        "libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libxrender1 libgomp1"
    ) from error

__all__ = ["MeshArrays", "gmsh", "gmsh_model"]


@contextmanager
def gmsh_model(source: str) -> Iterator[None]:
    """A quiet, empty Gmsh model. A caller's own Gmsh session stays open."""
    borrowed = gmsh.isInitialized()
    if borrowed:
        previous = gmsh.model.getCurrent()
        on_error = gmsh.option.getNumber("General.AbortOnError")
        gmsh.model.add("sfem")
    else:
        gmsh.initialize(readConfigFiles=False, interruptible=False)
        _restore_signal_handlers()
        gmsh.option.setNumber("General.Terminal", 0)
    gmsh.parser.clear()
    try:
        yield
    except Exception as error:
        if type(error) is not Exception:  # Gmsh raises the bare class
            raise
        raise InputError(f"{source}: {error}") from error
    finally:
        if borrowed:
            gmsh.model.remove()
            gmsh.model.setCurrent(previous)
            gmsh.option.setNumber("General.AbortOnError", on_error)
        else:
            gmsh.finalize()


def _restore_signal_handlers() -> None:
    """Gmsh's first start resets these, unknown to Python. Then SIGTERM would kill a run unsaved."""
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGPIPE):
            if (handler := signal.getsignal(number)) is not None:
                signal.signal(number, handler)
