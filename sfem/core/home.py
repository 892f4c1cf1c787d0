"""The user's folders for caches and settings, with a fallback where the home is unusable."""

import atexit
import functools
import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

# FFCx and DOLFINx look for these, and fail on any error but that of a missing file.
OPTION_FILES = ("ffcx/ffcx_options.json", "dolfinx/dolfinx_jit_options.json")


def cache_folder() -> Path:
    """Returns `$XDG_CACHE_HOME/sfem` or `~/.cache/sfem`, or else the private folder."""
    return _writable("XDG_CACHE_HOME", ".cache", "sfem") or private_folder()


@functools.cache
def private_folder() -> Path:
    """Returns a temporary folder that belongs to this process, and is removed when it ends."""
    # Code is loaded from here, so the name must be one that no other user can claim first.
    folder = tempfile.mkdtemp(prefix="sfem-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def provide_home() -> None:
    """Points the environment at the private folder wherever FFCx or DOLFINx would fail."""
    try:
        Path.home()
    except RuntimeError:  # a user with no name, as in some containers
        os.environ["HOME"] = str(private_folder())
    try:
        for name in OPTION_FILES:
            with suppress(FileNotFoundError):
                (_base("XDG_CONFIG_HOME", ".config") / name).open().close()
    except OSError:
        os.environ["XDG_CONFIG_HOME"] = str(private_folder())


def provide_matplotlib_folder() -> None:
    """Gives Matplotlib a writable folder if the home has none, so that it prints no warnings."""
    own = (("XDG_CONFIG_HOME", ".config"), ("XDG_CACHE_HOME", ".cache"))
    if "MPLCONFIGDIR" not in os.environ and not all(_writable(*at, "matplotlib") for at in own):
        os.environ["MPLCONFIGDIR"] = str(cache_folder() / "matplotlib")


def _base(variable: str, default: str) -> Path:
    base = Path(os.environ.get(variable, ""))
    return base if base.is_absolute() else Path.home() / default


def _writable(variable: str, default: str, name: str) -> Path | None:
    with suppress(OSError, RuntimeError):
        folder = (_base(variable, default) / name).absolute()
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK | os.X_OK):
            return folder
    return None
