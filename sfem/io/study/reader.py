"""Turns a study file into a `Problem`."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import sfem
from sfem.core.plot_data import Captions
from sfem.io.study.correlations import read_correlations
from sfem.io.study.document import NAMED_SECTIONS, open_study, top_words
from sfem.io.study.entries import read_entry
from sfem.io.study.formulas.reading import derived_responses, parse_formulas
from sfem.io.study.magnitudes import doubts
from sfem.io.study.observations import read_observations
from sfem.io.study.parameters import with_plain_parameters
from sfem.io.study.physics import joined, named_physics, own_sites
from sfem.io.study.placement import MESH_KEYS, mesh_of, of_simplices, site_on
from sfem.io.study.problems import StudyParts
from sfem.io.study.record import RECORD_KEYS, recorded
from sfem.io.study.responses import Response, build_responses, response_entries
from sfem.io.study.run_table import run_defaults
from sfem.io.study.scope import Scope
from sfem.io.study.supports import require_held
from sfem.io.study.table import Table, at, folded, spelling
from sfem.io.study.time import has_time, read_time, time_of
from sfem.io.study.variables import declare_variables, read_variables
from sfem.models.problem import ProblemBase
from sfem.physics.declaration import Physics, Quantity
from sfem.physics.site import Site

DEGREES = (1, 2, 3, 4)
_TOP_KEYS = ("physics", "mesh", "time", *NAMED_SECTIONS, "run", *RECORD_KEYS)


def read_study(path: str | PathLike[str], /, **settings: Any) -> "sfem.Problem":
    """The problem that a study file states. Its [run] table serves the commands only.

    A setting is a variable or a parameter of the study's `.geo`, as in `depth=9`, or any value by
    its dotted key, as in `**{"region.clay.permeability.cov": 0.5}`.

    Raises:
        InputError: with the file, the key and the value that are wrong.
    """

    def state(further: Mapping[str, Any]) -> tuple[ProblemBase, Mapping[str, str]]:
        with warnings.catch_warnings(action="ignore"):  # the study itself has given them
            return _problem(open_study(Path(path), {**settings, **further}))

    with at(path):
        problem, units = _problem(study := open_study(Path(path), settings))
        problem._observations = read_observations(study, (problem, units), state)
        return problem


def _problem(study: Table) -> tuple[Any, Mapping[str, str]]:
    """With the units of its responses."""
    # All that needs no mesh comes first, so that a slip of the pen does not wait for one.
    if "physics" not in study:  # but perhaps misspelt
        study.allow(dict.fromkeys([*_TOP_KEYS, *top_words()]))
    physics = joined(parts := named_physics(study))
    study.scope.has_time = has_time(study)
    study.scope.observed = set(re.findall(r"\w+", str(study.table("observation").content)))
    read_variables(study, physics)
    settings = read_entry(study, physics.settings, _TOP_KEYS)
    time = read_time(study, physics, settings.values)
    run_defaults(study)
    sections = {
        kind: {name: read_entry(table, keys) for name, table in study.named_tables(kind).items()}
        for kind, keys in physics.sections.items()
    }
    wanted = response_entries(study, physics)
    formulas = parse_formulas(study)
    degree = _degree(study.table("mesh"))

    mesh = mesh_of(with_plain_parameters(study.table("mesh")))
    mesh = of_simplices(mesh) if physics.needs_simplices(settings.values) else mesh
    site = site_on(mesh, settings.on(mesh), *sections.values())
    site.time = time
    site.has_frequencies = any(folded(x.table["kind"]) == "frequency" for x in wanted.values())
    for doubt in doubts(study.scope):
        warnings.warn(doubt, stacklevel=3)
    formulations, responses = [], dict[str, Response]()
    for name, own in own_sites(site, parts).items():
        formulations.append(formulation := parts[name].formulate(own))
        require_held(own, formulation)
        entries = {
            k: x for k, x in wanted.items() if spelling(x.table["kind"], parts[name].responses)
        }
        responses |= build_responses(entries, parts[name], own, formulation)
    responses = {name: responses[name] for name in wanted}
    derived, units = derived_responses(formulas, responses, study.scope)
    timing = time_of(site)
    declare_variables(site, study.scope)
    # Not by `units`, since a response may have the name of an input, and another unit.
    captions = recorded(study, _captions(physics, site, responses, study.scope))
    whole = StudyParts(
        site,
        read_correlations(study, site, sections),
        responses,
        derived,
        {name: each.reporting.unit for name, each in responses.items()} | units,
        replace(captions, is_unconfined=formulations[0].is_unconfined),
        degree,
        timing,
    )
    return whole.problem(formulations), whole.units


def _captions(
    physics: Physics, site: Site, responses: Mapping[str, Response], scope: Scope
) -> Captions:
    """Returns the captions. A study that labels one temperature °C gives them all so."""
    relabelled = {
        each.si_unit: each.reporting.own
        for each in responses.values()
        if each.si_unit == physics.solution_unit != each.reporting.own
    }
    units = {}
    for label, (section, key) in site.origins.items():
        quantity = {
            **physics.sections,
            "settings": physics.settings,
            "time": {key: physics.initial},
        }[section].get(key)
        unit = quantity.unit_in(site.dimension) if isinstance(quantity, Quantity) else ""
        units[label] = relabelled.get(unit, unit)
    for variable in scope.variables.values():
        unit = scope.unit_of(variable) or ""
        units[variable.label] = relabelled.get(unit, unit)
    unit = relabelled.get(physics.solution_unit, physics.solution_unit)
    return Captions(physics.solution, unit, "m", units, second_field=physics.second_field)


def _degree(table: Table) -> int | None:
    table.allow([*MESH_KEYS, "degree"])
    if "degree" not in table:
        return None
    if (degree := table.number("degree")) not in DEGREES:
        raise table.wrong("degree", f"a whole number from {DEGREES[0]} to {DEGREES[-1]}")
    return int(degree)
