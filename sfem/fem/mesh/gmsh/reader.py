"""Loads Gmsh, and starts a session of it."""

from collections.abc import Iterator
from contextlib import contextmanager

from sfem.core.errors import InputError

try:
    import gmsh
except OSError as error:
    raise InputError(
        f"Gmsh cannot start ({error}). On Debian or Ubuntu, run: sudo apt-get install "
        "libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libxrender1 libgomp1"
    ) from error

__all__ = ["gmsh", "gmsh_model"]


@contextmanager
def gmsh_model(source: str) -> Iterator[None]:
    """Opens an empty model. Gmsh's state outlasts a session, so only `run_gmsh` starts one."""
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        yield
    except Exception as error:
        if type(error) is not Exception:  # Gmsh raises the bare class
            raise
        raise InputError(f"{source}: {error}") from error
    finally:
        gmsh.finalize()
