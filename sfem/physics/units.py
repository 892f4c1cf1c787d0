"""The units of totals and integrals."""

import re


def times_metres(unit: str, power: int) -> str:
    """A unit such as "W/m2" times a power of the metre, which may be negative."""
    if power == 0:
        return unit
    unit = "N/m2" if unit == "Pa" else unit
    sides: list[list[str]] = []
    for sign, side in zip((1, -1), unit.partition("/")[::2], strict=True):
        sides.append([])
        for factor in side.strip("()").split():
            if metres := re.fullmatch(r"m(\d*)", factor):
                power += sign * int(metres[1] or 1)
            elif factor != "1":
                sides[-1].append(factor)
    above, below = sides
    if power:
        (above if power > 0 else below).append(f"m{abs(power)}" if abs(power) > 1 else "m")
    if not below:
        return " ".join(above)
    return f"{' '.join(above) or 1}/{below[0] if len(below) == 1 else f'({" ".join(below)})'}"
