"""--vary: the problem at several values of one setting."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sfem.api.series import Series, Variant, vary
from sfem.cli import analysis, options
from sfem.core.errors import InputError
from sfem.core.sources import noting_sources
from sfem.io.settings import setting_of
from sfem.results.series import written


def add_arguments(parser: argparse.ArgumentParser) -> None:
    words = "run at each of these values of a setting, on the same soil"
    parser.add_argument("--vary", metavar="NAME=A,B,C", help=words)


def perform(arguments: argparse.Namespace, chosen: Any, analyse: Callable[..., Any]) -> None:
    """The analysis once, or at each value of --vary."""
    if arguments.vary is None:
        analysis.perform(arguments, chosen, analyse)
    else:
        vary(series_of(arguments), analyse, chosen)


def series_of(arguments: argparse.Namespace, separator: str = ",") -> Series:
    setting = setting_of(arguments.vary, separator)
    if setting.name in dict(arguments.set):
        raise InputError(f"{setting.name} is given to both --set and --vary. Keep one.")
    if setting.name.lower().startswith("run."):
        raise InputError(f"{setting.name} is an option of the run, and no setting of the problem.")

    def variant(value: Any) -> Variant:
        settings = [*arguments.set, (setting.name, written(value))]
        own, files = argparse.Namespace(**vars(arguments) | {"set": settings}), list[Path]()
        with noting_sources(files):
            problem, blaming = options.built_problem(own)
        return Variant(problem, analysis.origin_of(own, files), blaming)

    return Series(
        setting,
        variant,
        arguments.out,
        arguments.ranks_per_solve,
        True,
        analysis.origin_of(arguments, []),
        *analysis.outputs(arguments),
    )
