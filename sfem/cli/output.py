"""Results go to stdout and warnings to stderr, from the first rank only."""

import json
import sys
from collections.abc import Iterable
from typing import Any

from sfem.execution import ranks


def print_text(text: str) -> None:
    if ranks.rank() == 0:
        print(text)


def print_result(warnings: Iterable[str], result: dict[str, Any] | str) -> None:
    """Prints the warnings, and then the result as JSON or as text."""
    print_warnings(warnings)
    print_text(result if isinstance(result, str) else json.dumps(result, indent=2, allow_nan=False))


def print_warnings(messages: Iterable[str]) -> None:
    if ranks.rank() == 0:
        for message in messages:
            sys.stderr.write(f"warning: {message}\n")  # in one piece, as mpirun merges streams
