"""The folder, progress display and output that all analysis commands share."""

import argparse
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from sfem.api.requests import Request, carry_out
from sfem.cli.options import loaded_problem
from sfem.cli.output import print_result, print_warnings
from sfem.core.sources import noting_sources
from sfem.execution.job import Job
from sfem.io.problems import source_of
from sfem.io.study.document import is_study, setting_value
from sfem.io.study.record import RECORD_KEYS
from sfem.io.study.table import spelling
from sfem.models.problem import ProblemBase
from sfem.runs.origin import Origin

type Loader = Callable[[argparse.Namespace], AbstractContextManager[ProblemBase]]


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
    load: Loader = loaded_problem,
) -> None:
    files: list[Path] = []
    request = Request(
        analyse,
        options,
        lambda: load(arguments),
        arguments.out,
        arguments.ranks_per_solve,
        True,
        arguments.started,
        origin_of(arguments, files),
        *outputs(arguments),
    )
    with noting_sources(files):
        carry_out(request)


def outputs(
    arguments: argparse.Namespace,
) -> tuple[Callable[[Any], None], Callable[[Path], None], Callable[[str], None]]:
    """The functions that show a result, a report's path and a warning."""

    def show(result: Any) -> None:
        print_result(result.warnings, result.to_dict() if arguments.json else result.text())
        sys.stdout.flush()  # a scheduler's kill may come before the report is drawn

    def show_report(path: Path) -> None:
        print(f"report: {path}", file=sys.stderr if arguments.json else sys.stdout)

    return show, show_report, lambda message: print_warnings([message])


def origin_of(arguments: argparse.Namespace, files: list[Path]) -> Origin:
    return Origin(*_identified(arguments, files), arguments.line, files, arguments.defaults)


def _identified(arguments: argparse.Namespace, files: list[Path]) -> tuple[str, dict[str, Any]]:
    """The problem's name and its settings, but for those that only stand for options or a title."""
    pairs = [*arguments.set, *((f"versus {n}", v) for n, v in arguments.versus)]
    settings = {n: setting_value(text) for n, text in pairs if not n.lower().startswith("run.")}
    if arguments.factory is None:
        titles = RECORD_KEYS if is_study(arguments.problem) else ()
        settings = {n: v for n, v in settings.items() if not spelling(n.split(".")[0], titles)}
        return arguments.problem, settings
    files.insert(0, script := source_of(arguments.factory).absolute())
    return script.name, settings
