"""Refuses a curve, surface or volume that Gmsh left without cells."""

from collections.abc import Container, Iterable, Mapping, Sequence

from sfem.core.errors import InputError
from sfem.fem.mesh.files.listing import Listing

type Entity = tuple[int, int]  # dimension and tag

KINDS = {0: "Point", 1: "Curve", 2: "Surface", 3: "Volume"}
ADVICE = {
    1: "Check its points.",
    2: "Check that its Curve Loop is closed and does not cross itself, and that it was meshed.",
    3: "Check that its Surface Loop is closed, and that it was meshed in 3D.",
}
# Gmsh meshes a compound on a new entity, numbered this far above its first member.
COMPOUND_OFFSET = 100_000


def unmeshed(
    wanted: Iterable[Entity], meshed: Container[Entity], groups: Mapping[Entity, Sequence[int]]
) -> list[Entity]:
    """Returns the entities with no cells, except in compounds, whose members share theirs."""
    compounds = {
        dimension
        for (dimension, tag), own in groups.items()
        if (dimension, tag - COMPOUND_OFFSET) in groups
        and (dimension == 1 or not own)
        and dimension < 3
    }
    return [entity for entity in wanted if entity not in meshed and entity[0] not in compounds]


def require_cells(
    listing: Listing, empty: Sequence[Entity], groups: Mapping[Entity, Sequence[int]]
) -> None:
    if not empty:
        return
    # An empty surface is the cause of an empty volume.
    dimension, tag = first = min(empty)
    names = ", ".join(f'"{listing.name(dimension, group)}"' for group in groups[first])
    where = f"{KINDS[dimension]} {tag}" + (f" of {names}" if names else "")
    others = f" and {len(empty) - 1} more" if empty[1:] else ""
    raise InputError(f"{listing.source}: Gmsh left {where}{others} empty. {ADVICE[dimension]}")
