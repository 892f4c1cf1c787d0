"""Find the setting that gives a target reliability."""

import argparse

from sfem.analyses.design.options import DesignOptions
from sfem.api.series import design
from sfem.cli import analysis, options, probability, series


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    words = "the setting to find, and its range"
    parser.add_argument("--vary", required=True, metavar="NAME=LOW:HIGH", help=words)
    analysis.add_arguments(parser)
    event = probability.add_event(parser, "the limit, and its target")
    add = event.add_mutually_exclusive_group(required=True).add_argument
    add("--beta", type=float, metavar="B", help="the reliability index to meet")
    add("--probability", type=float, metavar="P", help="or the probability of passing the limit")
    words = "relative 95%% half-width of the probability at the design; default: 0.1"
    event.add_argument("--tolerance", type=float, metavar="T", help=words)


def execute(arguments: argparse.Namespace) -> None:
    names = ("response", "above", "below", "beta", "probability", "tolerance")
    flags = {name: getattr(arguments, name) for name in names}
    chosen = DesignOptions(**flags, **options.chosen(arguments, ["seed"]))
    design(series.series_of(arguments, ":"), chosen)
