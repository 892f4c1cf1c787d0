"""The probability that a response passes a limit."""

from collections.abc import Iterator

from sfem.analyses.probability.result import InputAtPoint, ProbabilityResult
from sfem.report.answers.words import rounded, short, stated
from sfem.report.blocks import Table, counted
from sfem.report.numbers import pretty_unit, significant, with_interval
from sfem.report.study_labels import with_unit

TITLE = "Probability"


def event(result: ProbabilityResult) -> str:
    limit = short(result.threshold, 10)
    return f"{result.response} is {result.side} {limit} {pretty_unit(result.unit)}".strip()


def sentences(result: ProbabilityResult) -> Iterator[str]:
    found = result.probability
    if found.value <= 0:
        yield (
            f"The probability that {event(result)} is less than "
            f"{significant(found.interval[1], 2)}: no sample showed it."
        )
    else:
        odds = f", or about 1 in {rounded(1 / found.value)}" if found.value < 0.1 else ""
        yield f"The probability that {event(result)} is {stated(found)}{odds}."


def tables(result: ProbabilityResult) -> Iterator[Table]:
    estimates = {"probability": result.probability, "reliability index": result.reliability_index}
    yield Table(
        (event(result), "estimate", "95% interval"),
        [(name, *with_interval(each)) for name, each in estimates.items() if each],
        f"It happened in {counted(result.events_seen, 'full solve')}.",
    )
    for number, point in enumerate(result.design_points, start=1):
        order = sorted(point.inputs.items(), key=lambda item: -item[1].importance)
        yield Table(
            (f"design point {number}", "value", "importance"),
            [(name, _value(each), f"{each.importance:.0%}") for name, each in order],
            f"The likeliest inputs of a region with about {point.share:.0%} of the probability, "
            f"{point.distance:.2f} standard deviations from the medians. They come from the "
            "search alone, which runs on a surrogate where there is one.",
        )
    shape = {f"{100 * each.probability:g}% quantile": each.level for each in result.quantiles}
    shape |= {"skewness": result.skewness, "kurtosis": result.kurtosis}
    if rows := [(name, *with_interval(each)) for name, each in shape.items() if each]:
        yield Table((with_unit(result.response, result.unit), "estimate", "95% interval"), rows)


def _value(at: InputAtPoint) -> str:
    value, lowest, highest = (significant(x, 3) for x in (at.value, at.lowest, at.highest))
    if lowest == highest:
        return significant(at.value)  # a level may be far from its datum
    return f"{value} on average, from {lowest} to {highest}"
