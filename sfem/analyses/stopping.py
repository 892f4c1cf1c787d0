"""When narrow intervals are not yet a reason to stop."""

import math
from collections.abc import Sequence

from sfem.analyses.estimation import Finding
from sfem.arrays import Array


def fewest_solves(findings: Sequence[Finding], rounding: Array, tolerance: float) -> int:
    """A response that has not varied may yet do so, in rare samples.

    An event that 3/T samples all miss has, with 95% confidence, a probability below T.
    """
    pairs = zip(findings, rounding, strict=True)
    any_constant = any(finding.is_constant(noise) for finding, noise in pairs)
    return math.ceil(3 / tolerance) if any_constant else 0
