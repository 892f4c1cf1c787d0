"""What a page is made of, beside paragraphs and panels. All of it is plain text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from sfem.report.panel import Panel

MOST_ROWS = 200


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]  # none for a list of facts
    rows: Sequence[Sequence[str]]  # the first cell of each names it
    caption: str = ""
    # Words may break anywhere, and numbers may not. An aside stands next to the figure before it.
    kind: Literal["numbers", "words", "aside"] = "numbers"


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Chart(Panel):
    """A panel of few shapes, which a page keeps as a vector drawing."""


type Block = str | Table | Code | Panel


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
