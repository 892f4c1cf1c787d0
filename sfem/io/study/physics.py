"""The physics that a study names: one, or seepage together with stability."""

from collections.abc import Mapping
from dataclasses import replace

from sfem.core.errors import InputError, unknown_name
from sfem.io.study.table import Table, spelling
from sfem.physics.catalogue import all_physics
from sfem.physics.declaration import Physics
from sfem.physics.site import Site

COUPLED = ("seepage", "stability")


def named_physics(study: Table) -> dict[str, Physics]:
    known = all_physics()
    if "physics" not in study or not isinstance(study["physics"], list):
        name = study.keyword("physics", known)
        return {name: known[name]}
    names = set()
    for written in study["physics"]:
        if (found := spelling(str(written), known)) is None:
            raise unknown_name("physics", written, known)
        names.add(found)
    if len(names) != 1 and names != set(COUPLED):
        raise InputError(f'physics must be one name, or else ["{COUPLED[0]}", "{COUPLED[1]}"].')
    return {name: known[name] for name in sorted(names)}


def joined(parts: Mapping[str, Physics]) -> Physics:
    """The first, with the keys and the responses of all."""
    first, *others = parts.values()
    for other in others:
        tables = ("settings", "region", "boundary", "point", "responses")
        merged = {name: {**vars(first)[name], **vars(other)[name]} for name in tables}
        first = replace(first, needs_simplices=other.needs_simplices, **merged)  # type: ignore[arg-type]
    return first


def own_sites(site: Site, parts: Mapping[str, Physics]) -> dict[str, Site]:
    """Seepage sees its own conditions alone. Stability needs the heads too, for their weight."""
    site = replace(site, physics=tuple(parts))
    name, first = next(iter(parts.items()))
    own = {
        boundary: {key: value for key, value in values.items() if key in first.boundary}
        for boundary, values in site.boundaries.items()
    }
    return dict.fromkeys(parts, site) | (
        {name: replace(site, boundaries=own)} if len(parts) > 1 else {}
    )
