"""Draw the model, one realisation and the nominal solution."""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from sfem.cli import options
from sfem.cli.output import print_text, print_warnings
from sfem.execution import ranks
from sfem.models.full import FullModel
from sfem.report.plotting.files import SUFFIXES, check_plot_file, save
from sfem.results.formatting.numbers import significant
from sfem.results.formatting.table import columns
from sfem.results.formatting.words import counted, with_unit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    where = f"the picture: {', '.join(SUFFIXES)}; default: %(default)s"
    parser.add_argument("--out", type=Path, default="preview.png", metavar="FILE", help=where)


def execute(arguments: argparse.Namespace) -> None:
    with ranks.failing_together():
        if ranks.rank() == 0:
            check_plot_file(arguments.out)
    with (
        options.loaded_problem(arguments) as problem,
        ranks.failing_together(),
        threadpool_limits(1),
    ):
        model = problem._model
    print_warnings([*problem._warnings, *model.warnings])
    if ranks.rank() == 0:
        from sfem.report.maps.preview import preview_figure  # Matplotlib is slow to load

        save(preview_figure(Path(arguments.problem).name, model), arguments.out)
    print_text(f"{_summary(model)}\n\nWrote {arguments.out}.")


def _summary(model: FullModel) -> str:
    responses = [
        (with_unit(name, model.units[name]), significant(value))
        for name, value in zip(model.names, model.nominal, strict=True)
    ]
    sizes = [(model.cells, "cell"), (model.dofs, "unknown")] if model.cells else []
    sizes.append((model.inputs.dimension, "random variable"))
    notes = [("model", ", ".join(counted(*size) for size in sizes))]
    notes += [(f"field {name}", field.in_words()) for name, field in model.fields.items()]
    return f"{columns([('response', 'nominal'), *responses])}\n\n{columns(notes)}"
