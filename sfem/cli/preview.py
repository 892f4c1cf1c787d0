"""Draw the model, one realisation and the nominal solution."""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from sfem.cli import options
from sfem.cli.output import print_text, print_warnings
from sfem.model import Series
from sfem.report.blocks import counted
from sfem.report.figures import SUFFIXES, check_plot_file, save
from sfem.report.numbers import significant
from sfem.report.study_labels import with_unit
from sfem.report.table import columns
from sfem.sampling import ranks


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
        series = problem._model.series()
    print_warnings([*problem._warnings, *series.model.warnings])
    if ranks.rank() == 0:
        from sfem.report.maps.preview import preview_figure  # Matplotlib is slow to load

        save(preview_figure(Path(arguments.problem).name, series), arguments.out)
    print_text(f"{_summary(series)}\n\nWrote {arguments.out}.")


def _summary(series: Series) -> str:
    model = series.model
    responses = [
        (with_unit(name, model.units[name]), significant(value))
        for name, value in zip(model.names, series.nominal, strict=True)
    ]
    sizes = [(model.cells, "cell"), (model.dofs, "unknown")] if model.cells else []
    sizes.append((model.inputs.dimension, "random variable"))
    notes = [("model", ", ".join(counted(*size) for size in sizes))]
    notes += [
        (f"field {name}", f"{counted(field.modes, 'mode')}, {field.share_kept:.1%} of the variance")
        for name, field in model.fields.items()
    ]
    return f"{columns([('response', 'nominal'), *responses])}\n\n{columns(notes)}"
