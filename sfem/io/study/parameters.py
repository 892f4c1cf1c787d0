"""The parameters of a study's .geo, which may have units or name plain variables."""

import re
from contextlib import ExitStack

from sfem.core.errors import InputError
from sfem.fem.mesh.gmsh.text import Script
from sfem.io.study.table import Table, spelling


def with_plain_parameters(mesh: Table) -> Table:
    """The [mesh] table, with its parameters in metres or degrees."""
    given, plain = mesh.table("set"), {}
    for name, value in given.content.items():
        # By itself, since Gmsh tells upper from lower case.
        one = Table({name: value}, given.where, given.folder, given.scope)
        if (unit := one.own_unit(name)) is not None:
            plain[name] = one.number(name, unit if unit in ("", "deg") else "m")
        elif one.variable(value):
            plain[name] = one.number(name)
    _require_one_meaning(mesh)
    content = {**mesh.content, spelling("set", mesh.content): {**given.content, **plain}}
    return Table(content, mesh.where, mesh.folder, mesh.scope) if plain else mesh


def _require_one_meaning(mesh: Table) -> None:
    """Refuses a setting that would change a variable, and leave the .geo's namesake as it was."""
    given, scope = mesh.table("set"), mesh.scope
    names = [name for name in scope.replaced if mesh.variable(name)]
    if not names or (path := mesh.file("file")).suffix.lower() != ".geo":
        return
    with ExitStack() as stack:
        code = Script(path, stack).code
    for name in names:
        is_tied = given.variable(given.content.get(name)) is mesh.variable(name)
        is_assigned = re.search(rf"(?<![.\w]){re.escape(name)}\s*=(?!=)", code)
        if (is_assigned or name in given.content) and not is_tied:
            raise InputError(
                f"the setting {name} is both a variable and a parameter of {path.name}. Tie them "
                f'by set = {{ {name} = "{name}" }} in [mesh], or set variable.{name} or '
                f"mesh.set.{name}."
            )
