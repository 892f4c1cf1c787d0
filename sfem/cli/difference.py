"""Estimate the change in the mean between two designs."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager

from sfem.analyses.difference import DifferenceOptions, difference
from sfem.cli import analysis, limits, options
from sfem.models.pair import Pair


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    parser.add_argument(
        "--versus",
        action="append",
        required=True,
        type=options.setting,
        metavar="NAME=VALUE",
        help="a setting that the second design has instead; repeatable. "
        "The difference is the second design's mean less the first's",
    )
    analysis.add_arguments(parser)
    tolerance = "95%% half-width, relative to the larger of the change's mean and sd"
    limits.add_arguments(parser, DifferenceOptions, tolerance)


def execute(arguments: argparse.Namespace) -> None:
    chosen = limits.chosen(arguments, DifferenceOptions)
    analysis.perform(arguments, chosen, difference, _loaded_pair)


@contextmanager
def _loaded_pair(arguments: argparse.Namespace) -> Iterator[Pair]:
    changed = argparse.Namespace(**vars(arguments) | {"set": arguments.set + arguments.versus})
    # Both come from one file, which an error in the run should name only once.
    with options.loaded_problem(changed) as second:
        pass
    with options.loaded_problem(arguments) as first:
        yield Pair(first, second)
