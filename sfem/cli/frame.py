"""The frame of every command: one-line errors, exit statuses, and rank 0's output under MPI."""

import argparse
import re
import shlex
import sys
import time
from collections.abc import Sequence
from typing import Any, NoReturn

from sfem.cli.streams import guarded_streams
from sfem.core.errors import InputError, Interrupted, SolveError
from sfem.execution import ranks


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
    with guarded_streams() as output:
        try:
            status = _status(parser, words)
        except SystemExit:  # as after --help
            output.flush()
            if not output.error:
                raise
            status = 0
        output.flush()
        if output.error is None:
            return status
        if not isinstance(output.error, BrokenPipeError):  # a reader may leave, as head does
            _fail(f"cannot write to standard output: {output.error.strerror}.", 1)
        return status or 1


def _status(parser: Parser, words: Sequence[str] | None) -> int:
    started = time.perf_counter()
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
    except MemoryError as error:
        cause = f" ({error})" if str(error) else ""
        return _fail(f"out of memory{cause}. Use a coarser mesh, fewer modes or fewer ranks.", 1)
    except Interrupted as interruption:
        return _fail(interruption, 128 + interruption.number)
    except KeyboardInterrupt:
        return _fail("interrupted.", 130)
    return 0


def _fail(cause: object, status: int) -> int:
    if ranks.rank() == 0:
        text = " ".join([str(cause), *getattr(cause, "__notes__", ())])
        sys.stderr.write(f"error: {' '.join(text.split())}\n")  # in one piece, for mpirun
        sys.stderr.flush()
    return status
