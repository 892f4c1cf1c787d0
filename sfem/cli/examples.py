"""List the examples, or copy one to start from."""

import argparse
import shlex
from pathlib import Path

from sfem.cli.output import print_text
from sfem.core.errors import InputError, unknown_name
from sfem.execution import ranks
from sfem.io.examples import all_examples, copy_example


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", nargs="?", metavar="NAME", help="the example to copy; without it, all are listed")
    add("folder", nargs="?", type=Path, metavar="FOLDER", help="where to; nothing is overwritten")


def execute(arguments: argparse.Namespace) -> None:
    name, examples = arguments.name, all_examples()
    if name is None:
        width = max(map(len, examples)) + 2
        for name, example in examples.items():
            kind = "study" if example.main.suffix == ".toml" else "script"
            print_text(f"{name:{width}}{kind:8}{example.summary}")
        print_text("\nCopy one with: sfem examples NAME FOLDER")
    elif name not in examples:
        raise unknown_name("example", name, examples)
    elif arguments.folder is None:
        raise InputError(f"name a folder to copy it to, as in: sfem examples {name} my_{name}")
    elif ranks.rank() == 0:
        copies = copy_example(examples[name], arguments.folder)
        program = "sfem run" if copies[0].suffix == ".toml" else "python"
        print_text(f"Wrote {', '.join(map(str, copies))}.")
        print_text(f"Run it with: {program} {shlex.quote(str(copies[0]))}")
