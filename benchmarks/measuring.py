"""Runs whole commands, and prints what the benchmarks find."""

import argparse
import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from threadpoolctl import threadpool_limits

BIN = Path(sys.executable).parent


@dataclass(frozen=True)
class Run:
    result: dict
    seconds: float
    megabytes: float


def run_command(*words: object, ranks: int = 1, analysis: str = "run") -> Run:
    """`sfem run … --json` in a process of its own, with one thread on each rank."""
    launcher = [BIN / "mpirun", "-n", ranks] if ranks > 1 else []
    command = [str(word) for word in (*launcher, BIN / "sfem", analysis, *words, "--json")]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    # Linux counts the parent's memory at the fork in a child's peak, so a small parent reports it.
    watcher = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    start = time.perf_counter()
    output = subprocess.run(
        [sys.executable, "-S", "-c", watcher, *command],
        env=environment,
        capture_output=True,
        text=True,
        check=True,
    ).stdout
    seconds = time.perf_counter() - start
    result, _, kilobytes = output.rstrip().rpartition("\n")
    return Run(json.loads(result), seconds, int(kilobytes) / 1e3)


def median_run(*words: object, ranks: int = 1, repeats: int = 3) -> Run:
    runs = [run_command(*words, ranks=ranks) for _ in range(repeats)]
    return sorted(runs, key=lambda run: run.seconds)[repeats // 2]


def run_parts(parts: dict, description: str) -> None:
    """Calls those that the command line names, or else all, with the number of seeds."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--seeds", type=int, default=400)
    arguments = parser.parse_args()
    with threadpool_limits(1):
        for part in arguments.parts or parts:
            parts[part](arguments.seeds)


def print_heading(*columns: str) -> None:
    print()
    print_row(*columns)
    print_row(*["---"] * len(columns))


def print_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
