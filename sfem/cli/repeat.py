"""Measure the bias, error and coverage of a method over independent runs."""

import argparse
from dataclasses import replace
from typing import Any

from sfem.analyses.designs import SAMPLINGS
from sfem.analyses.options import METHODS, Options
from sfem.analyses.studies.runs import MOMENTS
from sfem.analyses.studies.study import Study, check_size, study
from sfem.analyses.studies.variants import CHOICES, CONTROLLED_METHODS
from sfem.cli import options, studies
from sfem.cli.output import print_json, print_text, print_warnings
from sfem.report.progress import progress_display
from sfem.report.study_plots import save_histograms
from sfem.report.study_tables import repeat_text
from sfem.sampling import ranks
from sfem.surrogates.catalogue import CONTROLS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    studies.add_arguments(parser, runs=100, plot="histograms of the estimates")
    add = parser.add_argument_group("each run, with the defaults of sfem run").add_argument
    add("--method", metavar="NAME", help=", ".join(METHODS))
    add("--sampling", metavar="NAME", help=f"for mc: {', '.join(SAMPLINGS)}")
    add("--control", metavar="NAME", help=f"for cv and split: {', '.join(CONTROLS)}")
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
    reference = studies.prepare(arguments)
    with progress_display() as progress, options.loaded_problem(arguments) as problem:
        result = study(problem, [variant], arguments.runs, reference, arguments.seed, progress)

    warnings = [*chosen.unused(), *result.warnings]
    if variant.control and variant.cheap_samples and not result.outcomes[0].variant.cheap_samples:
        warnings.append(
            f"The moments of {variant.control} are known, so it needs no cheap samples."
        )
    result = replace(result, warnings=warnings)
    print_warnings(result.warnings)
    if arguments.json:
        print_json(_with_estimates(result))
    else:
        print_text(repeat_text(result))
    if arguments.plot is not None and ranks.rank() == 0:
        save_histograms(result, arguments.plot)


def _with_estimates(result: Study) -> dict[str, Any]:
    """The study's one variant at the top level, with each run's estimate."""
    whole, runs = result.to_dict(), result.outcomes[0].runs
    whole |= whole.pop("variants")[0]
    for k, response in enumerate(whole["responses"].values()):
        for moment in MOMENTS:
            response[moment]["estimates"] = runs.estimates(moment, k).value.tolist()
    return whole
