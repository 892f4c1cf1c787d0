"""Estimates as they stand in a sentence or in one cell of a table."""

from estimators import Estimate
from sfem.report.numbers import pretty_unit, with_interval

UNBROKEN = "\N{NO-BREAK SPACE}"


def stated(estimate: Estimate, unit: str = "") -> str:
    """ "1.484e-5 ± 0.012e-5 m²/s". A line may break only before the interval."""
    value, reach = with_interval(estimate)
    reach = reach if reach.startswith("±") else f"({reach})"
    return f"{value} " + f"{reach} {pretty_unit(unit)}".strip().replace(" ", UNBROKEN)


def rounded(number: float) -> str:
    """To two digits."""
    kept = float(f"{number:.2g}")
    return f"{kept:,.0f}" if 10 <= kept < 1e12 else f"{kept:g}"
