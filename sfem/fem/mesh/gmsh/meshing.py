"""Runs a script in Gmsh, and lists the mesh that Gmsh would save. This runs in `run_gmsh`."""

from collections.abc import Generator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.fem.mesh.files import limits
from sfem.fem.mesh.files.element_types import element_type
from sfem.fem.mesh.files.encoding import decoded
from sfem.fem.mesh.files.listing import Block, Listing
from sfem.fem.mesh.files.unmeshed import KINDS, Entity, require_cells, unmeshed
from sfem.fem.mesh.gmsh.forecast import require_modest_size
from sfem.fem.mesh.gmsh.log import Log
from sfem.fem.mesh.gmsh.reader import gmsh

type Groups = Mapping[Entity, Sequence[int]]

# Gmsh's log is followed while it works. An error is raised from the log, when a step has ended.
REPORTING = {"General.AbortOnError": 0, "General.Terminal": 1, "General.Verbosity": 5}


def mesh_script(
    source: str, path: str, own_names: Mapping[str, str], parameters: Mapping[str, float]
) -> Generator[dict[int, Array], None, Listing]:
    """Meshes a script. It first yields points along each curve, to locate any crossing."""
    log = Log(source, own_names)
    _run(source, path, parameters, log)
    dimension = _dimension(_groups())
    if dimension <= 0:
        raise InputError(f"{source} has no cells.")
    # The script's own Mesh command may have stopped short, or come before some of the drawing.
    if _empty(dimension, _groups()) or not len(gmsh.model.mesh.getElementTypes(dimension)):
        yield _outlines()
        if not len(gmsh.model.mesh.getElementTypes()):
            require_modest_size(source, dimension)
        with log.listening():
            gmsh.model.mesh.generate(dimension)
    groups = _groups()
    left_out = _left_out(dimension, groups)
    listing = listing_of(source, {key: own for key, own in groups.items() if key not in left_out})
    require_cells(listing, _empty(dimension, groups), groups)
    notes = _notes(dimension, groups, left_out)
    return replace(listing, warnings=(*(f"{source}: {note}" for note in notes), *log.warnings))


def _run(source: str, path: str, parameters: Mapping[str, float], log: Log) -> None:
    set_reporting()
    for name, value in parameters.items():
        gmsh.parser.setNumber(name, [value])
    with log.listening():
        gmsh.parser.parse(path)
        set_reporting()
        # Physical groups are kept by the built-in kernel, and must find OpenCASCADE's shapes.
        gmsh.model.occ.synchronize()
        gmsh.model.geo.synchronize()
    for name, value in parameters.items():
        if list(gmsh.parser.getNumber(name)) != [value]:
            raise InputError(
                f"{source} overwrites its parameter {name}. "
                f"Give its default as: DefineConstant[ {name} = ... ];"
            )


def set_reporting() -> None:
    for name, value in REPORTING.items():
        gmsh.option.setNumber(name, value)


def _groups() -> Groups:
    """Every entity, with its physical groups."""
    entities = gmsh.model.getEntities()
    return {key: gmsh.model.getPhysicalGroupsForEntity(*key).tolist() for key in entities}


def _dimension(groups: Groups) -> int:
    """Returns the drawing's dimension, or that of a flat physical region with boundaries."""
    flat = _flat_dimension(groups)
    has_boundaries = any(own and key[0] == flat - 1 for key, own in groups.items())
    return flat if flat and has_boundaries else gmsh.model.getDimension()


def _flat_dimension(groups: Groups) -> int:
    """The dimension of the mesh that Gmsh would save, if that spans as many axes; else 0."""
    dimension = max((key[0] for key, own in groups.items() if own), default=0)
    if dimension in (0, gmsh.model.getDimension()) or gmsh.option.getNumber("Mesh.SaveAll"):
        return 0
    saved = [key for key, own in groups.items() if own and key[0] == dimension]
    corners = np.reshape([gmsh.model.getBoundingBox(*key) for key in saved], (-1, 3))
    extent = np.ptp(corners, axis=0)
    # OpenCASCADE pads each box by 1e-7.
    return dimension if (extent > 1e-6 + 1e-9 * extent.max()).sum() == dimension else 0


def _left_out(dimension: int, groups: Groups) -> list[Entity]:
    """Returns the entities whose cells Gmsh would not save; none if no such cell is in a group."""
    is_named = any(own and key[0] == dimension for key, own in groups.items())
    if not is_named or gmsh.option.getNumber("Mesh.SaveAll"):
        return []
    return [key for key, own in groups.items() if key[0] >= dimension and not own]


def _empty(dimension: int, groups: Groups) -> list[Entity]:
    """The entities that should have cells and have none, with the named faces of a solid."""
    if gmsh.model.getNumberOfPartitions():  # the partitions have taken them
        return []
    left_out = set(_left_out(dimension, groups))
    wanted = [
        key
        for key, own in groups.items()
        if (key[0] == dimension and key not in left_out) or (key[0] == 2 and own)
        if own or not _is_discrete(key)
    ]
    return unmeshed(wanted, set(filter(_has_cells, wanted)), groups)


def _notes(dimension: int, groups: Groups, left_out: list[Entity]) -> list[str]:
    if 0 < _flat_dimension(groups) < dimension:
        kind = KINDS[dimension]
        return [f"it has no Physical {kind}. Every {kind} is meshed, but its .msh would hold none."]
    # A compound's own entity is no part of the drawing.
    drawn = [key for key in left_out if _has_cells(key) or not _is_discrete(key)]
    if not drawn:
        return []
    highest = max(drawn)[0]
    kind, tags = KINDS[highest], ", ".join(str(tag) for own, tag in drawn if own == highest)
    return [f"{kind} {tags} is in no Physical {kind}, and is left out of the mesh."]


def _has_cells(entity: Entity) -> bool:
    return len(gmsh.model.mesh.getElementTypes(*entity)) > 0


def _is_discrete(entity: Entity) -> bool:
    return gmsh.model.getType(*entity).startswith("Discrete")


def _outlines() -> dict[int, Array]:
    outlines = {}
    for _, tag in gmsh.model.getEntities(1):
        kind = gmsh.model.getType(1, tag)
        if kind in ("Line", "Circle", "Ellipse", "BSpline", "Bezier", "Nurb", "TrimmedCurve"):
            (low,), (high,) = gmsh.model.getParametrizationBounds(1, tag)
            along = np.linspace(low, high, 2 if kind == "Line" else 100)
            outlines[tag] = gmsh.model.getValue(1, tag, along).reshape(-1, 3)
    return outlines


def listing_of(source: str, groups: Groups) -> Listing:
    blocks = []
    for entity, own in groups.items():
        for kind, tags, nodes in zip(*gmsh.model.mesh.getElements(*entity), strict=True):
            if len(tags) > limits.MAX_CELLS:
                raise limits.too_many_cells(source, f"has {len(tags):,} cells or more")
            nodes = nodes.astype(np.int64).reshape(-1, element_type(kind, source).nodes)
            blocks.append(Block(int(kind), tags.astype(np.int64), nodes, own))
    names = {group: _name(*group) for group in gmsh.model.getPhysicalGroups()}
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    # Gmsh applies this factor only as it saves.
    coordinates = coordinates.reshape(-1, 3) * gmsh.option.getNumber("Mesh.ScalingFactor")
    return Listing(source, tags.astype(np.int64), coordinates, blocks, names)


def _name(dimension: int, group: int) -> str:
    try:
        return gmsh.model.getPhysicalName(dimension, group)
    except UnicodeDecodeError as error:  # from a file that the script merged
        return decoded(error.object)
