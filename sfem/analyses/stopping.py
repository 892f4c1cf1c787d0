"""When narrow intervals are not yet a reason to stop."""

import math
from collections.abc import Sequence

from sfem.analyses.estimation import Finding
from sfem.arrays import Array


def solves_to_rule_out(probability: float) -> int:
    """An event that this many samples all miss is, with 95% confidence, rarer than that."""
    return math.ceil(3 / probability)


def fewest_solves(findings: Sequence[Finding], rounding: Array, tolerance: float) -> int:
    """A response that has not varied may yet do so, in rare samples."""
    pairs = zip(findings, rounding, strict=True)
    any_constant = any(finding.is_constant(noise) for finding, noise in pairs)
    return solves_to_rule_out(tolerance) if any_constant else 0
