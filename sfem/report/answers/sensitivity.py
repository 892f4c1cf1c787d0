"""Each input's share of the variance."""

from collections.abc import Iterator

from estimators import Estimate
from sfem.analyses.sensitivity.result import ResponseIndices, SensitivityResult
from sfem.report.answers.words import stated
from sfem.report.blocks import Table

TITLE = "Sensitivity"


def ranked(indices: ResponseIndices) -> list[str]:
    """The inputs, from the largest total index down."""
    return sorted(indices.total, key=lambda name: -indices.total[name].value)


def sentences(result: SensitivityResult) -> Iterator[str]:
    for name, indices in result.responses.items():
        order = ranked(indices)
        if not order or indices.total[order[0]].value <= 0:
            yield f"No input was seen to move {name}."
            continue
        first, *others = order
        low = indices.total[first].interval[0]
        rivals = [other for other in others[:1] if indices.total[other].interval[1] >= low]
        yield (
            f"The input that matters most to {name} is {first}. It causes "
            f"{_percent(indices.first_order[first])} of the variance alone, and "
            f"{_percent(indices.total[first])} together with the others."
            + (f" Within these errors, {rivals[0]} may matter as much." if rivals else "")
        )


def tables(result: SensitivityResult) -> Iterator[Table]:
    for name, indices in result.responses.items():
        rows = [
            (each, stated(indices.first_order[each]), stated(indices.total[each]))
            for each in ranked(indices)
        ]
        yield Table((f"variance of {name}", "first order", "total"), rows, "Sobol indices.")


def _percent(share: Estimate) -> str:
    low, high = share.interval
    return stated(
        Estimate(100 * share.value, 100 * share.standard_error, (100 * low, 100 * high)), "%"
    )
