"""Estimate the share of the variance that each input causes."""

import argparse

from sfem.analyses.sensitivity.run import SensitivityOptions, sensitivity
from sfem.cli import analysis, limits, options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    analysis.add_arguments(parser)
    limits.add_arguments(parser, SensitivityOptions, "absolute 95%% half-width of each index")


def execute(arguments: argparse.Namespace) -> None:
    chosen = limits.chosen(arguments, SensitivityOptions)
    analysis.perform(arguments, chosen, sensitivity)
