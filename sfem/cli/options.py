"""Arguments that several commands share."""

import argparse
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress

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
        parser.add_argument("problem", metavar="PROBLEM", help=f"{names}, or a .py script")
    else:
        defaults = (f"{name}={given.default}" for name, given in settings_of(factory).items())
        settings += f". Defaults: {', '.join(defaults) or 'none'}".replace("%", "%%")
    parser.set_defaults(factory=factory)
    parser.add_argument(
        "--set", action="append", default=[], type=_setting, metavar="NAME=VALUE", help=settings
    )


@contextmanager
def loaded_problem(arguments: argparse.Namespace) -> Iterator[Subject]:
    """The problem. In this block, what the user's code prints goes to stderr, clear of results."""
    with redirect_stdout(sys.stderr):
        with ranks.failing_together():
            factory = arguments.factory or find_factory(arguments.problem)
            subject = build(factory, dict(arguments.set))
        with blaming(source_of(factory), SolveError):
            yield subject


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise argparse.ArgumentTypeError(f'"{text}" is not of the form NAME=VALUE')
    return name.strip(), value.strip()
