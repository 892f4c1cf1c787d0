"""Runs a `.geo` script in Gmsh, and meshes what it draws."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from numbers import Real
from pathlib import Path

import numpy as np

from sfem.errors import InputError, unknown_name
from sfem.fem.gmsh_reader import gmsh, gmsh_model
from sfem.fem.mesh_files import limits
from sfem.fem.mesh_files.arrays import MeshArrays
from sfem.fem.mesh_files.element_types import element_type
from sfem.fem.mesh_files.encoding import decoded
from sfem.fem.mesh_files.geo_forecast import require_modest_size
from sfem.fem.mesh_files.geo_text import Script
from sfem.fem.mesh_files.listing import Block, Listing, arrays_of

ENTITIES = {1: "Curve", 2: "Surface", 3: "Volume"}


def read_geo(path: Path, parameters: Mapping[str, float]) -> MeshArrays:
    source = path.name
    with ExitStack() as stack:
        script = Script(path, stack)
        stack.enter_context(gmsh_model(source))
        # An error thrown from inside the parser leaves it unusable for the next file.
        gmsh.option.setNumber("General.AbortOnError", 0)
        _set_parameters(source, script, parameters)
        with _raising_errors(source, script):
            gmsh.parser.parse(str(script.readable))
            # Physical groups are kept by the built-in kernel, and must find OpenCASCADE's shapes.
            gmsh.model.occ.synchronize()
            gmsh.model.geo.synchronize()
        for name, value in parameters.items():
            if list(gmsh.parser.getNumber(name)) != [value]:
                raise InputError(
                    f"{source} overwrites its parameter {name}. "
                    f"Give its default as: DefineConstant[ {name} = ... ];"
                )
        dimension = gmsh.model.getDimension()
        if dimension <= 0:
            raise InputError(f"{source} has no cells.")
        if len(gmsh.model.mesh.getElementTypes()) == 0:
            require_modest_size(source)
            with _raising_errors(source, script):
                gmsh.model.mesh.generate(dimension)
        left_out = _left_out(dimension)
        arrays = arrays_of(_listing(source, left_out))
    if not left_out:
        return arrays
    kind, tags = ENTITIES[dimension], ", ".join(str(tag) for _, tag in left_out)
    warning = f"{source}: {kind} {tags} is in no Physical {kind}, and is left out of the mesh."
    return replace(arrays, warnings=(warning,))


def _set_parameters(source: str, script: Script, parameters: Mapping[str, float]) -> None:
    for name, value in parameters.items():
        if not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"{source}: {name} must be a finite number, not {value!r}.")
        # A file whose name is computed may use any parameter.
        if not re.search(rf'\b({re.escape(name)}|Include(?!\s*")|Merge)\b', script.code):
            assigned = dict.fromkeys(re.findall(r"(?<![.\w])([A-Za-z_]\w*)\s*=(?!=)", script.code))
            raise unknown_name("parameter", name, assigned, source)
        gmsh.parser.setNumber(name, [float(value)])


@contextmanager
def _raising_errors(source: str, script: Script) -> Iterator[None]:
    gmsh.logger.start()
    try:
        yield
        lines = gmsh.logger.get()
    except UnicodeDecodeError as error:  # the parser quotes one byte of a character it rejects
        lines = [decoded(error.object)]
    finally:
        gmsh.logger.stop()
    for line in lines:
        if line.startswith("Error") or "Unable to open file" in line:
            cause = script.in_own_names(line.partition(":")[2]).strip()
            cause = " ".join(cause.removeprefix(f"'{source}', ").split())
            cause = re.sub(r"\([^ -~]\)$", "(only names in quotes may go beyond ASCII)", cause)
            if re.fullmatch(r"Physical \w+ \d+ already exists", cause):
                cause += ". Add to a group with += in the place of ="
            raise InputError(f"{source}: {cause.rstrip('.')}.")


def _left_out(dimension: int) -> list[tuple[int, int]]:
    """What Gmsh would not save of the cells, so that a script and its `.msh` are one mesh."""
    entities = gmsh.model.getEntities(dimension)
    loose = [item for item in entities if len(gmsh.model.getPhysicalGroupsForEntity(*item)) == 0]
    return [] if loose == entities or gmsh.option.getNumber("Mesh.SaveAll") else loose


def _listing(source: str, left_out: list[tuple[int, int]]) -> Listing:
    blocks = []
    for entity in gmsh.model.getEntities():
        if entity not in left_out:
            groups = [int(group) for group in gmsh.model.getPhysicalGroupsForEntity(*entity)]
            for kind, tags, nodes in zip(*gmsh.model.mesh.getElements(*entity), strict=True):
                if len(tags) > limits.MAX_CELLS:
                    raise limits.too_many_cells(source, f"has {len(tags):,} cells or more")
                nodes = nodes.astype(np.int64).reshape(-1, element_type(kind, source).nodes)
                blocks.append(Block(int(kind), tags.astype(np.int64), nodes, groups))
    names = {group: _name(*group) for group in gmsh.model.getPhysicalGroups()}
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    return Listing(source, tags.astype(np.int64), coordinates.reshape(-1, 3), blocks, names)


def _name(dimension: int, group: int) -> str:
    try:
        return gmsh.model.getPhysicalName(dimension, group)
    except UnicodeDecodeError as error:  # from a file that the script merged
        return decoded(error.object)
