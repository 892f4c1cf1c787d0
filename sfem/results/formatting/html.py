"""Text and tables as HTML. All text is escaped, as names come from users."""

import re
from html import escape

from sfem.results.formatting.numbers import in_one_cell
from sfem.results.formatting.table import INTERVAL, Row, Table

MOST_TABLES, MOST_ROWS = 24, 200

_NUMBER = re.compile(r"(?:[±−+-]\s?)?\b\d[\d.,]{0,20}e[-+]?\d{1,3}\b")


def text_html(text: str) -> str:
    """Escaped text, in which a browser breaks no line inside a number such as 1.5e-5."""
    return _NUMBER.sub(r'<span style="white-space: nowrap">\g<0></span>', escape(text))


def table_html(table: Table) -> str:
    headings, *rows = _narrowed(table.headings, *table.rows[:MOST_ROWS])
    lines = []
    if caption := f"{table.caption} {table.footnote}".strip():
        lines.append(f"<caption>{escape(caption)}</caption>")
    if headings:
        cells = "".join(f'<th scope="col">{escape(heading)}</th>' for heading in headings)
        lines.append(f"<thead><tr>{cells}</tr></thead>")
    for name, *values in rows:
        cells = "".join(f"<td>{text_html(value)}</td>" for value in values)
        lines.append(f'<tr><th scope="row">{escape(name)}</th>{cells}</tr>')
    if (more := len(table.rows) - len(rows)) > 0:
        lines.append(f'<tr><td colspan="{len(rows[0])}">{more:,} more rows are left out.</td></tr>')
    return "\n".join(["<table>", *lines, "</table>"])


def encodable(html: str) -> str:
    """The text without lone surrogates, which stand for a path's bytes but are not UTF-8."""
    return html.encode(errors="replace").decode()


def _narrowed(headings: Row, *rows: Row) -> list[Row]:
    """The headings and rows, with several intervals joined to their estimates to fit a phone."""
    intervals = [k for k, heading in enumerate(headings) if k and heading == INTERVAL]
    if len(intervals) < 2:
        return [headings, *rows]
    kept = [k for k in range(len(headings)) if k not in intervals]
    joined = [
        [in_one_cell(*row[k : k + 2]) if k + 1 in intervals else row[k] for k in kept]
        for row in rows
    ]
    return [[headings[k] for k in kept], *joined]
