"""`run.json`: which run a folder holds, and what has been asked of it."""

import platform
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from sfem.core.errors import InputError
from sfem.runs.identity import Fingerprint
from sfem.runs.records import as_stored, read_json, rebuilt, write_json
from sfem.runs.saved import Command

NAME, RESULT = "run.json", "result.json"
MODEL, EVIDENCE, MAPS = "model.h5", "evidence.h5", "maps.h5"
KIND, FORMAT = "sfem run folder", 1
# It rises when the same command would draw other numbers of samples than it did.
ENGINE = 2
LIBRARIES = ("numpy", "scipy", "h5py", "dolfinx", "ufl", "petsc4py", "gmsh", "mpi4py")


@dataclass(frozen=True, kw_only=True)
class Manifest:
    kind: str = KIND
    format: int = FORMAT
    analysis: str
    seed: int
    is_finished: bool = False
    problem: str
    settings: Mapping[str, Any] | None  # None for a problem that was built in Python
    problem_file: str | None = None  # its copy, within the folder
    source_digest: str | None = None
    doubts: tuple[str, ...] = ()  # about the samples, which every later result repeats
    commands: tuple[Command, ...]
    fixed_options: Mapping[str, Any]  # with their defaults filled in
    inherited: Mapping[str, int]  # the solves that each track had when the goal last changed
    engine: int = 1  # the version of the engine that last sampled
    has_datum: bool = False  # whether all its solves were made from a datum
    has_whole_fields: bool = False  # whether a field with no keep, or a keep of 1, is whole
    estimate: str | None = None  # the track behind the result, or the part that a report shows
    parts: tuple[str, ...] = ()  # the run folders within that of a series
    fingerprint: Fingerprint


def read_manifest(folder: Path) -> Manifest | None:
    """None if the folder has no run."""

    def convert(content: Any) -> Manifest | None:
        if not isinstance(content, dict) or content.get("kind") != KIND:
            return None
        if content["format"] > FORMAT:
            raise InputError(
                f"{folder} has format {content['format']}, and this sfem reads up to {FORMAT}. "
                "Install a newer sfem."
            )
        return rebuilt(Manifest, content)

    return read_json(folder / NAME, convert) if (folder / NAME).is_file() else None


def write_manifest(folder: Path, manifest: Manifest) -> None:
    write_json(folder / NAME, as_stored(manifest))


def versions() -> dict[str, str]:
    """Of the libraries that this process has loaded."""
    import h5py  # noqa: F401

    found = {"sfem": version("sfem"), "python": platform.python_version()}
    for name in LIBRARIES:
        if number := getattr(sys.modules.get(name), "__version__", None):
            found[name] = str(number)
    if mpi := sys.modules.get("mpi4py.MPI"):
        vendor, numbers = mpi.get_vendor()
        found[vendor] = ".".join(map(str, numbers))
    return found
