"""The options that end an analysis which chooses its own method."""

import argparse

from sfem.cli import options
from sfem.engine.limits import Limits


def add_arguments(parser: argparse.ArgumentParser, kind: type[Limits], tolerance: str) -> None:
    tolerance += f"; default: {kind.default_tolerance:g}"
    options.add_limits(parser, tolerance, "full solves, all told")


def chosen[L: Limits](arguments: argparse.Namespace, kind: type[L]) -> L:
    """Returns the chosen limits and seed. A study's [run] table gives only the seed."""
    limits = {name: vars(arguments)[name] for name in ("tolerance", "samples", "budget")}
    return kind(**limits, **options.chosen(arguments, ["seed"]))
