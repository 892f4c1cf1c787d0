"""Write a run folder's report.html."""

import argparse
from pathlib import Path

from sfem.cli.output import print_text, print_warnings
from sfem.core.errors import InputError
from sfem.execution import ranks

WEIGHTED = (
    "The samples were drawn to reach the tails: count each row with its weight, as a plain "
    "average of a column is biased."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="a folder that --out wrote")
    add("--csv", type=Path, metavar="FILE", help="also write the samples to this .csv file")


def execute(arguments: argparse.Namespace) -> None:
    from sfem.api.illustration import illustrate
    from sfem.runs.loading import load

    # A slip of the keyboard must not overwrite the run's own files, or a study.
    if arguments.csv and arguments.csv.suffix.lower() != ".csv":
        raise InputError(f"{arguments.csv}: the name after --csv must end in .csv.")
    if ranks.rank() != 0:
        return
    print_text(str(illustrate(arguments.folder)))
    if arguments.csv:
        samples = load(arguments.folder).samples
        samples.to_csv(arguments.csv)
        print_text(str(arguments.csv))
        if (samples.weights != 1).any():
            print_warnings([WEIGHTED])
