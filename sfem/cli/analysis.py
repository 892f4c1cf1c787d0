"""What the commands that analyse a problem share: their folder, progress and output."""

import argparse
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from sfem.analyses.job import Job
from sfem.cli.options import loaded_problem
from sfem.cli.output import print_json, print_text, print_warnings
from sfem.io.problems import source_of
from sfem.io.runs.carrying import Request, carry_out
from sfem.io.runs.origin import Origin
from sfem.io.study.document import setting_value
from sfem.model import Subject
from sfem.sources import noting_sources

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
    def show(result: Any) -> None:
        print_warnings(result.warnings)
        if arguments.json:
            print_json(result.to_dict())
        else:
            print_text(text(result))
        sys.stdout.flush()  # a scheduler's kill may come before the report is drawn

    files: list[Path] = []
    request = Request(
        analyse,
        options,
        load=lambda: load(arguments),
        show=show,
        show_report=lambda path: print(
            f"report: {path}", file=sys.stderr if arguments.json else sys.stdout
        ),
        warn=lambda message: print_warnings([message]),
        out=arguments.out,
        origin=Origin(*_identified(arguments, files), arguments.line, files, arguments.defaults),
        ranks_per_solve=arguments.ranks_per_solve,
        shows_progress=True,
        started=arguments.started,
    )
    with noting_sources(files):
        carry_out(request)


def _identified(arguments: argparse.Namespace, files: list[Path]) -> tuple[str, dict[str, Any]]:
    """The problem's name and its settings, but for those that only stand for options."""
    pairs = [*arguments.set, *((f"versus {n}", v) for n, v in getattr(arguments, "versus", ()))]
    settings = {n: setting_value(text) for n, text in pairs if not n.lower().startswith("run.")}
    if arguments.factory is None:
        return arguments.problem, settings
    files.append(script := source_of(arguments.factory).absolute())
    return script.name, settings
