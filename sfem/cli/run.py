"""Estimate the mean and variance of every response."""

import argparse
from dataclasses import fields

from sfem.analyses.designs import SAMPLINGS
from sfem.analyses.moments import moments
from sfem.analyses.options import METHODS, Options
from sfem.cli import analysis, options
from sfem.io.problems import Factory
from sfem.report.table import result_text
from sfem.surrogates.catalogue import CONTROLS


def add_arguments(parser: argparse.ArgumentParser, factory: Factory | None = None) -> None:
    options.add_problem(parser, factory)
    analysis.add_arguments(parser)
    add = parser.add_argument
    check = "also estimate the errors of mesh and truncation"
    add("--check", action="store_true", default=None, help=check)
    maps = "also estimate the mean and sd of the whole solution, into the folder of --out"
    add("--fields", action="store_true", default=None, help=maps)

    add = parser.add_argument_group("when to stop, whichever comes first").add_argument
    add("--tolerance", type=float, metavar="T", help="relative 95%% half-width of mean and sd")
    add("--budget", type=float, metavar="SECONDS", help="stop by then")
    add("-n", "--samples", type=options.count, metavar="N", help="full solves")

    add = parser.add_argument_group("how to estimate").add_argument
    add(
        "--method",
        metavar="NAME",
        help=f"{', '.join(METHODS)}; default: auto, or split with --control",
    )
    add("--sampling", metavar="NAME", help=f"for mc: {', '.join(SAMPLINGS)}")
    add("--control", metavar="NAME", help=f"for cv and split: {', '.join(CONTROLS)}")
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
    analysis.perform(arguments, chosen, moments, result_text)
