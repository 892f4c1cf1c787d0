"""Measure the bias, error and coverage of a method over independent runs."""

import argparse
from dataclasses import replace
from typing import Any

from sfem.analyses.comparison.run import Comparison, check_size, compare
from sfem.analyses.comparison.runs import MOMENTS
from sfem.analyses.comparison.variants import CHOICES, CONTROLLED_METHODS
from sfem.analyses.moments.designs import SAMPLINGS
from sfem.analyses.moments.options import METHODS, Options
from sfem.cli import comparisons, options
from sfem.cli.output import print_result
from sfem.execution import ranks
from sfem.report.comparison.plots import save_histograms
from sfem.report.comparison.tables import repeat_text
from sfem.report.progress import progress_display
from sfem.surrogates.registry import controls


def add_arguments(parser: argparse.ArgumentParser) -> None:
    comparisons.add_arguments(parser, runs=100, plot="histograms of the estimates")
    add = parser.add_argument_group("each run, with the defaults of sfem run").add_argument
    add("--method", metavar="NAME", help=", ".join(METHODS))
    add("--sampling", metavar="NAME", help=f"for mc: {', '.join(SAMPLINGS)}")
    add("--control", metavar="NAME", help=f"for cv and split: {', '.join(controls())}")
    add("--weight", type=options.weight, help="optimal or a number")
    add("--groups", type=int, metavar="K", help="for split")
    add("-n", "--samples", type=options.count, metavar="N", help="full solves")
    add("-m", "--cheap-samples", type=options.count, metavar="M", help="for a control's moments")
    add("--tolerance", type=float, metavar="T", help="relative 95%% half-width of mean and sd")


def execute(arguments: argparse.Namespace) -> None:
    chosen = Options(**options.chosen(arguments, [*CHOICES, "sampling"]))
    variant = chosen.resolved()
    if variant.method not in CONTROLLED_METHODS:
        variant = replace(variant, weight="optimal")
    check_size([variant], arguments.runs)
    reference = comparisons.prepare(arguments)
    with progress_display() as progress, options.loaded_problem(arguments) as problem:
        result = compare(problem, [variant], arguments.runs, reference, arguments.seed, progress)

    warnings = [*chosen.unused(), *result.warnings]
    if variant.control and variant.cheap_samples and not result.outcomes[0].variant.cheap_samples:
        warnings.append(
            f"The moments of {variant.control} are known, so it needs no cheap samples."
        )
    result = replace(result, warnings=warnings)
    print_result(warnings, _with_estimates(result) if arguments.json else repeat_text(result))
    if arguments.plot is not None and ranks.rank() == 0:
        save_histograms(result, arguments.plot)


def _with_estimates(result: Comparison) -> dict[str, Any]:
    """Returns the comparison's JSON with its one variant at the top, and each run's estimate."""
    whole, runs = result.to_dict(), result.outcomes[0].runs
    whole |= whole.pop("variants")[0]
    for k, response in enumerate(whole["responses"].values()):
        for moment in MOMENTS:
            response[moment]["estimates"] = runs.estimates(moment, k).value.tolist()
    return whole
