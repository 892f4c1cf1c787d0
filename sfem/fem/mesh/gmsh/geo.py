"""Reads a `.geo` script: has Gmsh mesh it in a process of its own."""

import math
import re
from collections.abc import Mapping
from contextlib import ExitStack
from numbers import Real
from pathlib import Path

from sfem.core.errors import InputError, unknown_name
from sfem.fem.mesh.files.arrays import MeshArrays
from sfem.fem.mesh.files.listing import arrays_of
from sfem.fem.mesh.files.splitting import of_one_type
from sfem.fem.mesh.gmsh.crossings import CrossingWatch
from sfem.fem.mesh.gmsh.meshing import mesh_script
from sfem.fem.mesh.gmsh.process import run_gmsh
from sfem.fem.mesh.gmsh.text import Script


def read_geo(path: Path, parameters: Mapping[str, float]) -> MeshArrays:
    source = path.name
    with ExitStack() as stack:
        script = Script(path, stack)
        values = _checked(source, script, parameters)
        request = (source, str(script.readable), script.own_names, values)
        listing = run_gmsh(source, mesh_script, *request, watch=CrossingWatch(source))
    return arrays_of(of_one_type(listing))


def _checked(source: str, script: Script, parameters: Mapping[str, float]) -> dict[str, float]:
    for name, value in parameters.items():
        if not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"{source}: {name} must be a finite number, not {value!r}.")
        # A file whose name is computed may use any parameter.
        if not re.search(rf'\b({re.escape(name)}|Include(?!\s*")|Merge)\b', script.code):
            assigned = dict.fromkeys(re.findall(r"(?<![.\w])([A-Za-z_]\w*)\s*=(?!=)", script.code))
            raise unknown_name("parameter", name, assigned, source)
    return {name: float(value) for name, value in parameters.items()}
