"""Sobol indices as plain text."""

from estimators import Estimate
from sfem.analyses.sensitivity.result import ResponseIndices, SensitivityResult
from sfem.report.run_notes import cost_note, model_notes
from sfem.report.table import columns


def sensitivity_text(result: SensitivityResult) -> str:
    decimals = 3 if result.accuracy > 0.003 or not result.accuracy else 5
    tables = [_table(name, indices, decimals) for name, indices in result.responses.items()]
    notes = [
        *model_notes(result.model),
        ("method", f"{result.plan}; seed {result.seed}"),
        cost_note(result.cost),
    ]
    if result.accuracy:
        notes.append(("accuracy", f"± {result.accuracy:.2g}, from sampling alone"))
    return "\n\n".join([*tables, columns(notes)])


def _table(response: str, indices: ResponseIndices, decimals: int) -> str:
    """The input that matters most comes first."""

    def cells(index: Estimate) -> tuple[str, str]:
        value, low, high = (f"{share:.{decimals}f}" for share in (index.value, *index.interval))
        return value, f"{low} to {high}"

    rows = [
        (name, *cells(indices.first_order[name]), *cells(indices.total[name]))
        for name in sorted(indices.total, key=lambda name: -indices.total[name].value)
    ]
    heading = (f"variance of {response}", "first order", "95% interval", "total", "95% interval")
    return columns([heading, *rows])
