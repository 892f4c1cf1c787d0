"""Numbers as an engineer writes them, with no more digits than their error bars support."""

import math

from estimators import Estimate
from sfem.results.formatting.words import pretty_unit

MOST_DIGITS = 13  # a narrower interval is the arithmetic's own rounding
MOST_SHARED_DECIMALS = 8


def with_interval(estimate: Estimate) -> tuple[str, str]:
    """The value and its interval, as ("1.4848e-5", "± 0.0012e-5"). Unequal sides stand apart."""
    below, above = estimate.value - estimate.interval[0], estimate.interval[1] - estimate.value
    reach = max(below, above)
    size = max(abs(estimate.value), reach)
    if not math.isfinite(reach):
        return significant(estimate.value, 2), f"± {reach}"
    if reach <= 10.0**-MOST_DIGITS * size:
        rounded_off = float(f"{estimate.value:.6e}") - estimate.value
        is_exact = abs(rounded_off) <= max(reach, 1e-15 * size) or not reach
        return significant(
            estimate.value, 7 if is_exact else 16
        ), "± 0" if is_exact else f"± {reach:.1g}"
    exponent = _exponent(size)
    last_digit = math.floor(math.log10(reach)) - 1
    own = exponent  # the interval's, which is the estimate's unless that means a row of zeros
    if exponent - last_digit > MOST_SHARED_DECIMALS:
        own = _exponent(reach)
        exponent = 0 if own == 0 else exponent
    value = _written(estimate.value, exponent, exponent - last_digit)

    def written(side: float) -> str:
        return _written(side, own, own - last_digit)

    if min(below, above) < 0.8 * reach:
        return value, f"−{written(below)} +{written(above)}"
    return value, f"± {written(reach)}"


def in_one_cell(value: str, interval: str) -> str:
    if interval.startswith("±"):
        return f"{value} {interval.replace(' ', '\N{NO-BREAK SPACE}')}"
    return f"{value} ({interval})"


def stated(estimate: Estimate, unit: str = "") -> str:
    """The estimate as it stands in a sentence, as 1.484e-5 ± 0.012e-5 m²/s."""
    return f"{in_one_cell(*with_interval(estimate))} {pretty_unit(unit)}".strip()


def beside(number: float, spread: float) -> str:
    """The number to five digits, or to as many as place it among values of that spread."""
    ratio = abs(number) / spread if spread > 0 else 0
    needed = math.ceil(math.log10(ratio)) + 2 if 1 < ratio < 10.0 ** (MOST_DIGITS - 2) else 0
    return significant(number, max(needed, 5))


def significant(number: float, digits: int = 5) -> str:
    if number == 0 or not math.isfinite(number):
        return str(number) if number else "0"
    number = float(f"{number:.{digits - 1}e}")  # rounding may carry into the next power of ten
    exponent = _exponent(abs(number))
    if digits > max(exponent, MOST_SHARED_DECIMALS) and exponent > 0:  # it would save no digit
        exponent = 0
    return _written(number, exponent, exponent - math.floor(math.log10(abs(number))) + digits - 1)


def rounded(number: float) -> str:
    """The number to two digits."""
    kept = float(f"{number:.2g}")
    return f"{kept:,.0f}" if 10 <= kept < 1e12 else f"{kept:g}"


def short(number: float, digits: int) -> str:
    """The number without trailing zeros, and with a true minus sign."""
    if float(f"{number:.5e}") == number:  # so that a round number keeps its exponent
        digits = min(digits, 6)
    mantissa, mark, exponent = significant(number, digits).partition("e")
    trimmed = mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa
    return trimmed.replace("-", "−") + mark + exponent


def _exponent(size: float) -> int:
    return 0 if 0.01 <= size < 1e5 else math.floor(math.log10(size))


def _written(number: float, exponent: int, decimals: int) -> str:
    mantissa = round(number / 10.0**exponent, decimals) + 0.0  # adding zero turns −0 into 0
    return f"{mantissa:.{max(decimals, 0)}f}" + (f"e{exponent}" if exponent else "")
