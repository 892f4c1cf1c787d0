"""Fails unless two outputs of `sfem run --json` hold the same estimates."""

import json
import sys
from pathlib import Path

from numpy.testing import assert_allclose


def estimates(path: str) -> list[float]:
    responses = json.loads(Path(path).read_text())["responses"]
    return [
        response[moment][key]
        for response in responses.values()
        for moment in ("mean", "variance")
        for key in ("value", "standard_error")
    ]


first, second = map(estimates, sys.argv[1:])
assert_allclose(first, second, rtol=1e-6, equal_nan=False)
difference = max(abs(a / b - 1) for a, b in zip(first, second, strict=True))
print(f"mean {first[0]:.6e}; largest relative difference {difference:.0e}")
