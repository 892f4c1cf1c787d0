"""A formula's text as numbers, names and signs, each with its column."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from sfem.core.errors import InputError
from sfem.io.study.table import own_spelling
from sfem.io.study.units import SUPERSCRIPTS

LONGEST = 2_000

# One character for one, so that columns stay true.
_SIGNS = str.maketrans("−–‑×·⋅÷∕‘’“”", "---***//''\"\"")
_RAISED = "".join(map(chr, SUPERSCRIPTS))
_WORD = rf"[^\W\d{_RAISED}][^\W{_RAISED}]*"
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?P<raised>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)|(?P<word>{_WORD})"
    r"|(?P<quoted>'[^']+'|\"[^\"]+\"|`[^`]+`)|(?P<sign>\*\*|[-+*/^(),\[\]])"
)
_ADVICE = {
    "=": "A formula has no = or comparison. Write a margin, as in limit - value.",
    "<": "A formula has no comparison. Write a margin, as in limit - value.",
    ";": "Separate a function's arguments with commas.",
    "%": "Write 10 % as 0.1, or give a variable that value.",
    "°": 'Give a variable the value with its unit, as in "30 deg".',
}
_ADVICE[">"] = _ADVICE["<"]


@dataclass(frozen=True)
class Token:
    kind: str  # number, raised, word, quoted, sign or end
    text: str
    column: int


def fault(column: int, cause: object) -> InputError:
    return InputError(f"column {column}: {cause}")


def tokens_of(text: str, names: Collection[str]) -> Iterator[Token]:
    """The tokens, and then an end. Those of `names` that hold spaces or hyphens are one each."""
    if len(text) > LONGEST:
        raise InputError(f"a formula may have at most {LONGEST:,} characters. Split it in two.")
    text, position = unicodedata.normalize("NFC", text).translate(_SIGNS), 0
    compound = [name for name in names if re.match(rf"{_WORD}[-. ]+\w", name)]
    compound.sort(key=len, reverse=True)
    while position < len(text):
        if text[position].isspace() or unicodedata.category(text[position]) == "Cf":
            position += 1
            continue
        if (found := _TOKEN.match(text, position)) is None:
            advice = _ADVICE.get(text[position], "")
            raise fault(position + 1, f"{text[position]!r} has no meaning here. {advice}".strip())
        token, position = Token(str(found.lastgroup), found[0], position + 1), found.end()
        if token.kind == "number" and _may_be_decimal(text, position):
            cause = "write a decimal point and no comma in a number, and a space between two."
            raise fault(position + 1, cause)
        if token.kind == "word" and (whole := _compound(text, token, compound, names)):
            token, position = (
                Token("quoted", f"'{whole}'", token.column),
                found.start() + len(whole),
            )
        yield token
    yield Token("end", "", len(text) + 1)


def _may_be_decimal(text: str, comma: int) -> bool:
    """That of max(1,5, a) may be. That of max(a-4,0) is the only one that can part two values."""
    if not re.match(r",[0-9]", text[comma:]):
        return False
    before, after = text[:comma], text[comma + 1 :]
    for _ in range(text.count("(")):
        before, after = (re.sub(r"\([^()]*\)", "_", each) for each in (before, after))
    return not (re.search(r"(min|max)\s*\([^(,]*$", before) and re.match(r"[^,]*\)", after))


def _compound(text: str, word: Token, compound: list[str], names: Collection[str]) -> str | None:
    """The longest name such as toe-head that starts with this word, unless it is a difference."""
    for name in compound:
        if re.match(rf"{re.escape(name)}(?![^\W{_RAISED}])", text[word.column - 1 :], re.I):
            parts = name.split("-")
            if len(parts) > 1 and all(
                own_spelling(part, names) or (index and part.strip().isdigit())
                for index, part in enumerate(parts)
            ):
                raise fault(
                    word.column,
                    f"{name} may be that name or a difference. Put the name in quotes, as "
                    f"'{name}', or spaces around the minus sign.",
                )
            return name
    return None
