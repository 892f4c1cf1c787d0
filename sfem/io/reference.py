"""Reads a comparison's reference from what `sfem run --json` printed."""

import json
import math
from pathlib import Path
from typing import Any

from sfem.analyses.comparison.reference import GivenReference, Reference
from sfem.analyses.comparison.runs import MOMENTS
from sfem.core.errors import InputError


def read_reference(path: Path) -> GivenReference:
    try:
        responses = json.loads(path.read_bytes())["responses"]
        values = {
            (name, moment): Reference(
                _number(response[moment]["value"]),
                _number(response[moment]["standard_error"], lowest=0),
                path.name,
            )
            for name, response in responses.items()
            for moment in MOMENTS
        }
        nominal = {name: _number(response["nominal"]) for name, response in responses.items()}
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from error
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"{path} does not hold the output of sfem run --json.") from error
    return GivenReference(values, nominal)


def _number(value: Any, lowest: float = -math.inf) -> float:
    if not (math.isfinite(value) and value >= lowest):
        raise ValueError(f"{value} is out of range")
    return float(value)
