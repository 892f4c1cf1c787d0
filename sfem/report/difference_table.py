"""The comparison of two designs as plain text."""

from sfem.analyses.difference.result import DifferenceResult, ResponseDifference
from sfem.report.numbers import pretty_unit, with_interval
from sfem.report.run_notes import cost_note, model_notes
from sfem.report.table import columns


def difference_text(result: DifferenceResult) -> str:
    notes = [
        *model_notes(result.model, "first design"),
        *model_notes(result.second_model, "second design"),
        ("method", f"{result.plan}; seed {result.seed}"),
        cost_note(result.cost),
    ]
    if result.accuracy:
        notes.append(("accuracy", f"{result.accuracy:.2g}, relative, from sampling alone"))
    return "\n\n".join([*map(_table, result.responses, result.responses.values()), columns(notes)])


def _table(name: str, response: ResponseDifference) -> str:
    unit = f" ({pretty_unit(response.unit)})" if response.unit else ""
    return columns(
        [
            (f"mean of {name}{unit}", "estimate", "95% interval"),
            ("first design", *with_interval(response.first_mean)),
            ("second design (--versus)", *with_interval(response.second_mean)),
            ("second − first", *with_interval(response.difference)),
        ]
    )
