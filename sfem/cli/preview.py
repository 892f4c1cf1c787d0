"""Draw the model, one realisation and the nominal solution."""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from sfem.cli import options
from sfem.cli.output import print_text, print_warnings
from sfem.core.arrays import Array
from sfem.core.outputs import Axis, placed, spaced
from sfem.execution import ranks
from sfem.models.full import FullModel
from sfem.report.plotting.files import SUFFIXES, check_plot_file, save
from sfem.results.arrays import SHOWN_POINTS, array_titles
from sfem.results.formatting.numbers import short, significant
from sfem.results.formatting.table import Row, Table, columns
from sfem.results.formatting.times import is_time, readable_axis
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
    responses, tables = list[Row](), list[Table]()
    titles = array_titles({output.name: output for output in model.outputs})
    for output, at in placed(model.outputs):
        values = model.nominal[at]
        if output.axis and (output.part_of or is_time(output.axis)):
            tables.append(
                _array_table(with_unit(titles[output.name], output.unit), output.axis, values)
            )
        else:
            names = (with_unit(name, output.unit) for name in output.names)
            responses += zip(names, map(significant, values), strict=True)
    tables[:0] = [Table(("response", "nominal"), responses)] * bool(responses)
    sizes = [(model.cells, "cell"), (model.dofs, "unknown")] if model.cells else []
    sizes.append((model.inputs.dimension, "random variable"))
    notes = [("model", ", ".join(counted(*size) for size in sizes))]
    notes += [(f"field {name}", field.in_words()) for name, field in model.fields.items()]
    return "\n\n".join([*map(str, tables), columns(notes)])


def _array_table(title: str, axis: Axis, values: Array) -> Table:
    axis, shown = readable_axis(axis), spaced(len(values), SHOWN_POINTS)
    rows = [(short(axis.values[k], 5), significant(values[k])) for k in shown]
    left_out = f"({len(rows)} of {len(values):,} points)" * (len(rows) < len(values))
    heading = f"{title}, by {with_unit(axis.name, axis.unit)}"
    return Table((heading, "nominal"), rows, footnote=left_out)
