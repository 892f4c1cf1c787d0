"""Lets a run with a new goal use the full solves that its folder has.

Another goal may choose another ladder, but the solves are independent of any ladder. So the top
level keeps the density that they were drawn from.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sfem.analyses.auto.ladder import Step
from sfem.analyses.result import plain
from sfem.sampling.sampler import Sampler
from sfem.sampling.tilt import Tilt


def inheriting(steps: Sequence[Step], plan: str, sampler: Sampler) -> list[Step]:
    """`plan` tells this ladder's full solves from those of the run's other plans."""
    *cheap, top = steps
    inherited = sampler.keeping.inherited if sampler.keeping else ()
    own = [each for each in inherited if each.recipe.get("plan") == plan]
    if earlier := max(own, key=lambda each: each.count, default=None):
        top = replace(top, tilt=_tilt(**earlier.recipe["tilt"]), inherited=earlier.count)
    return [*cheap, replace(top, recipe={"plan": plan, "tilt": plain(top.tilt)})]


def _tilt(direction: Any, shift: float, stretch: float, widths: Any) -> Tilt:
    return Tilt(np.array(direction, dtype=float), shift, stretch, np.array(widths, dtype=float))
