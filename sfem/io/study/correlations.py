"""A study's [correlation.NAME] tables, which tie two random values by their dotted keys."""

from collections.abc import Mapping

from sfem.core.errors import InputError, unknown_name
from sfem.io.study.entries import Entry, group_in
from sfem.io.study.table import Table, group_spelling
from sfem.physics.site import Site


def read_correlations(
    study: Table, site: Site, sections: Mapping[str, Mapping[str, Entry]]
) -> dict[tuple[str, str], float]:
    """The coefficients, by the problem's names for the two inputs."""
    labels = {
        f"variable.{name}": variable.label
        for name, variable in study.scope.variables.items()
        if not isinstance(variable.value, float)
    }
    for kind, entries in sections.items():
        for written, entry in entries.items():
            group = group_in(site.mesh, kind, written, entry.table.where)
            for key, value in entry.values.items():
                label = site.labels.get((kind, group, entry.key_on(site.mesh, key)))
                if label and not isinstance(value, float):
                    # Text is the name of a variable's input, which this value shares.
                    labels[f"{kind}.{written}.{key}"] = value if isinstance(value, str) else label

    correlations: dict[tuple[str, str], float] = {}
    for table in study.named_tables("correlation").values():
        table.allow(["between", "coefficient"])
        first, second = _pair(table, labels)
        if not -1 <= table.number("coefficient") <= 1:
            raise table.wrong("coefficient", "from -1 to 1")
        if (first, second) in correlations or (second, first) in correlations:
            raise InputError(f"{table.where}: this pair is already correlated.")
        correlations[first, second] = table.number("coefficient")
    return correlations


def _pair(table: Table, labels: Mapping[str, str]) -> list[str]:
    keys = table["between"]
    if not (isinstance(keys, list) and [type(key) for key in keys] == [str, str]):
        raise table.wrong("between", 'two keys such as "region.clay.permeability"')
    pair = []
    for key in keys:
        bare = key.replace('"', "")
        if variable := table.variable(bare):
            bare = f"variable.{variable.name}"
        if (found := group_spelling(bare, labels)) is None:
            raise unknown_name("random value", key, labels, table.path("between"))
        pair.append(labels[found])
    if pair[0] == pair[1]:
        raise table.wrong("between", "two keys of different random values")
    return pair
