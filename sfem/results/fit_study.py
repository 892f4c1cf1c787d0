"""A fitted layer as the lines of a study file."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from sfem.results.fit import LayerFit, bound_in_words

DIGITS = 4


def study_lines(layer: LayerFit, quantity: str, unit: str, source: Mapping[str, Any]) -> str:
    """The field's table, and that of its measurements, which has the keys in `source`."""
    table = f"region.{_key(layer.name)}.{_key(quantity)}"
    lines = [f"[{table}]", *_field_lines(layer, unit), ""]
    keys = dict(source)
    if layer.noise and layer.noise.value > 1e-3 * _spread(layer):
        keys["error_cov" if layer.is_lognormal else "error"] = _rounded(layer.noise.value)
    if "error" in keys:
        keys["error"] = _with_unit(keys["error"], unit)
    measured = [f"[{table}.measurements]", *(f"{k} = {_toml(v)}" for k, v in keys.items())]
    if "file" not in keys:
        measured = ["# To condition the field on a file of these readings:", *measured]
        measured = [measured[0], *(f"# {line}" for line in (*measured[1:], 'file = "..."'))]
    return "\n".join([*lines, *measured])


def _field_lines(layer: LayerFit, unit: str) -> Iterator[str]:
    # A mean keeps the digits that place it among the values, as a temperature in kelvin needs.
    digits = DIGITS + max(math.floor(-math.log10(layer.cov.value)), 0) if layer.cov else DIGITS
    for key, given in layer.field.items():
        value, remark = given, ""
        if key == "mean_by_elevation":
            value = [[_rounded(z, 10), _with_unit(_rounded(m, digits), unit)] for z, m in given]
        elif key in ("mean", "sd"):
            value = _with_unit(_rounded(given, digits if key == "mean" else DIGITS), unit)
        elif key == "cov":
            value = _rounded(given)
        elif key == "scale_of_fluctuation":
            value = [*map(_rounded, given)] if isinstance(given, list) else _rounded(given)
            remark = _about_scales(layer, isinstance(given, list))
        yield f"{key} = {_toml(value)}" + f"  # {remark}" * bool(remark)


def _about_scales(layer: LayerFit, has_plan: bool) -> str:
    if not has_plan:
        return "vertical; in 2D give [horizontal, vertical], or it holds for both"
    remarks = []
    for axis, bounds in layer.scale_of_fluctuation.bounds.items():
        if getattr(layer.scale_of_fluctuation, axis) is None:
            bound = bound_in_words(bounds)
            remarks.append(f"the {axis} one is a guess" + f": {bound}" * bool(bound))
    return "; ".join(remarks)


def _spread(layer: LayerFit) -> float:
    return layer.field["cov" if layer.is_lognormal else "sd"]


def _rounded(number: float, digits: int = DIGITS) -> float:
    return float(f"{number:.{digits}g}")


def _with_unit(number: float, unit: str) -> float | str:
    return f"{_toml(number)} {unit}" if unit else number


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _toml(value: Any) -> str:
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value + 0.0:.15g}")
