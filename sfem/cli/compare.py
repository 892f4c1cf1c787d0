"""Compare the errors and costs of methods and controls."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import Any

from sfem.analyses.comparison import variants
from sfem.analyses.comparison.run import check_size, compare
from sfem.analyses.moments.options import METHODS
from sfem.cli import comparisons, options
from sfem.cli.output import print_result
from sfem.execution import ranks
from sfem.models.black_box import BlackBox
from sfem.report.comparison.plots import save_comparison
from sfem.report.comparison.tables import compare_text
from sfem.report.progress import progress_display
from sfem.surrogates.registry import controls


def add_arguments(parser: argparse.ArgumentParser) -> None:
    comparisons.add_arguments(parser, runs=40, plot="error and bias against what varies")
    group = parser.add_argument_group("lists, as 30,60 or 30 60, whose combinations are compared")

    def add(*flags: str, kind: Callable[[str], Any], metavar: str, help: str) -> None:
        listed = _separated_by_commas(kind)
        group.add_argument(
            *flags, type=listed, nargs="+", action="extend", default=[], metavar=metavar, help=help
        )

    named = f"{', '.join(controls())}; default: {', '.join(variants.USUAL_CONTROLS)}"
    samples = f"full solves; default: {', '.join(map(str, variants.USUAL_SAMPLES))}"
    cheap = f"for a control's moments; default: {variants.USUAL_CHEAP_SAMPLES_FOR_EACH_SOLVE} N"
    add("--method", kind=str, metavar="NAME", help=f"{', '.join(METHODS)}; default: all but cv")
    add("--control", kind=str, metavar="NAME", help=named)
    add("--weight", kind=options.weight, metavar="W", help="optimal (default) or numbers")
    add("--groups", kind=options.count, metavar="K", help="for split, where 1 is cv; default: 3")
    add("-n", "--samples", kind=options.count, metavar="N", help=samples)
    add("-m", "--cheap-samples", kind=options.count, metavar="M", help=cheap)
    add("--tolerance", kind=float, metavar="T", help="run until this is reached, as sfem run does")


def execute(arguments: argparse.Namespace) -> None:
    lists = {name: list(chain(*getattr(arguments, name))) for name in variants.CHOICES}
    check_size(variants.combinations(lists), arguments.runs)  # before waiting for the mesh
    reference = comparisons.prepare(arguments)
    with progress_display() as progress, options.loaded_problem(arguments) as problem:
        chosen = variants.combinations(lists, has_basis=not isinstance(problem, BlackBox))
        result = compare(problem, chosen, arguments.runs, reference, arguments.seed, progress)

    warnings = [*variants.ignored(lists, chosen), *result.warnings]
    is_asked_for = lists["cheap_samples"] and any(variant.control for variant in chosen)
    if is_asked_for and not any(outcome.variant.cheap_samples for outcome in result.outcomes):
        warnings.append("The moments of these controls are known, so they need no cheap samples.")
    result = replace(result, warnings=warnings)
    print_result(warnings, result.to_dict() if arguments.json else compare_text(result))
    if arguments.plot is not None and ranks.rank() == 0:
        save_comparison(result, arguments.plot)


def _separated_by_commas(kind: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    def listed(text: str) -> list[Any]:
        try:
            return [kind(item.strip()) for item in text.strip(", ").split(",")]
        except ValueError:
            raise argparse.ArgumentTypeError(f'"{text}" is not a list of numbers') from None

    return listed
