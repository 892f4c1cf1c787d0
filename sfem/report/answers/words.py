"""Estimates as they stand in a sentence or in one cell of a table."""

from estimators import Estimate
from sfem.report.numbers import pretty_unit, significant, with_interval

UNBROKEN = "\N{NO-BREAK SPACE}"


def stated(estimate: Estimate, unit: str = "") -> str:
    """As 1.484e-5 ± 0.012e-5 m²/s."""
    value, reach = with_interval(estimate)
    reach = reach.replace(" ", UNBROKEN) if reach.startswith("±") else f"({reach})"
    return f"{value} {reach} {pretty_unit(unit)}".strip()


def rounded(number: float) -> str:
    """To two digits."""
    kept = float(f"{number:.2g}")
    return f"{kept:,.0f}" if 10 <= kept < 1e12 else f"{kept:g}"


def short(number: float, digits: int) -> str:
    """Without zeros after the point, and with a true minus sign."""
    if float(f"{number:.5e}") == number:  # so that a round number keeps its exponent
        digits = min(digits, 6)
    mantissa, mark, exponent = significant(number, digits).partition("e")
    trimmed = mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa
    return trimmed.replace("-", "−") + mark + exponent
