"""Lets a larger count of solves go on from the search that its folder has.

A search is sized by its allowance. Given the earlier allowance it repeats itself, solve for solve,
and so leads to the same densities. Only the search decides this, never the estimate's samples.
"""

import math
from collections.abc import Mapping
from typing import Any

from sfem.analyses.probability.event import LimitState
from sfem.analyses.probability.search.run import Found
from sfem.execution.session import Session

# With this many times the solves that it could inherit, a run is better off searching anew.
OUTGROWN = 10

type Recipe = Mapping[str, Any] | None


def recipe(found: Found, full: LimitState) -> Recipe:
    """None for a search that more solves would have taken further."""
    if not found.is_finished:
        return None
    allowance = None if full.allowance == math.inf else full.allowance
    return {"search": full.name, "allowance": allowance, "solves": full.spent}


def search_allowance(session: Session, name: str, own: float, allowed: float) -> float:
    """That of an earlier search, or else `own`. `allowed` is for the whole run."""
    usable = [
        each
        for each in session.inherited
        if each.recipe.get("search") == name
        and each.recipe["solves"] <= own
        and allowed <= OUTGROWN * (each.recipe["solves"] + each.count)
    ]
    if earlier := max(usable, key=lambda each: each.count, default=None):
        return float(earlier.recipe["allowance"] or math.inf)
    return own
