"""The setting that meets a target reliability, with its interval."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from sfem.analyses.design.options import DesignOptions
from sfem.analyses.design.outlook import Outlook
from sfem.analyses.design.search import Search
from sfem.analyses.probability.options import ProbabilityOptions
from sfem.execution import ranks
from sfem.execution.session import Session
from sfem.results.design import DesignResult
from sfem.results.formatting.numbers import significant, stated
from sfem.results.formatting.words import counted
from sfem.results.parts import total_cost
from sfem.results.probability import ProbabilityResult
from sfem.results.series import CurvePoint, Setting, placed_warnings


def design(
    setting: Setting,
    unit: str,
    options: DesignOptions,
    session_at: Callable[[float], Session],
    estimate: Callable[[float, ProbabilityOptions], ProbabilityResult],
) -> tuple[DesignResult, float]:
    """With the setting of the probability that is nearest to the target."""
    started, (low, high), target = time.perf_counter(), map(float, setting.values), options.target
    outlook = Outlook(session_at, options.at(low), target.reliability_index)
    (search := Search((low, high), options, outlook, estimate)).run()
    results, nearest = dict(sorted(search.results.items())), search.results[search.nearest]
    looks = sum(session.total_solves for session in outlook.sessions.values())
    cost, seconds = total_cost([x.cost for x in results.values()]), time.perf_counter() - started
    cost = replace(cost, solves=cost.solves + looks, seconds=ranks.exchange(seconds)[0])
    warnings = placed_warnings(setting.name, {x: each.warnings for x, each in results.items()})
    result = DesignResult(
        seed=int(options.seed),
        vary=Setting(setting.name, (low, high)),
        design_unit=unit,
        response=nearest.response,
        unit=nearest.unit,
        side=nearest.side,
        threshold=nearest.threshold,
        target=target,
        design=search.design,
        curve=tuple(CurvePoint(x, r.probability, r.reliability_index) for x, r in results.items()),
        accuracy=nearest.accuracy,
        plan=f"first-order indices at {counted(len(outlook.sessions), 'setting')} → "
        f"probabilities at {len(results)}",
        model=nearest.model,
        cost=replace(cost, equivalent_solves=cost.seconds / cost.solve_seconds),
        warnings=(*_doubts(search, setting, options), *warnings),
    )
    return result, search.nearest


def _doubts(search: Search, setting: Setting, options: DesignOptions) -> Iterator[str]:
    (low, high), name, target = setting.values, setting.name, options.target
    found, span = search.results[search.nearest], f"{name} from {low:g} to {high:g}"
    if search.design is None:
        index, chance = found.reliability_index, found.probability
        nearest = f"β = {stated(index)}" if index else f"a probability of {stated(chance)}"
        nearest = (
            nearest if chance.value else f"a probability below {significant(chance.interval[1], 2)}"
        )
        verdict = "is safer than" if chance.value < target.probability else "falls short of"
        is_sure = not chance.interval[0] <= target.probability <= chance.interval[1]
        yield (
            f"The target lies outside the range: every {span} {verdict} {target}. "
            if is_sure and not search.crossings
            else f"No {span} could be shown to give {target}. "
        ) + f"The nearest is {nearest}, at {setting.at(search.nearest)}."
        if search.is_flat:
            yield f"The reliability index hardly changes with {name}."
        return
    if not search.is_settled:
        yield (
            f"The reliability index does not pass the target smoothly as {name} changes, so the "
            "interval is only the nearest settings that surely lie on either side of it."
        )
    elif not low <= search.design.value <= high:
        yield f"The design lies just outside the range of {span}."
    if search.is_settled and search.crossings > 1:
        yield f"Another {span} seems to meet the target too. Narrow the range to find it."
