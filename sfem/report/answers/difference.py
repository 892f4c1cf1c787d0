"""The change in the mean between two designs."""

from collections.abc import Iterator

from sfem.analyses.difference.result import DifferenceResult
from sfem.report.answers.words import stated
from sfem.report.blocks import Table
from sfem.report.study_labels import with_unit

TITLE = "Two designs compared"


def sentences(result: DifferenceResult) -> Iterator[str]:
    for name, response in result.responses.items():
        low, high = response.difference.interval
        change = stated(response.difference, response.unit)
        if low <= 0 <= high:
            yield f"The designs cannot be told apart by the mean of {name}: it changes by {change}."
        else:
            way = "higher" if low > 0 else "lower"
            yield f"The mean of {name} is {way} in the second design: it changes by {change}."


def tables(result: DifferenceResult) -> Iterator[Table]:
    rows = [
        (
            with_unit(name, each.unit),
            *map(stated, (each.first_mean, each.second_mean, each.difference)),
        )
        for name, each in result.responses.items()
    ]
    yield Table(("mean of", "first design", "second design", "second − first"), rows)
