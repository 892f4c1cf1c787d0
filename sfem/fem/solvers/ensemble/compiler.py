"""Compile this package's C for the CPU at hand on first use, and keep the result."""

import ctypes
import functools
import os
import shlex
import subprocess
from pathlib import Path

from sfem.fem.assembly.cache import cached_library

# No -ffast-math: a failed lane is recognised by its NaNs and infinities.
FLAGS = ("-O3", "-ffp-contract=fast", "-fno-math-errno", "-fPIC")
# Compilers for ARM and POWER may know only the second spelling, or neither.
NATIVE_FLAGS = (("-march=native",), ("-mcpu=native",), ())


class Unavailable(RuntimeError):
    """The kernel cannot be compiled here, or the factor is too large for the memory allowed."""


def native_lanes() -> int:
    """Returns the number of doubles in a vector register. Wider vectors run slowly."""
    _, macros = _native_command(_compiler())
    return 8 if "__AVX512F__" in macros else 4 if "__AVX__" in macros else 2


def load_library(name: str | Path, **definitions: int) -> ctypes.CDLL:
    """The C file `name` of this package, or at this path, compiled with `definitions` as macros."""
    source = Path(__file__).parent / name
    command, macros = _native_command(_compiler())
    command += tuple(f"-D{macro}={value}" for macro, value in definitions.items())
    try:
        # The macros name the compiler's version and every instruction set it may use, so
        # unlike machines that share a home folder never load each other's code.
        recipe = (source.read_bytes(), command, macros)
        return cached_library("", recipe, functools.partial(_compile, command, source), ctypes.CDLL)
    except OSError as error:
        raise Unavailable(f"cannot build or load {source.name}: {error}") from error


def _compiler() -> str:
    return os.environ.get("CC", "").strip() or "cc"


@functools.cache
def _native_command(compiler: str) -> tuple[tuple[str, ...], str]:
    """The best command that the compiler accepts, and the macros that it then predefines."""
    for native in NATIVE_FLAGS:
        try:
            command = (*shlex.split(compiler), *FLAGS, *native)
            probe = _run(*command, "-dM", "-E", "-x", "c", os.devnull)
        except (OSError, ValueError) as error:
            raise Unavailable(f'cannot run the C compiler "{compiler}": {error}') from error
        if probe.returncode == 0:
            return command, "\n".join(sorted(probe.stdout.splitlines()))
    raise Unavailable(f'the C compiler "{compiler}" does not work: {probe.stderr}')


def _compile(command: tuple[str, ...], source: Path, folder: Path) -> Path:
    library = folder / f"{source.stem}.so"
    build = _run(*command, "-shared", str(source), "-o", str(library), "-lm")
    if build.returncode != 0:
        raise Unavailable(f"cannot compile {source.name}: {build.stderr}")
    return library


def _run(*command: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
    )
