"""Estimate a soil's mean, cov and scales of fluctuation from soundings."""

import argparse
import inspect
import re
from dataclasses import replace
from typing import Any

from sfem.analyses.site.options import DISTRIBUTIONS, KERNELS
from sfem.api.fit import fit
from sfem.cli import options
from sfem.cli.output import print_result, print_text
from sfem.core.errors import InputError
from sfem.io.tables.numbers import DECIMAL_MARKS

KEYWORDS = list(inspect.signature(fit).parameters)
PLACES = {
    "x": "the distance along the section",
    "y": "the elevation, or in 3D the second axis in plan",
    "z": "the elevation, in 3D",
    "depth": "the depth below the ground",
    "surface": "the ground's elevation; default: 0",
    "easting": "the place on the map",
    "northing": "likewise",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="readings in CSV, TSV, xlsx, GEF or AGS4")
    add("--column", metavar="NAME", help="the heading of the values")
    add("--json", action="store_true", help="print one JSON object")
    add("--out", metavar="PATH", help="a picture, or a folder for fit.png, fit.json and fit.toml")

    add = parser.add_argument_group("the model").add_argument
    several: dict[str, Any] = {"type": _numbers, "nargs": "+", "metavar": "A,B"}
    add("--layers", help="the elevations of the interfaces between layers", **several)
    add("--layer-depths", help="their depths, in place of --layers", **several)
    add("--distribution", choices=DISTRIBUTIONS, help="default: the more likely")
    trend = "a mean that is linear in elevation; default: if the data show one"
    add("--trend", action=argparse.BooleanOptionalAction, help=trend)
    add("--kernel", choices=KERNELS, default="exponential", help="default: %(default)s")
    add("--smoothness", type=options.finite, metavar="NU", help="of matern; default: 1.5")
    add("--spacing", type=options.finite, metavar="H", help="keep one reading in this length")
    add("--error", type=options.finite, metavar="SD", help="the known noise; default: fitted")
    add("--error-cov", type=options.finite, metavar="X", help="the same, as a share of the value")

    add = parser.add_argument_group("the lines for a study").add_argument
    add("--regions", type=_names, metavar="A,B", help="the layers' names, from the top")
    add("--quantity", metavar="KEY", help="the property's key, such as permeability")

    about = "Each is a heading, a number, or A,B,... for each file. Usual headings need no option."
    add = parser.add_argument_group("the readings' places", about).add_argument
    for name, meaning in PLACES.items():
        add(f"--{name}", type=_place, metavar="COLUMN", help=meaning)
    add("--coordinates", type=_names, metavar="X,Z", help="all headings, the elevation last")
    add("--section", type=_section, metavar="E,N,E,N", help="a line on the map to project on")
    add("--within", type=options.finite, metavar="D", help="the greatest offset from that line")

    add = parser.add_argument_group("the readings' values").add_argument
    add("--formula", metavar="TEXT", help="of the columns, in place of --column")
    add("--missing", type=_mark, action="append", metavar="MARK", help="of a gap; repeatable")
    add("--unit", metavar="UNIT", help="of the values, if the file names none")
    add("--to", metavar="UNIT", help="the unit to fit in; default: SI")
    add("--sheet", metavar="NAME", help="a workbook's sheet, or an AGS4 group")
    add("--decimal", choices=DECIMAL_MARKS, help="the decimal mark, for numbers such as 1,234")
    add("--encoding", metavar="NAME", help="a text file's encoding, such as cp1251")


def execute(arguments: argparse.Namespace) -> None:
    keywords = {name: getattr(arguments, name) for name in KEYWORDS}
    for name in ("layers", "layer_depths"):
        keywords[name] = keywords[name] and [x for word in keywords[name] for x in word]
    try:
        result = fit(**keywords)
    except InputError as error:
        raise InputError(_with_options(str(error))) from None
    result = replace(result, warnings=tuple(map(_with_options, result.warnings)))
    print_result(result.warnings, result.to_dict() if arguments.json else result.text())
    if not arguments.json:
        advice = "To draw the data and the fit, add --out fit.png."
        print_text(f"\n# {f'Wrote {arguments.out}.' if arguments.out else advice}")


def _with_options(message: str) -> str:
    """Rewrites the keywords in the reader's remedies as this command's options."""
    message = message.replace("[[easting, northing], [easting, northing]]", "E,N,E,N")
    message = re.sub(r"\bas value(, as in value =)?", "with --column", message)
    message = re.sub(r"\bvalue = ", "column = ", message)
    message = re.sub(r'(?<=["\d]), (?=\w+ = )', " ", message)
    return re.sub(
        rf"\b({'|'.join(KEYWORDS)}) = ", lambda x: f"--{x[1].replace('_', '-')} ", message
    )


def _numbers(text: str) -> list[float]:
    return [options.finite(word) for word in text.split(",")]


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _place(text: str) -> str | float | list[float]:
    try:
        numbers = _numbers(text)
    except argparse.ArgumentTypeError:
        return text
    return numbers if len(numbers) > 1 else numbers[0]


def _mark(text: str) -> str | float:
    try:
        return options.finite(text)
    except argparse.ArgumentTypeError:
        return text


def _section(text: str) -> list[list[float]]:
    if len(numbers := _numbers(text)) != 4:
        raise argparse.ArgumentTypeError(f'"{text}" is not two points on the map, as 0,0,80,60')
    return [numbers[:2], numbers[2:]]
