"""The options of both `sfem repeat` and `sfem compare`: the runs, the reference and the plot."""

import argparse
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from sfem.analyses.comparison.reference import GivenReference, Reference
from sfem.analyses.comparison.runs import MOMENTS
from sfem.analyses.moments.options import Options
from sfem.cli import options
from sfem.core.errors import InputError
from sfem.execution import ranks
from sfem.io.reference import read_reference
from sfem.report.plotting.files import check_plot_file


def add_arguments(parser: argparse.ArgumentParser, runs: int, plot: str) -> None:
    options.add_problem(parser)
    add = parser.add_argument
    add("--runs", type=options.count, default=runs, metavar="R", help=f"default: {runs}")
    add("--seed", type=int, help="the same seed gives the same estimates; default: 0")
    add("--json", action="store_true", help="print one JSON object")
    add("--plot", type=Path, metavar="FILE", help=f"save {plot}, as .png, .svg or .pdf")

    add = parser.add_argument_group("the reference; what is not given is computed").add_argument
    add("--reference", type=Path, metavar="FILE", help="the output of sfem run --json")
    for moment in MOMENTS:
        add(
            f"--reference-{moment}",
            type=_named_number,
            action="append",
            default=[],
            metavar="[NAME=]X",
            help=f"a response's exact {moment}; repeatable",
        )
    add(
        "--reference-tolerance",
        type=float,
        metavar="T",
        help="of the computed reference; default: what all the runs reach together",
    )


def prepare(arguments: argparse.Namespace) -> GivenReference:
    """Refuse what would otherwise fail after the computation, and gather the given reference."""
    arguments.seed = options.chosen(arguments, ["seed"]).get("seed", 0)
    Options(seed=arguments.seed, tolerance=arguments.reference_tolerance).resolved()
    with ranks.failing_together():
        if arguments.plot is not None and ranks.rank() == 0:
            check_plot_file(arguments.plot)
    given = read_reference(arguments.reference) if arguments.reference else GivenReference()
    values = dict(given.values)
    for moment in MOMENTS:
        for name, value in getattr(arguments, f"reference_{moment}"):
            if moment == "variance" and value < 0:
                raise InputError(f"a reference variance cannot be negative, but is {value:g}.")
            values[name, moment] = Reference(value, 0.0, "given")
    return replace(given, values=values, tolerance=arguments.reference_tolerance)


def _named_number(text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    with suppress(argparse.ArgumentTypeError):
        return name.strip(), options.finite(number)
    raise argparse.ArgumentTypeError(f'"{text}" is neither a finite number nor NAME=NUMBER')
