"""Fills the templates, and escapes all text on the way."""

import re
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from sfem.report.blocks import MOST_ROWS

_NUMBER = re.compile(r"((?:[±−+-]\s?)?\b\d[\d.,]{0,20}e[-+]?\d{1,3}\b)")


def filled(template: str, **values: object) -> str:
    text = _environment().get_template(template).render(values)
    # A path's undecodable bytes reach Python as lone surrogates, which UTF-8 cannot hold.
    return text.encode(errors="replace").decode()


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("sfem.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["most_rows"] = MOST_ROWS
    environment.filters["split_at_numbers"] = _NUMBER.split
    return environment
