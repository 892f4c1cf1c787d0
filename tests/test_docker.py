import tomllib

import pytest
from commands import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
NEEDED = [
    *PYPROJECT["build-system"]["requires"],
    *PYPROJECT["project"]["dependencies"],
    *PYPROJECT["project"]["optional-dependencies"]["solver"],
]


def pins():
    """Fails on any line but NAME==VERSION, such as a range or an index's address."""
    lines = (ROOT / "docker" / "requirements.txt").read_text().splitlines()
    return dict(line.split("==") for line in lines)


@pytest.mark.parametrize("requirement", [Requirement(line) for line in NEEDED], ids=str)
def test_the_image_pins_a_version_that_the_project_accepts(requirement):
    pinned = pins().get(canonicalize_name(requirement.name))

    assert pinned is not None, "refresh the pins, as docs/guide/docker.md says"
    assert pinned in requirement.specifier


def test_the_build_context_holds_all_that_the_wheel_is_built_from():
    project = PYPROJECT["project"]
    wheel = PYPROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]
    lines = (ROOT / ".dockerignore").read_text().splitlines()
    admitted = {line.removeprefix("!") for line in lines if line.startswith("!")}

    assert admitted >= {project["readme"], *project["license-files"]}
    assert admitted >= {*wheel["packages"], *wheel["force-include"]}
