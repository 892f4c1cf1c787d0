"""Estimate the probability that a response lies above or below a threshold."""

import argparse
from typing import Any

from sfem.analyses.probability.options import ProbabilityOptions
from sfem.analyses.probability.run import probability
from sfem.cli import analysis, options, series


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    series.add_arguments(parser)
    analysis.add_arguments(parser)

    event = add_event(parser, "what to estimate")
    options.add_quantiles(event, "; default: 0.05, 0.5 and 0.95")

    check = "also estimate the errors of mesh and truncation"
    event.add_argument("--check", action="store_true", help=check)

    tolerance = "relative 95%% half-width; default: 0.1"
    options.add_limits(parser, tolerance, "full solves, the search's too")


def add_event(parser: argparse.ArgumentParser, title: str) -> Any:
    event = parser.add_argument_group(title)
    event.add_argument("--response", metavar="NAME", help="needed if there are several")
    add = event.add_mutually_exclusive_group(required=True).add_argument
    add("--above", type=float, metavar="X", help="the probability that it exceeds X")
    add("--below", type=float, metavar="X", help="the probability that it is less than X")
    return event


def execute(arguments: argparse.Namespace) -> None:
    # A study's [run] table says when its moments are good enough, which is another question.
    names = ("response", "above", "below", "quantiles", "tolerance", "samples", "budget", "check")
    flags = {name: getattr(arguments, name) for name in names}
    chosen = ProbabilityOptions(**flags, **options.chosen(arguments, ["seed"]))
    series.perform(arguments, chosen, probability)
