"""Estimate a mean and a variance from another program's samples."""

import argparse
import math
import re
from dataclasses import asdict
from pathlib import Path

import numpy as np

import estimators
from sfem.analyses.moments.findings import collected_warnings
from sfem.cli import options
from sfem.cli.output import print_result, print_warnings
from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.io.tables.numbers import DECIMAL_MARKS
from sfem.io.tables.table import read_table
from sfem.results.formatting.table import Table, estimate_headings
from sfem.results.moments import moment_rows

METHODS = {"mc": "plain Monte Carlo", "cv": "control variate", "split": "split control variate"}
# By Chebyshev's inequality, at most one honest sample in a hundred lies further off.
IMPLAUSIBLE_STANDARD_ERRORS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="SAMPLES", help="a CSV, TSV or xlsx file with a sample a row")
    add("--response", required=True, metavar="COLUMN", help="the heading of the response")
    add("--json", action="store_true", help="print one JSON object")

    add = parser.add_argument_group("control variate").add_argument
    add("--control", metavar="COLUMN", help="the heading of a cheap stand-in for the response")
    add("--control-mean", type=options.finite, metavar="X", help="the control's exact mean")
    add("--control-variance", type=options.finite, metavar="X", help="the control's exact variance")
    add("--extra", type=Path, metavar="FILE", help="further control samples, for unknown moments")
    add("--method", choices=METHODS, help="default: split with a control, and mc without")
    add("--groups", type=int, metavar="K", help="for split; default: 3")
    add("--weight", type=options.weight, default="optimal", help="optimal (default) or a number")

    add = parser.add_argument_group("where a file leaves it open").add_argument
    add("--sheet", metavar="NAME", help="the workbook's sheet")
    add("--extra-sheet", metavar="NAME", help="the sheet with the further control samples")
    add("--rows", type=_rows, metavar="FIRST:LAST", help="the rows with samples, as 3:62 or 3:")
    add("--decimal", choices=DECIMAL_MARKS, help="the decimal mark, for numbers such as 1,234")
    add("--encoding", metavar="NAME", help="a text file's encoding, such as cp1251")


def execute(arguments: argparse.Namespace) -> None:
    method, groups = _method_and_groups(arguments)
    values, control, messages = _read_samples(arguments, with_control=method != "mc")

    estimates = {}
    with collected_warnings() as cautions:
        for name, estimator in (("mean", estimators.mean), ("variance", estimators.variance)):
            usable = control
            if control is not None and control.extra is None and getattr(control, name) is None:
                usable = None
                messages.append(
                    f"The {name} is a plain Monte Carlo estimate: give --control-{name} or "
                    "--extra for the control to help with it."
                )
            try:
                estimates[name] = estimator(values, usable, groups, arguments.weight)
            except ValueError as error:
                raise InputError(f"{arguments.file}: {error}.") from None
    messages += cautions

    if arguments.json:
        moments = {name: asdict(estimate) for name, estimate in estimates.items()}
        header = {"format": 1, "method": method, "samples": len(values)}
        print_result(messages, {**header, **moments, "warnings": messages})
    else:
        print_warnings(messages)
        print(f"{len(values):,} samples, {METHODS[method]}\n")
        print(Table(estimate_headings(arguments.response), moment_rows(**estimates)))


def _method_and_groups(arguments: argparse.Namespace) -> tuple[str, int]:
    """Returns the method and its groups, and refuses options that contradict each other."""
    sources = ("control_mean", "control_variance", "extra", "extra_sheet")
    given = [name for name in sources if getattr(arguments, name) is not None]
    if arguments.control is None:
        if given:
            raise InputError(f"--{given[0].replace('_', '-')} needs --control COLUMN.")
        if arguments.method not in (None, "mc"):
            raise InputError(f"--method {arguments.method} needs --control COLUMN.")
        if arguments.groups is not None or arguments.weight != "optimal":
            raise InputError("--groups and --weight need --control COLUMN.")
    if arguments.control is None or arguments.method == "mc":
        return "mc", 1
    if not given:
        raise InputError(
            "--control needs the control's moments: give --control-mean and --control-variance, "
            "or further samples of it with --extra FILE."
        )
    if arguments.control_variance is not None and arguments.control_variance < 0:
        raise InputError(f"--control-variance cannot be negative: {arguments.control_variance:g}.")

    method = arguments.method or ("cv" if arguments.groups == 1 else "split")
    if method == "cv":
        if arguments.groups not in (None, 1):
            raise InputError("--groups belongs to --method split; cv does not split the samples.")
        return method, 1
    if arguments.groups is not None and arguments.groups < 3:
        raise InputError(
            f"--groups must be at least 3 for split, not {arguments.groups}. For no splitting, "
            "use --method cv."
        )
    return method, arguments.groups or 3


def _read_samples(
    arguments: argparse.Namespace, with_control: bool
) -> tuple[Array, estimators.Control | None, list[str]]:
    notation = {"decimal": arguments.decimal, "encoding": arguments.encoding}
    headings = [arguments.response, arguments.control] if with_control else [arguments.response]
    table = read_table(
        arguments.file, headings, sheet=arguments.sheet, rows=arguments.rows, **notation
    )
    if table.header[:2] == ["index", "weight"] and "xi_1" in table.header:
        (weights,) = read_table(
            arguments.file, ["weight"], sheet=arguments.sheet, **notation
        ).columns
        if not np.allclose(weights, 1):
            raise InputError(
                f"{arguments.file} holds a run's weighted samples, whose plain mean would be "
                "biased. Use the run's own result, or export a run of --method mc."
            )
    if not with_control:
        return table.columns[0], None, list(table.warnings)

    (values, cheap), extra, messages = table.columns, None, list(table.warnings)
    if arguments.extra is not None or arguments.extra_sheet is not None:
        path = arguments.extra or arguments.file
        further = read_table(path, [arguments.control], sheet=arguments.extra_sheet, **notation)
        (extra,) = further.columns
        messages += further.warnings
        if np.ptp(cheap) > 0 and np.array_equal(extra[: len(cheap)], cheap):
            raise InputError(
                f"the further samples in {path} repeat the control's own, but must be independent."
            )
    mean, variance = arguments.control_mean, arguments.control_variance
    if mean is not None and _is_implausible(cheap, mean, variance):
        messages.append(
            f"The control's samples have mean {cheap.mean():.4g} and variance "
            f"{cheap.var(ddof=1):.4g}, far from what was given: check --control-mean and "
            "--control-variance, since a wrong value biases the result."
        )
    return values, estimators.Control(cheap, mean, variance, extra), messages


def _is_implausible(cheap: Array, mean: float, variance: float | None) -> bool:
    """Whether the control's samples contradict its given moments, as with a wrong unit."""
    if len(cheap) < 10:
        return False
    sampled = float(cheap.var(ddof=1))
    error = math.sqrt(max(sampled, variance or 0.0) / len(cheap))
    if abs(cheap.mean() - mean) > IMPLAUSIBLE_STANDARD_ERRORS * error > 0:
        return True
    return variance is not None and not sampled / 100 <= variance <= sampled * 100


def _rows(text: str) -> range:
    if match := re.fullmatch(r"(\d*):(\d*)", text.strip()):
        first, last = int(match[1] or 1), int(match[2] or 2**31)
        if first <= last:
            return range(first, last + 1)
    raise argparse.ArgumentTypeError(f'"{text}" is not a range of rows such as 3:62 or 3:')
