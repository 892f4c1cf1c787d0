"""Checks of the names and numbers by which a user chooses a map."""

from collections.abc import Collection

from sfem.core.errors import InputError, unknown_name


def chosen_number(kind: str, number: int, count: int) -> int:
    if number not in range(count):
        choices = f"a whole number from 0 to {count - 1}" if count > 1 else "0"
        raise InputError(f"{kind} must be {choices}, not {number!r}.")
    return int(number)


def chosen_name(kind: str, name: str | None, names: Collection[str]) -> str:
    """The given name if it is known, or the first for None."""
    if name is not None and name not in names:
        raise unknown_name(kind, name, names)
    return next(iter(names)) if name is None else name
