"""Turns a Gmsh `.geo` or `.msh` file into plain arrays."""

import math
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from sfem.arrays import Array, Indices
from sfem.errors import InputError, unknown_name

try:
    import gmsh
except OSError as error:
    raise InputError(
        f"Gmsh cannot start ({error}). On Debian or Ubuntu, run: sudo apt-get install "
        "libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libxrender1 libgomp1"
    ) from error

# Gmsh's numbers for lines, triangles, quadrilaterals, tetrahedra and hexahedra of order 1 and 2.
SUPPORTED_CELLS = {1, 8, 2, 9, 3, 10, 4, 11, 5, 12}


@dataclass(frozen=True)
class MeshArrays:
    """A mesh in the file's own order, with Gmsh's numbering inside each cell."""

    source: str
    dimension: int
    cell_type: int
    nodes: Array  # (nodes, 3)
    cells: Indices  # (cells, nodes of a cell)
    regions: Mapping[str, Indices]  # cell numbers
    boundaries: Mapping[str, Indices]  # (facets, nodes of a facet)


def read_arrays(path: Path, parameters: Mapping[str, float]) -> MeshArrays:
    if not path.is_file():
        raise InputError(f"{path}: there is no such mesh file.")
    if path.suffix.lower() not in (".geo", ".msh"):
        raise InputError(f"{path}: a mesh must be a Gmsh .geo or .msh file.")
    with gmsh_model(path.name):
        if path.suffix.lower() == ".geo":
            _run_geo(path, parameters)
        elif parameters:
            raise InputError(
                f"{path}: only a .geo file takes parameters such as {min(parameters)}."
            )
        else:
            _load_msh(path)
        return current_arrays(path.name)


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


def _run_geo(path: Path, parameters: Mapping[str, float]) -> None:
    text = re.sub(r"//[^\n]*|/\*.*?\*/", "", path.read_text(errors="replace"), flags=re.DOTALL)
    if re.search(r";[^\n]*\w[^\n]*\Z", text):
        raise InputError(
            f"{path.name}: end the file with a line break, or Gmsh skips the rest of its last line."
        )
    for name, value in parameters.items():
        if not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"{path.name}: {name} must be a finite number, not {value!r}.")
        if not re.search(rf"\b({re.escape(name)}|Include)\b", text):
            assigned = dict.fromkeys(re.findall(r"(?<![.\w])([A-Za-z_]\w*)\s*=(?!=)", text))
            raise unknown_name("parameter", name, assigned, path.name)
        gmsh.parser.setNumber(name, [float(value)])
    # An error thrown from inside the parser leaves it unusable for the next file.
    gmsh.option.setNumber("General.AbortOnError", 0)
    gmsh.logger.start()
    try:
        gmsh.parser.parse(str(path))
        _raise_first_error(path)
        for name, value in parameters.items():
            if list(gmsh.parser.getNumber(name)) != [value]:
                raise InputError(
                    f"{path.name} overwrites its parameter {name}. "
                    f"Give its default as: DefineConstant[ {name} = ... ];"
                )
        # Physical groups are kept by the built-in kernel, and must find OpenCASCADE's shapes.
        gmsh.model.occ.synchronize()
        gmsh.model.geo.synchronize()
        if gmsh.model.getDimension() > 0 and len(gmsh.model.mesh.getElementTypes()) == 0:
            gmsh.model.mesh.generate(gmsh.model.getDimension())
        _raise_first_error(path)
    finally:
        gmsh.logger.stop()


def _raise_first_error(path: Path) -> None:
    for line in gmsh.logger.get():
        if line.startswith("Error"):
            cause = line.partition(":")[2].strip().removeprefix(f"'{path}', ")
            raise InputError(f"{path.name}: {cause.rstrip('.')}.")


def _load_msh(path: Path) -> None:
    # Gmsh runs any file it does not recognise as a script, and a sidecar .opt file too.
    with path.open("rb") as file:
        if not file.read(11) == b"$MeshFormat":
            raise InputError(f"{path}: not a Gmsh mesh: it does not begin with $MeshFormat.")
    with TemporaryDirectory() as folder:
        gmsh.merge(shutil.copyfile(path, f"{folder}/{path.stem}.msh"))


def current_arrays(source: str) -> MeshArrays:
    """The mesh of Gmsh's current model."""
    mesh = gmsh.model.mesh
    dimension = max((dim for dim in (1, 2, 3) if len(mesh.getElementTypes(dim))), default=0)
    if dimension == 0:
        raise InputError(f"{source} has no cells.")
    types, tags, nodes = mesh.getElements(dimension)
    if len(types) > 1 or types[0] not in SUPPORTED_CELLS:
        kinds = " and ".join(mesh.getElementProperties(kind)[0] for kind in types)
        raise InputError(
            f"{source} has cells of type {kinds}. Use one type only: lines, triangles, "
            "quadrilaterals, tetrahedra or hexahedra, of first or complete second order."
        )
    cell_tags = np.sort(tags[0])
    cells = nodes[0].reshape(len(cell_tags), -1)[np.argsort(tags[0])]
    cells, cell_numbers = _without_repeats(cells)
    used = np.unique(cells)
    node_tags, coordinates, _ = mesh.getNodes()
    by_tag = np.argsort(node_tags)
    points = coordinates.reshape(-1, 3)[by_tag[np.searchsorted(node_tags[by_tag], used)]]

    regions = {
        name: np.unique(cell_numbers[np.searchsorted(cell_tags, members)])
        for name, members, _ in _groups(dimension)
    }
    boundaries = {}
    for name, _, facets in _groups(dimension - 1):
        if not np.isin(facets, used).all():
            raise InputError(f'{source}: boundary "{name}" does not lie on the cells\' nodes.')
        boundaries[name] = np.searchsorted(used, _without_repeats(facets)[0])
    return MeshArrays(
        source, dimension, int(types[0]), points, np.searchsorted(used, cells), regions, boundaries
    )


def _without_repeats(elements: Indices) -> tuple[Indices, Indices]:
    """Format 2.2 lists an element once for each of its groups. Also gives each one's new place."""
    _, firsts, which = np.unique(np.sort(elements), axis=0, return_index=True, return_inverse=True)
    kept = np.sort(firsts)
    return elements[kept], np.searchsorted(kept, firsts[which.ravel()])


def _groups(dimension: int) -> Iterator[tuple[str, Indices, Indices]]:
    """Each physical group's name (or number), element tags, and the nodes of those elements."""
    for _, group in gmsh.model.getPhysicalGroups(dimension):
        tags, nodes = [], []
        for entity in gmsh.model.getEntitiesForPhysicalGroup(dimension, group):
            _, entity_tags, entity_nodes = gmsh.model.mesh.getElements(dimension, abs(entity))
            tags += entity_tags
            nodes += entity_nodes
        if tags:
            members = np.concatenate(tags)
            name = gmsh.model.getPhysicalName(dimension, group) or str(group)
            yield name, members, np.concatenate(nodes).reshape(len(members), -1)
