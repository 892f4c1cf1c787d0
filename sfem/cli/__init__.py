"""The `sfem` command, and the same options for a problem's own script."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING

from sfem.cli.frame import Parser, guarded

if TYPE_CHECKING:
    from sfem.io.problems import Factory

# Each has a module here, with `add_arguments(parser)` and `execute(arguments)`.
COMMANDS = {
    "run": "estimate the mean and variance of every response",
    "probability": "estimate the probability that a response passes a limit",
    "design": "find the setting that gives a target reliability",
    "sensitivity": "estimate the share of the variance that each input causes",
    "difference": "estimate the change in the mean between two designs",
    "fit": "estimate a soil's mean, cov and scales of fluctuation from soundings",
    "preview": "draw the model, one realisation and the nominal solution",
    "report": "write a run folder's report.html",
    "repeat": "measure a method's bias, error and coverage over independent runs",
    "compare": "compare the errors and costs of methods and controls",
    "estimate": "estimate a mean and a variance from another program's samples",
    "examples": "list the examples, or copy one to start from",
}


def command(argv: Sequence[str] | None = None) -> int:
    """Run `sfem` with these arguments, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    parser = Parser(prog="sfem", description="Stochastic finite elements on FEniCSx.")
    parser.add_argument("--version", action="version", version=f"sfem {version('sfem')}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        subparser = commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
        if words[:1] == [name]:  # loading the others would only slow the start
            module = import_module(f"sfem.cli.{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(execute=module.execute)
    return guarded(parser, words or ["--help"])


def main(problem: "Factory", argv: Sequence[str] | None = None) -> None:
    """Give a script the options of `sfem run`. `problem(**settings)` builds its problem.

    Exits with status 2 on bad input, and 1 on a failed computation.
    """
    from sfem.cli import run

    parser = Parser(prog=sys.argv[0], description=sys.modules["__main__"].__doc__)
    run.add_arguments(parser, problem)
    parser.set_defaults(execute=run.execute)
    if status := guarded(parser, argv):
        sys.exit(status)
