"""A study file's text, parsed as data and never executed."""

import re
import tomllib
from pathlib import Path
from typing import Any

from sfem.core.errors import InputError
from sfem.core.sources import note_source
from sfem.inputs.checks import shown
from sfem.io.tables.text import decode

LARGEST_BYTES = 250_000
# The parser's memory grows with the square of a dotted key's length.
MOST_DOTS_IN_A_LINE = 200

# The first whose pattern is found in a line that is no TOML says what to do about it.
_HINTS = {
    r"[“”‘’]": 'Use straight quotes: "like this".',
    r'"[^"]*\\': "Write a path with / in place of \\.",
    r"^\s*\[[^\"']*([^ -~]|\w \w)": 'Quote a name with spaces or accents: [region."soft clay"].',
    r"=\s*-?\d+,\d+\s*(#|$)": "Write a decimal point, not a comma.",
    r"=\s*-?\.\d|\d\.(?!\d)": "Write a digit on both sides of a decimal point.",
    r"\{[^}]*$": "Keep { ... } on one line.",
    r"[=\[,]\s*[-+]?\d[\d.]*+([eE][-+]?\d+)?+\s*[A-Za-z°%µ]": (
        'Put a number and its unit in quotes: "23 kPa".'
    ),
    r"=\s*(?!true|false)[A-Za-z]": 'Put words in quotes: "like this".',
}


class TypedFloat(float):
    """A number that keeps its text, for the report."""

    text: str


def typed_float(text: str) -> float:
    number = TypedFloat(text)
    number.text = text
    return number


def read_document(path: Path) -> dict[str, Any]:
    note_source(path)
    if not path.is_file():
        raise InputError("there is no such file.")
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}.") from None
    if len(content) > LARGEST_BYTES:
        raise InputError(f"a study file may hold at most {LARGEST_BYTES:,} bytes.")
    try:
        text, _ = decode(content, "the file", None)
    except InputError:
        raise InputError("it is empty, or is not text.") from None
    # Text pasted from a web page brings no-break spaces, which nobody can see.
    return parse(re.sub(r"\r\n?", "\n", text).replace("\xa0", " "))


def parse(text: str) -> dict[str, Any]:
    lines = text.split("\n")
    for number, line in enumerate(lines, start=1):
        # The decimal points of a list are in no key.
        if re.sub(r"\.\d[^.,\]]*[,\]]", "", line).count(
            "."
        ) > MOST_DOTS_IN_A_LINE and not line.lstrip().startswith("#"):
            raise InputError(f"line {number} has over {MOST_DOTS_IN_A_LINE} dots. Break it up.")
    try:
        return tomllib.loads(text + "\n", parse_float=typed_float)
    except RecursionError:
        raise InputError("its brackets are nested too deeply.") from None
    except ValueError as error:
        found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error), re.DOTALL)
        if found is None:
            raise InputError(f"not valid TOML: {error}.") from None
        line = "".join(lines[int(found[2]) - 1 : int(found[2])])
        hints = (f" {hint}" for pattern, hint in _HINTS.items() if re.search(pattern, line[:500]))
        raise InputError(
            f"line {found[2]}, {shown(line.strip())}, is not valid TOML: {found[1]}."
            + next(hints, "")
        ) from None
