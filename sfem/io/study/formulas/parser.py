"""Parses a formula by recursive descent, into steps on a stack."""

import math
from collections.abc import Collection

from sfem.core.errors import InputError, unknown_name
from sfem.io.study.formulas.program import (
    EXTREMES,
    FUNCTIONS,
    OF_TWO,
    Call,
    Index,
    Name,
    Number,
    Step,
)
from sfem.io.study.formulas.tokens import Token, fault, tokens_of
from sfem.io.study.table import folded, own_spelling
from sfem.io.study.units import SUPERSCRIPTS

DEEPEST = 40


def parse_formula(
    text: str, names: Collection[str], own_name: str = "", kind: str = "response or variable"
) -> tuple[Step, ...]:
    """The steps, with each name spelt as in `names`. `kind` says what they name.

    Raises:
        InputError: with the column and the cause.
    """
    # A formula may be named after its own text, as a-b.
    parser = _Parser(
        list(tokens_of(text, [name for name in names if name != own_name])), names, kind
    )
    parser.sum()
    parser.expect("", "an operator")
    return tuple(parser.steps)


class _Parser:
    """Each method reads one level of precedence, from `sum` down to `operand`."""

    def __init__(self, tokens: list[Token], names: Collection[str], kind: str) -> None:
        self.tokens, self.names, self.kind = tokens, names, kind
        self.position = self.depth = 0
        self.steps: list[Step] = []

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def take(self, *signs: str) -> Token | None:
        if self.next.text not in signs:
            return None
        self.position += 1
        return self.tokens[self.position - 1]

    def expect(self, sign: str, wanted: str) -> None:
        if not self.take(sign):
            raise self.unexpected(wanted)

    def unexpected(self, wanted: str) -> InputError:
        token = self.next
        found = f'"{token.text[:40]}"' if token.text else "the end"
        advice = ""
        if token.kind == "word" and self.tokens[self.position - 1].kind == "number":
            advice = " Write * for a product. A number with a unit belongs in a [variable]."
        return fault(token.column, f"expected {wanted}, but found {found}.{advice}")

    def sum(self) -> None:
        self.product()
        while sign := self.take("+", "-"):
            self.product()
            self.steps.append(Call(sign.text, 2, sign.column))

    def product(self) -> None:
        self.signed()
        while sign := self.take("*", "/"):
            self.signed()
            self.steps.append(Call(sign.text, 2, sign.column))

    def signed(self) -> None:
        # Every cycle of the grammar passes through here.
        if self.depth > DEEPEST:
            raise fault(self.next.column, f"it is nested over {DEEPEST} deep. Split it in two.")
        self.depth += 1
        if sign := self.take("+", "-"):
            self.signed()
            self.steps += [Call("negative", 1, sign.column)] * (sign.text == "-")
        else:
            self.power()
        self.depth -= 1

    def power(self) -> None:
        """A power binds before a minus sign on its left, and from the right: -a^b^c."""
        self.operand()
        if bracket := self.take("["):
            self.index(bracket)
        if (raised := self.next).kind == "raised":
            self.position += 1
            self.steps.append(Number(float(raised.text.translate(SUPERSCRIPTS))))
            self.steps.append(Call("^", 2, raised.column))
        elif sign := self.take("^", "**"):
            self.signed()
            self.steps.append(Call("^", 2, sign.column))

    def index(self, bracket: Token) -> None:
        sign = -1 if self.take("-") else 1
        if not (self.next.kind == "number" and self.next.text.isdigit()):
            raise self.unexpected("a point's number, counted from 0")
        self.steps.append(Index(sign * int(self.next.text), bracket.column))
        self.position += 1
        self.expect("]", '"]"')

    def operand(self) -> None:
        if bracket := self.take("("):
            self.sum()
            self.close(bracket)
            return
        if (token := self.next).kind not in ("number", "word", "quoted"):
            raise self.unexpected("a number, a name or a bracket")
        self.position += 1
        if token.kind == "number":
            if not math.isfinite(value := float(token.text)):
                raise fault(token.column, "this number is too large.")
            self.steps.append(Number(value))
        elif token.kind == "word" and (bracket := self.take("(")):
            self.call(token, bracket)
        else:
            self.steps.append(self.named(token))

    def close(self, bracket: Token) -> None:
        self.expect(")", f"an operator, or the end of the bracket at column {bracket.column}")

    def call(self, token: Token, bracket: Token) -> None:
        function = token.text.lower()
        if function.startswith("arc"):
            function = f"a{function[3:]}"
        if function not in FUNCTIONS:
            if own_spelling(token.text, self.names):
                cause = "is no function. Write * for a product, or [ ] for a point of an array."
                raise fault(token.column, f"{token.text} {cause}")
            raise fault(token.column, unknown_name("function", token.text[:40], FUNCTIONS))
        count = 1
        self.sum()
        while self.take(","):
            self.sum()
            count += 1
        self.close(bracket)
        if function not in EXTREMES and count != 1 + (function in OF_TWO):
            wanted = "two arguments" if function in OF_TWO else "one argument"
            raise fault(token.column, f"{function} takes {wanted}, not {count}.")
        self.steps.append(Call(function, count, token.column))

    def named(self, token: Token) -> Name | Number:
        written = token.text[1:-1] if token.kind == "quoted" else token.text
        if written in ("pi", "π") and written not in self.names:
            return Number(math.pi)
        if name := own_spelling(written, self.names):
            return Name(name)
        if written.lower() == "pi":
            return Number(math.pi)
        if alike := [f"'{each}'" for each in self.names if folded(each) == folded(written)]:
            raise fault(token.column, f"{written} may be {' or '.join(alike)}. Write one of those.")
        if written.lower() in FUNCTIONS:
            raise fault(token.column, f"{written} is a function. Write {written}(...).")
        raise fault(token.column, unknown_name(self.kind, written[:40], self.names))
