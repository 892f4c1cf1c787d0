"""The blocks that a page's sections are made of. All their text is plain text."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from sfem.report.plotting.panel import Panel
from sfem.results.formatting.table import Table
from sfem.results.formatting.words import counted


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Listing:
    """Keys and their values under headings. Unlike a table, it is never cut short."""

    groups: Mapping[str, Mapping[str, str]]


type Block = str | Table | Code | Listing | Panel


def limited(blocks: Iterable[Block], most: int, noun: str, advice: str = "") -> Iterator[Block]:
    """The first `most` blocks, and a paragraph that counts those left out."""
    blocks = list(blocks)
    yield from blocks[:most]
    if len(blocks) > most:
        yield f"Left out: {counted(len(blocks) - most, f'more {noun}')}. {advice}".strip()


def first_figures(panels: Iterable[Block], most: int = 16) -> Iterator[Block]:
    return limited(panels, most, "figure", "sfem.figures draws any of them.")
