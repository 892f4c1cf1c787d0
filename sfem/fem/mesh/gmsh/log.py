"""Turns Gmsh's errors into a refusal, and its warnings into the mesh's."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from sfem.core.errors import InputError
from sfem.fem.mesh.files.encoding import decoded
from sfem.fem.mesh.gmsh.reader import gmsh

MOST_WARNINGS = 5
_SUMMARY = re.compile(r"-+|.* error summary|\d+ (warning|error)s?|Check the full log.*")


class Log:
    """Collects Gmsh's messages. `own_names` has the user's name for each file that Gmsh reads."""

    def __init__(self, source: str, own_names: Mapping[str, str]) -> None:
        self._source, self._own_names = source, own_names
        self._warnings: dict[str, None] = {}

    @property
    def warnings(self) -> list[str]:
        told = [f"{self._source}: Gmsh warns: {text}." for text in self._warnings]
        if (more := len(told) - MOST_WARNINGS) > 1:
            told[MOST_WARNINGS:] = [f"{self._source}: Gmsh gave {more} more warnings."]
        return told

    @contextmanager
    def listening(self) -> Iterator[None]:
        gmsh.logger.start()
        try:
            yield
            lines = gmsh.logger.get()
        except UnicodeDecodeError as error:  # the parser quotes one byte of a character it rejects
            lines = [decoded(error.object)]
        finally:
            gmsh.logger.stop()
        for line in lines:
            if line.startswith("Error") or "Unable to open file" in line:
                cause = self._text(line)
                cause = re.sub(r"\([^ -~]\)$", "(only names in quotes may go beyond ASCII)", cause)
                if re.fullmatch(r"Physical \w+ \d+ already exists", cause):
                    cause += ". Add to a group with += in the place of ="
                raise InputError(f"{self._source}: {cause}.")
            if line.startswith("Warning") and not _SUMMARY.fullmatch(text := self._text(line)):
                self._warnings[text] = None

    def _text(self, line: str) -> str:
        text = line.partition(":")[2].strip()
        for copy, name in self._own_names.items():
            text = text.replace(f"'{copy}'", f"'{name}'")
        return " ".join(text.removeprefix(f"'{self._source}', ").split()).rstrip(".")
