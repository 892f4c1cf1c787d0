"""Estimate the mean and variance of every response."""

import argparse
from dataclasses import fields

from sfem.analyses.moments.designs import SAMPLINGS
from sfem.analyses.moments.options import METHODS, Options
from sfem.analyses.moments.run import moments
from sfem.cli import analysis, options, series
from sfem.io.problems import Factory
from sfem.surrogates.registry import controls


def add_arguments(parser: argparse.ArgumentParser, factory: Factory | None = None) -> None:
    options.add_problem(parser, factory)
    series.add_arguments(parser)
    analysis.add_arguments(parser)
    options.add_quantiles(parser)
    add = parser.add_argument
    check = "also estimate the errors of mesh and truncation"
    add("--check", action="store_true", default=None, help=check)
    maps = "also estimate the mean and sd of the whole solution, into the folder of --out"
    add("--fields", action="store_true", default=None, help=maps)

    options.add_limits(parser, "relative 95%% half-width of mean and sd", "full solves")

    add = parser.add_argument_group("how to estimate").add_argument
    add(
        "--method",
        metavar="NAME",
        help=f"{', '.join(METHODS)}; default: auto, or split with --control",
    )
    add("--sampling", metavar="NAME", help=f"for mc: {', '.join(SAMPLINGS)}")
    add("--control", metavar="NAME", help=f"for cv and split: {', '.join(controls())}")
    add("--weight", type=options.weight, help="optimal (default) or a number")
    add("--groups", type=int, metavar="K", help="for split; default: 3")
    add(
        "-m",
        "--cheap-samples",
        type=options.count,
        metavar="M",
        help="further evaluations of a control whose moments are unknown; default: 100 N",
    )


def execute(arguments: argparse.Namespace) -> None:
    chosen = Options(**options.chosen(arguments, [field.name for field in fields(Options)]))
    series.perform(arguments, chosen, moments)
