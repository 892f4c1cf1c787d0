"""Peak memory and disk of `sfem run --fields` as the samples grow, beside a run without it.

    python benchmarks/maps_memory.py [MESH_SIZE]

Each run is a fresh process on the sheet pile. The whole table takes a few minutes.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import print_heading, print_row, run_command

from sfem.io.problems import find_factory

SAMPLES = (500, 2_000, 8_000, 32_000)


def measure(*words: object) -> tuple[float, float]:
    """Megabytes of memory, and of the run's folder."""
    with TemporaryDirectory() as parent:
        folder = Path(parent) / "run"
        memory = run_command("sheet_pile", *words, "--out", folder).megabytes
        return memory, sum(path.stat().st_size for path in folder.rglob("*")) / 1e6


def main(mesh_size: float = 0.64) -> None:
    problem = find_factory("sheet_pile")(mesh_size=mesh_size)
    print_heading(
        "Solves",
        "Memory, MB",
        "With --fields",
        "Ratio",
        "Folder, MB",
        "With --fields",
        "All states",
    )
    for samples in SAMPLES:
        words = ("--set", f"mesh_size={mesh_size}", "-n", samples, "--method", "cv")
        (memory, disk), (more_memory, more_disk) = measure(*words), measure(*words, "--fields")
        states = 8 * samples * problem._model.dofs / 1e6
        ratio = f"{more_memory / memory:.2f}"
        memories = (f"{megabytes:,.0f}" for megabytes in (memory, more_memory))
        disks = (f"{megabytes:,.1f}" for megabytes in (disk, more_disk, states))
        print_row(f"{samples:,}", *memories, ratio, *disks)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
