"""Arguments that several commands share."""

import argparse
import math
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any

import sfem
from sfem.errors import SolveError
from sfem.io.problems import (
    Factory,
    blaming,
    build,
    bundled_names,
    find_factory,
    settings_of,
    source_of,
)
from sfem.io.study.document import is_study, open_study, setting_value
from sfem.io.study.run_table import overridden, run_defaults
from sfem.io.study.table import at
from sfem.model import Subject
from sfem.sampling import ranks


def weight(text: str) -> str | float:
    if text.lower() == "optimal":
        return "optimal"
    with suppress(ValueError):
        if math.isfinite(float(text)):
            return float(text)
    raise argparse.ArgumentTypeError(f'"{text}" is neither "optimal" nor a finite number')


def count(text: str) -> int:
    """A whole number, also when written as 1e4."""
    with suppress(ValueError):
        if float(text).is_integer():
            return int(float(text))
    raise argparse.ArgumentTypeError(f'"{text}" is not a whole number')


def add_problem(parser: argparse.ArgumentParser, factory: Factory | None = None) -> None:
    """PROBLEM and --set; only --set for a script, which is its own problem."""
    settings = "a setting of the problem; repeatable"
    if factory is None:
        names = ", ".join(bundled_names())
        choices = f"{names}, a .toml study or a .py script"
        parser.add_argument("problem", metavar="PROBLEM", help=choices)
        settings += ". Of a study: a .geo's parameter, or a dotted key such as mesh.degree"
    else:
        defaults = (f"{name}={given.default}" for name, given in settings_of(factory).items())
        settings += f". Defaults: {', '.join(defaults) or 'none'}".replace("%", "%%")
    parser.set_defaults(factory=factory, defaults={})
    parser.add_argument(
        "--set", action="append", default=[], type=setting, metavar="NAME=VALUE", help=settings
    )


def chosen(arguments: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Those of these options that a flag gives, or else a study's [run] table."""
    flags = {name: getattr(arguments, name) for name in names}
    defaults = {}
    if _is_study(arguments):
        with at(arguments.problem):
            defaults = run_defaults(open_study(Path(arguments.problem), _study_settings(arguments)))
    return overridden(
        {name: value for name, value in defaults.items() if name in flags},
        {name: value for name, value in flags.items() if value is not None},
    )


@contextmanager
def loaded_problem(arguments: argparse.Namespace) -> Iterator[Subject]:
    """The problem. In this block, what the user's code prints goes to stderr, clear of results."""
    with redirect_stdout(sys.stderr):
        if _is_study(arguments):
            with ranks.failing_together(), warnings.catch_warnings(record=True) as doubts:
                study = sfem.read_study(arguments.problem, **_study_settings(arguments))
            study._warnings = tuple(str(doubt.message) for doubt in doubts)
            with at(arguments.problem):
                yield study
            return
        with ranks.failing_together():
            factory = arguments.factory or find_factory(arguments.problem)
            subject = build(factory, dict(arguments.set))
            arguments.defaults.update(
                {name: each.default for name, each in settings_of(factory).items()}
            )
        with blaming(source_of(factory), SolveError):
            yield subject


def _is_study(arguments: argparse.Namespace) -> bool:
    return arguments.factory is None and is_study(arguments.problem)


def _study_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: setting_value(text) for name, text in arguments.set}


def setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise argparse.ArgumentTypeError(f'"{text}" is not of the form NAME=VALUE')
    return name.strip(), value.strip()
