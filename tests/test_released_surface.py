"""All that release 0.1.0 made public still exists. Additions are allowed.

`released_surface.txt` was listed from that release, one fact a line. Remove no line from it. Of the
classes that are not results, it has only the attributes that the docs name.
"""

import dataclasses
import inspect
import json
import re
import shutil
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from commands import printed_by

import sfem

HERE = Path(__file__).parent
FOLDERS = HERE / "runs" / "version-1"
PUBLIC_MODULES = ("sfem", "sfem.figures", "sfem.sampling", "estimators")
# The docs tell users to import these, although their modules are otherwise internal.
DOCUMENTED = {
    "sfem.inputs.distributions": ("Distribution",),
    "sfem.inputs.kernels": ("Kernel",),
    "sfem.physics.declaration": ("Formulation", "Physics", "Quantity", "positive"),
    "sfem.physics.plate": ("bending",),
    "sfem.physics.responses": ("of_the_solution",),
}
REFERENCE = "--runs 5 --reference-mean 5 --reference-variance 5"
JSON_COMMANDS = (
    "run block.toml --control linear -n 30 --check",
    "run block.toml -n 40",
    "probability member.py --below 0 -n 300",
    "sensitivity member.py -n 150",
    "difference member.py --versus strength=12 -n 60",
    f"repeat member.py --method mc -n 20 {REFERENCE}",
    f"compare member.py --method mc,split --control linear -n 30 {REFERENCE}",
    "estimate table.csv --response y --control x --control-mean 0 --control-variance 1",
)


def released(kind):
    lines = (HERE / "released_surface.txt").read_text(encoding="utf-8").splitlines()
    return {line.removeprefix(f"{kind}: ") for line in lines if line.startswith(f"{kind}: ")}


def public(names):
    return [name for name in names if not name.startswith("_")]


def arguments_of(path, function):
    """Each argument's name, its place if it can be given by place, and its default."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:  # a class that only inherits from a built-in one
        return
    for place, each in enumerate((p for p in parameters if p.name != "self"), start=1):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{path} takes any further {each.kind.description} arguments"
            continue
        if each.kind != each.KEYWORD_ONLY:
            yield f"{path} takes {each.name} in place {place}"
        if each.kind != each.POSITIONAL_ONLY:
            yield f"{path} takes {each.name} by name"
        if each.default is each.empty:
            yield f"{path} requires {each.name}"
        elif inspect.isroutine(each.default):
            yield f"{path} defaults {each.name} to a function"
        else:
            yield f"{path} defaults {each.name} to {each.default!r}"


def names():
    modules = {name: import_module(name).__all__ for name in PUBLIC_MODULES} | DOCUMENTED
    for module, members in modules.items():
        for name in members:
            path, value = f"{module}.{name}", getattr(import_module(module), name)
            yield path
            if callable(value):
                yield from arguments_of(path, value)
            if inspect.isclass(value):
                fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
                for member in public({*dir(value), *(field.name for field in fields)}):
                    yield f"{path}.{member}"
                    if inspect.isroutine(method := getattr(value, member, None)):
                        yield from arguments_of(f"{path}.{member}", method)


def attributes_of(path, value):
    """Attributes go by their path from a result, so that their classes may move or be renamed."""
    is_ours = type(value).__module__.split(".")[0] in ("sfem", "estimators")
    if isinstance(value, Mapping | list | tuple):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from attributes_of(f"{path}[]", each)
    for name in public(dir(value)) if is_ours else ():
        if isinstance(value, Mapping) and hasattr(Mapping, name):
            continue
        yield f"{path}.{name}"
        if inspect.ismethod(member := getattr(value, name)):
            yield from arguments_of(f"{path}.{name}", member)
        else:
            yield from attributes_of(f"{path}.{name}", member)


def attributes():
    for name in ("fields", "control", "probability-mesh", "sensitivity", "difference"):
        run = sfem.load(FOLDERS / name)
        yield from attributes_of(f"{run.analysis}()", run.result)
        for member in public(dir(run)):
            yield f"load().{member}"
        for member in ("samples", "commands", "maps"):
            yield from attributes_of(f"load().{member}", getattr(run, member))
    levels = [
        sfem.BlackBox(lambda x, h=h: {"r": x + h * x**2}, {"x": sfem.Normal(1, 1)})
        for h in (0.2, 0.1)
    ]
    yield from attributes_of("multilevel()", sfem.multilevel(levels, tolerance=0.2))


def flags():
    overview = printed_by("--help")
    commands = re.findall(r"^    (\w+)\b", overview, re.MULTILINE)
    helps = {"sfem": overview} | {f"sfem {name}": printed_by(name, "--help") for name in commands}
    for command, text in helps.items():
        yield command
        for entry in re.findall(r"^  (-\S+(?: \S+)*)", text, re.MULTILINE):
            yield from (f"{command} {flag}" for flag in re.findall(r"(?<!\S)--?[a-z][\w-]*", entry))


def keys_of(path, content):
    if isinstance(content, dict):
        for key, each in content.items():
            yield f"{path}.{key}"
            yield from keys_of(f"{path}.{key}", each)
    elif isinstance(content, list):
        for each in content:
            yield from keys_of(f"{path}[]", each)


def json_keys():
    """Runs each command in the working folder, and leaves its input files there."""
    for name in ("fields", "killed"):
        shutil.copytree(FOLDERS / name / "source", ".", dirs_exist_ok=True)
    x = np.random.default_rng(0).standard_normal(60)
    np.savetxt("table.csv", np.c_[x, np.exp(x / 2)], delimiter=",", header="x,y", comments="")
    for words in map(str.split, JSON_COMMANDS):
        yield from keys_of(words[0], json.loads(printed_by(*words, "--json")))


LISTINGS = {"name": names, "attribute": attributes, "flag": flags, "json": json_keys}


@pytest.mark.parametrize("kind", LISTINGS)
def test_all_that_was_released_still_exists(tmp_path, monkeypatch, kind):
    monkeypatch.chdir(tmp_path)
    old, new = released(kind), set(LISTINGS[kind]())

    assert old
    # An argument that was required may gain a default.
    assert sorted(line for line in old - new if " requires " not in line) == []
    required = (line for line in new - old if " requires " in line)
    assert sorted(line for line in required if line.split()[0] in old) == []
