"""Numbers as an engineer writes them, with no more digits than their error bars support."""

import math

from estimators import Estimate

MOST_DIGITS = 10


def with_interval(estimate: Estimate) -> tuple[str, str]:
    """("1.4848e-5", "± 0.0012e-5"). The sides of a lopsided interval are given apart."""
    below, above = estimate.value - estimate.interval[0], estimate.interval[1] - estimate.value
    reach = max(below, above)
    size = max(abs(estimate.value), reach)
    if not math.isfinite(reach):
        return significant(estimate.value, 2), f"± {reach}"
    if reach <= 10.0**-MOST_DIGITS * size:
        return significant(estimate.value, 7), "± 0"
    exponent = _exponent(size)
    decimals = exponent - math.floor(math.log10(reach)) + 1

    def written(number: float) -> str:
        return _written(number, exponent, decimals)

    if min(below, above) < 0.8 * reach:
        return written(estimate.value), f"−{written(below)} +{written(above)}"
    return written(estimate.value), f"± {written(reach)}"


def significant(number: float, digits: int = 5) -> str:
    if number == 0 or not math.isfinite(number):
        return str(number) if number else "0"
    number = float(f"{number:.{digits - 1}e}")  # rounding may carry into the next power of ten
    exponent = _exponent(abs(number))
    return _written(number, exponent, exponent - math.floor(math.log10(abs(number))) + digits - 1)


def pretty_unit(unit: str) -> str:
    """m2/s as m²/s."""
    raised = dict(zip("234", "²³⁴", strict=True))
    return "".join(
        raised.get(sign, sign) if before.isalpha() and not after.isalnum() else sign
        for before, sign, after in zip(f" {unit}", unit, f"{unit[1:]} ", strict=False)
    )


def _exponent(size: float) -> int:
    return 0 if 0.01 <= size < 1e5 else math.floor(math.log10(size))


def _written(number: float, exponent: int, decimals: int) -> str:
    mantissa = round(number / 10.0**exponent, decimals) + 0.0  # adding zero turns −0 into 0
    return f"{mantissa:.{max(decimals, 0)}f}" + (f"e{exponent}" if exponent else "")
