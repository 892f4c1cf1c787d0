"""The ways a run can fail, and the wording that their messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The problem, a file or an option is wrong. The command exits with status 2."""


class SolveError(RuntimeError):
    """A computation failed on valid input. The command exits with status 1."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended the run. The command exits with 128 plus the signal's number."""

    def __init__(self, number: int, advice: str = "") -> None:
        super().__init__(number, advice)
        self.number, self.advice = number, advice

    def __str__(self) -> str:
        return f"interrupted. {self.advice}".strip()


class FailedSample(SolveError):
    """One sample of a batch has no valid response."""

    def __init__(self, position: int, cause: str) -> None:
        super().__init__(position, cause)
        self.position = position
        self.cause = cause

    def __str__(self) -> str:
        return f"sample {self.position} failed: {self.cause}"


def unknown_name(kind: str, name: object, known: Iterable[str], where: str = "") -> InputError:
    """An error for a misspelt name, with the closest known one and the whole list."""
    choices = list(known)
    message = f'unknown {kind} "{name}"' + (f" in {where}." if where else ".")
    by_lower_case = {choice.lower(): choice for choice in choices}
    if close := get_close_matches(str(name).lower(), by_lower_case, n=1):
        message += f' Did you mean "{by_lower_case[close[0]]}"?'
    listing = f"Choose from: {', '.join(choices)}." if choices else "There are none."
    return InputError(f"{message} {listing}")


def position(point: Iterable[float]) -> str:
    """Formats a point for a message, with enough digits for map coordinates."""
    return "(" + ", ".join(f"{x + 0.0:.{10 if abs(x) > 1e4 else 6}g}" for x in point) + ")"
