"""Estimate the probability that a response lies above or below a threshold."""

import argparse

from sfem.analyses.probability.options import ProbabilityOptions
from sfem.analyses.probability.run import probability
from sfem.cli import analysis, options
from sfem.report.probability_table import probability_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    analysis.add_arguments(parser)

    event = parser.add_argument_group("what to estimate")
    event.add_argument("--response", metavar="NAME", help="needed if there are several")
    add = event.add_mutually_exclusive_group(required=True).add_argument
    add("--above", type=float, metavar="X", help="the probability that it exceeds X")
    add("--below", type=float, metavar="X", help="the probability that it is less than X")
    event.add_argument(
        "--quantile",
        dest="quantiles",
        action="append",
        type=float,
        metavar="P",
        help="the level that it stays below with probability P; repeatable; "
        "default: 0.05, 0.5 and 0.95",
    )

    add = parser.add_argument_group("when to stop, whichever comes first").add_argument
    add("--tolerance", type=float, metavar="T", help="relative 95%% half-width; default: 0.1")
    add("--budget", type=float, metavar="SECONDS", help="stop by then")
    add("-n", "--samples", type=options.count, metavar="N", help="full solves, the search's too")


def execute(arguments: argparse.Namespace) -> None:
    # A study's [run] table says when its moments are good enough, which is another question.
    names = ("response", "above", "below", "quantiles", "tolerance", "samples", "budget")
    flags = {name: getattr(arguments, name) for name in names}
    chosen = ProbabilityOptions(**flags, **options.chosen(arguments, ["seed"]))
    analysis.perform(arguments, chosen, probability, probability_text)
