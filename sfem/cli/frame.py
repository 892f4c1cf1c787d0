"""What surrounds every command: one line for an error, an exit status, and one voice under MPI."""

import argparse
import io
import os
import re
import shlex
import sys
import time
from collections.abc import Sequence
from typing import Any, NoReturn

from sfem.errors import InputError, Interrupted, SolveError
from sfem.sampling import ranks


class Parser(argparse.ArgumentParser):
    def __init__(self, **kwargs: Any) -> None:
        # An abbreviation would stop working once a new option shares its letters.
        super().__init__(allow_abbrev=False, **kwargs)
        # argparse would take -1e-5 for an option.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(message)

    def print_help(self, file: Any = None) -> None:
        if ranks.rank() == 0:
            super().print_help(file)


def guarded(parser: Parser, words: Sequence[str] | None) -> int:
    """Parse the words, call the `execute` that they select, and return the exit status."""
    started = time.perf_counter()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal may lack ± and ²
    try:
        program = ["python", parser.prog] if parser.prog.endswith(".py") else [parser.prog]
        line = shlex.join([*program, *(sys.argv[1:] if words is None else map(str, words))])
        arguments = parser.parse_args(words, argparse.Namespace(started=started, line=line))
        with ranks.failing_together():
            arguments.execute(arguments)
            sys.stdout.flush()
    except InputError as error:
        return _fail(error, 2)
    except SolveError as error:
        return _fail(error, 1)
    except MemoryError:
        return _fail("out of memory. Use a coarser mesh, fewer modes or fewer ranks.", 1)
    except Interrupted as interruption:
        return _fail(interruption, 128 + interruption.number)
    except KeyboardInterrupt:
        return _fail("interrupted.", 130)
    except BrokenPipeError:
        # Whoever read our output has gone, and Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return 0


def _fail(cause: object, status: int) -> int:
    if ranks.rank() == 0:
        text = " ".join([str(cause), *getattr(cause, "__notes__", ())])
        print(f"error: {' '.join(text.split())}", file=sys.stderr, flush=True)
    return status
