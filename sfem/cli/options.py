"""Arguments that several commands share."""

import argparse
import math
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any

import sfem
from sfem.core.errors import SolveError
from sfem.execution import ranks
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
from sfem.models.problem import ProblemBase


def finite(text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(number := float(text)):
            return number
    raise argparse.ArgumentTypeError(f'"{text}" is not a finite number such as 1.5e-5')


def weight(text: str) -> str | float:
    with suppress(argparse.ArgumentTypeError):
        return "optimal" if text.lower() == "optimal" else finite(text)
    raise argparse.ArgumentTypeError(f'"{text}" is neither "optimal" nor a finite number')


def count(text: str) -> int:
    """Parses a whole number, also when written as 1e4."""
    with suppress(ValueError):
        if float(text).is_integer():
            return int(float(text))
    raise argparse.ArgumentTypeError(f'"{text}" is not a whole number')


def add_problem(parser: argparse.ArgumentParser, factory: Factory | None = None) -> None:
    """Adds PROBLEM and --set, or only --set for a script, which is its own problem."""
    settings = "a setting of the problem; repeatable"
    if factory is None:
        names = ", ".join(bundled_names())
        choices = f"{names}, a .toml study or a .py script"
        parser.add_argument("problem", metavar="PROBLEM", help=choices)
        settings += ". Of a study: a .geo's parameter, or a dotted key such as mesh.degree"
    else:
        defaults = (f"{name}={given.default}" for name, given in settings_of(factory).items())
        settings += f". Defaults: {', '.join(defaults) or 'none'}".replace("%", "%%")
    parser.set_defaults(factory=factory, defaults={}, versus=[])
    parser.add_argument(
        "--set", action="append", default=[], type=setting, metavar="NAME=VALUE", help=settings
    )


def add_quantiles(parser: Any, default: str = "") -> None:
    words = f"the level that a response stays below with probability P; repeatable{default}"
    add = parser.add_argument
    add("--quantile", dest="quantiles", action="append", type=float, metavar="P", help=words)


def add_limits(parser: argparse.ArgumentParser, tolerance: str, samples: str) -> None:
    """Adds the options that end a run. `tolerance` and `samples` are their help texts."""
    add = parser.add_argument_group("when to stop, whichever comes first").add_argument
    add("--tolerance", type=float, metavar="T", help=tolerance)
    add("--budget", type=float, metavar="SECONDS", help="stop by then")
    add("-n", "--samples", type=count, metavar="N", help=samples)


def chosen(arguments: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Returns the named options that a flag sets, or else a study's [run] table."""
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
def loaded_problem(arguments: argparse.Namespace) -> Iterator[ProblemBase]:
    problem, in_use = built_problem(arguments)
    with in_use():
        yield problem


def built_problem(
    arguments: argparse.Namespace,
) -> tuple[ProblemBase, Callable[[], AbstractContextManager[None]]]:
    """With the context to use it in: errors name its file, and what it prints goes to stderr."""
    ranks.require_joined()
    problem: ProblemBase
    with redirect_stdout(sys.stderr), ranks.failing_together():
        if _is_study(arguments):
            with warnings.catch_warnings(record=True) as caught:
                problem = sfem.read_study(arguments.problem, **_study_settings(arguments))
            problem._warnings = tuple(str(warning.message) for warning in caught)
        else:
            factory = arguments.factory or find_factory(arguments.problem)
            problem = build(factory, dict(arguments.set))
            arguments.defaults.update(
                {name: each.default for name, each in settings_of(factory).items()}
            )

    @contextmanager
    def in_use() -> Iterator[None]:
        is_study = _is_study(arguments)
        place = at(arguments.problem) if is_study else blaming(source_of(factory), SolveError)
        with redirect_stdout(sys.stderr), place:
            yield

    return problem, in_use


def _is_study(arguments: argparse.Namespace) -> bool:
    return arguments.factory is None and is_study(arguments.problem)


def _study_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: setting_value(text) for name, text in arguments.set}


def setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise argparse.ArgumentTypeError(f'"{text}" is not of the form NAME=VALUE')
    return name.strip(), value.strip()
