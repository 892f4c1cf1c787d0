"""Counts, lists and units as they are written in a sentence or a label."""

from collections.abc import Sequence


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def listed(names: Sequence[str], most: int = 6) -> str:
    shown = [*names[:most], *[f"{len(names) - most} more"] * (len(names) > most)]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def pretty_unit(unit: str) -> str:
    """The unit with its powers raised, as m²/s for m2/s."""
    raised = dict(zip("234", "²³⁴", strict=True))
    return "".join(
        raised.get(sign, sign) if before.isalpha() and not after.isalnum() else sign
        for before, sign, after in zip(f" {unit}", unit, f"{unit[1:]} ", strict=False)
    )


def with_unit(text: str, unit: str, moment: str = "mean") -> str:
    """A label with the response's unit in brackets. The unit of a variance is squared."""
    if not unit:
        return text
    unit = pretty_unit(unit)
    if moment == "variance":
        unit = f"{unit}²" if unit.isalpha() else f"({unit})²"
    return f"{text} [{unit}]" if "(" in unit else f"{text} ({unit})"
