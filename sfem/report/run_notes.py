"""The lines below a table: on the model, and on what the run cost."""

from collections.abc import Iterator

from sfem.analyses.result import Cost, ModelSummary
from sfem.report.blocks import counted


def model_notes(model: ModelSummary, title: str = "model") -> Iterator[tuple[str, str]]:
    size = f"{model.cells:,} cells, {model.dofs:,} unknowns, " if model.cells else ""
    yield title, size + counted(model.dimension, "random variable")
    for name, field in model.fields.items():
        yield f"field {name}", f"{field.modes:,} modes keep {field.share_kept:.1%} of the variance"


def cost_note(cost: Cost) -> tuple[str, str]:
    cheap = f" and {cost.cheap_evaluations:,} cheap evaluations" if cost.cheap_evaluations else ""
    reused = f"; {cost.reused_solves:,} were in the folder" if cost.reused_solves else ""
    return "cost", f"{counted(cost.solves, 'full solve')}{cheap} in {cost.seconds:.3g} s{reused}"
