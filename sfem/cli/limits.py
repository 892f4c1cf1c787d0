"""The options that end an analysis which chooses its own method."""

import argparse

from sfem.analyses.sums.options import Limits
from sfem.cli import options


def add_arguments(parser: argparse.ArgumentParser, kind: type[Limits], tolerance: str) -> None:
    add = parser.add_argument_group("when to stop, whichever comes first").add_argument
    default = f"default: {kind.default_tolerance:g}"
    add("--tolerance", type=float, metavar="T", help=f"{tolerance}; {default}")
    add("--budget", type=float, metavar="SECONDS", help="stop by then")
    add("-n", "--samples", type=options.count, metavar="N", help="full solves, all told")


def chosen[L: Limits](arguments: argparse.Namespace, kind: type[L]) -> L:
    """Of a study's [run] table only the seed counts, as its limits are those of the moments."""
    limits = (arguments.tolerance, arguments.samples, arguments.budget)
    return kind(*limits, **options.chosen(arguments, ["seed"]))
