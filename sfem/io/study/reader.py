"""Turns a study file into a `Problem`."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import sfem
from sfem.errors import InputError
from sfem.io.study.correlations import read_correlations
from sfem.io.study.document import NAMED_SECTIONS, open_study, top_words
from sfem.io.study.entries import Entry, read_entry
from sfem.io.study.placement import mesh_of, site_on
from sfem.io.study.run_table import run_defaults
from sfem.io.study.supports import require_held, require_own_reaction
from sfem.io.study.table import Table, at
from sfem.physics.catalogue import all_physics
from sfem.physics.declaration import Formulation, Physics, Quantity
from sfem.physics.site import Site
from sfem.portrait import Captions

DEGREES = (1, 2, 3, 4)
DEFAULT_DEGREE = 2
_TOP_KEYS = ("physics", "mesh", *NAMED_SECTIONS, "run")


def read_study(path: str | PathLike[str], /, **settings: Any) -> "sfem.Problem":
    """The problem that a study file states. Its [run] table serves the commands only.

    A setting is a parameter of the study's `.geo`, as in `depth=9`, or any value by its dotted
    key, as in `**{"region.clay.permeability.cov": 0.5}`.

    Raises:
        InputError: with the file, the key and the value that are wrong.
    """
    with at(path):
        return _problem(open_study(Path(path), settings))


def _problem(study: Table) -> "sfem.Problem":
    # All that needs no mesh comes first, so that a slip of the pen does not wait for one.
    physics = _physics(study)
    settings = read_entry(study, physics.settings, _TOP_KEYS)
    run_defaults(study)
    sections = {
        kind: {name: read_entry(table, keys) for name, table in study.named_tables(kind).items()}
        for kind, keys in (("region", physics.region), ("boundary", physics.boundary))
    }
    wanted = _response_entries(study, physics)
    degree = _degree(study.table("mesh"))

    mesh = mesh_of(study.table("mesh"))
    site = site_on(mesh, settings.on(mesh), sections["region"], sections["boundary"])
    formulation = physics.formulate(site)
    require_held(site, formulation)
    responses, units, relabelled = _responses(wanted, physics, site, formulation)
    problem = sfem.Problem(
        site.mesh,
        element=("Lagrange", degree, formulation.shape),
        inputs=site.inputs,
        correlations=read_correlations(study, site, sections),
        residual=formulation.residual,
        fixed=formulation.fixed,
        responses=responses,
        units=units,
    )
    # Not by `units`, since a response may have the name of an input, and another unit.
    problem._captions = _captions(physics, site, relabelled)
    return problem


def _captions(physics: Physics, site: Site, relabelled: Mapping[str, str]) -> Captions:
    """A study that gives a temperature in °C gives them all so."""
    units = {}
    for label, (section, key) in site.origins.items():
        quantity = (physics.region if section == "region" else physics.boundary).get(key)
        unit = quantity.unit if isinstance(quantity, Quantity) else ""
        units[label] = relabelled.get(unit, unit)
    unit = relabelled.get(physics.solution_unit, physics.solution_unit)
    return Captions(physics.solution, unit, "m", units)


def _physics(study: Table) -> Physics:
    known = all_physics()
    if "physics" not in study:  # but perhaps misspelt
        study.allow(dict.fromkeys([*_TOP_KEYS, *top_words()]))
    return known[study.keyword("physics", known)]


def _degree(table: Table) -> int:
    table.allow(["file", "set", "degree"])
    degree = table.number("degree") if "degree" in table else DEFAULT_DEGREE
    if degree not in DEGREES:
        raise table.wrong("degree", f"a whole number from {DEGREES[0]} to {DEGREES[-1]}")
    return int(degree)


def _response_entries(study: Table, physics: Physics) -> dict[str, Entry]:
    entries = {}
    for name, table in study.named_tables("response").items():
        if "kind" not in table:  # but perhaps misspelt
            keys = {key: None for kind in physics.responses.values() for key in kind.keys}
            table.allow(["kind", "unit", *keys])
        kind = physics.responses[table.keyword("kind", physics.responses)]
        entries[name] = read_entry(table, kind.keys, ("kind", "unit"))
    if not entries:
        kinds = ", ".join(physics.responses)
        raise InputError(f"it needs a [response.NAME], whose kind is one of: {kinds}.")
    return entries


def _responses(
    entries: Mapping[str, Entry], physics: Physics, site: Site, formulation: Formulation
) -> tuple[dict[str, Any], dict[str, str], dict[str, str]]:
    """The responses, their units, and the study's own label for the solution's unit, if any."""
    responses, units, relabelled = {}, {}, {}
    for name, entry in entries.items():
        table, values = entry.table, entry.on(site.mesh)
        kind = physics.responses[table.keyword("kind", physics.responses)]
        with at(table.where):
            response, unit = kind.build(site, values)
            if isinstance(response, sfem.Flow):
                require_own_reaction(site, formulation, response)
        responses[name], units[name] = response, table.text("unit") if "unit" in table else unit
        if unit == physics.solution_unit != units[name]:
            relabelled[unit] = units[name]
    return responses, units, relabelled
