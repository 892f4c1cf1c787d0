"""What the commands that analyse a problem share: their folder, progress and output."""

import argparse
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from sfem.analyses.job import Job
from sfem.cli.options import loaded_problem
from sfem.cli.output import print_json, print_text, print_warnings
from sfem.model import Subject
from sfem.report.progress import progress_display

type Loader = Callable[[argparse.Namespace], AbstractContextManager[Subject]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--seed", type=int, help="the same seed gives the same numbers; default: 0")
    add("--json", action="store_true", help="print one JSON object")
    keep = "keep the run there, with a report; the same command again resumes it"
    add("--out", type=Path, metavar="FOLDER", help=keep)
    spread = "under mpirun, spread each solve over G ranks; default: 1"
    add("--ranks-per-solve", type=int, default=1, metavar="G", help=spread)


def perform(
    arguments: argparse.Namespace,
    options: Any,
    analyse: Callable[[Any, Any, Job], Any],
    text: Callable[[Any], str],
    load: Loader = loaded_problem,
) -> None:
    options.resolved()  # a wrong option should not wait for the mesh
    with progress_display() as progress, load(arguments) as problem:
        spent = time.perf_counter() - arguments.started
        result = analyse(problem, options, Job(progress, spent, None, arguments.ranks_per_solve))
    print_warnings(result.warnings)
    if arguments.json:
        print_json(result.to_dict())
    else:
        print_text(text(result))
