"""What `make` chooses and says on machines that lack things. Nothing is installed here."""

import shutil
import subprocess

import pytest
from commands import ROOT, SECONDS

# Each of these tools fails when it is called, so the error shows which one was chosen.
CONDA, UV = "could not make .venv from environment.yml", "uv could not provide Python 3.12"
ADVICE = "install.sh | bash && make ROUTE=conda"
DEBIAN_12, ARM, ROCKY_8 = ("x86_64", "2.36"), ("aarch64", "2.39"), ("x86_64", "2.28")
LIBRARIES = "GLU GL Xcursor Xft Xinerama Xrender gomp"


@pytest.mark.parametrize(
    ("machine", "tools", "words"),
    [
        (DEBIAN_12, ["mamba", "uv"], [CONDA]),
        (DEBIAN_12, ["uv"], [UV]),
        (DEBIAN_12, [], ["no Python 3.12", ADVICE]),
        (ARM, ["uv"], ["this is Linux aarch64", ADVICE]),
        (ROCKY_8, [], ["has glibc 2.28", ADVICE]),
        (ROCKY_8, ["conda"], [CONDA]),
    ],
)
def test_the_first_route_that_serves_is_taken(tmp_path, machine, tools, words):
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    (programs := tmp_path / "bin").mkdir()
    for name in ("bash", "dirname"):
        (programs / name).symlink_to(shutil.which(name))
    scripts = {
        "uname": f"echo Linux {machine[0]}",
        "getconf": f"echo glibc {machine[1]}",
        "ldconfig": f"for name in {LIBRARIES}; do echo lib$name.so.1 lib$name.so.2; done",
        "cc": "exit 0",
    }
    for name, text in (scripts | dict.fromkeys(tools, "exit 1")).items():
        (programs / name).write_text(f"#!/bin/sh\n{text}\n")
        (programs / name).chmod(0o755)

    finished = subprocess.run(
        [tmp_path / "scripts" / "setup.sh"],
        env={"PATH": str(programs), "HOME": str(tmp_path)},
        capture_output=True,
        text=True,
        timeout=SECONDS,
    )

    assert finished.returncode == 1
    assert all(word in finished.stderr for word in words), finished.stderr
