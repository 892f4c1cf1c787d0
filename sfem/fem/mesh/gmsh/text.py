"""A `.geo` file as Gmsh's parser needs it: in UTF-8, unmarked, and ending in a line break."""

import re
from contextlib import ExitStack
from pathlib import Path
from tempfile import NamedTemporaryFile

from sfem.core.errors import InputError
from sfem.core.sources import note_source
from sfem.fem.mesh.files.encoding import decoded, without_wide_characters
from sfem.fem.mesh.files.limits import content_of

_COMMENT = r"//[^\n]*|/\*.*?\*/"
_STRING = r'"[^"]*"'
_STATEMENT = re.compile(
    rf'{_COMMENT}|{_STRING}|\bInclude[ \t]*"(?P<included>[^"\n]*)"|(?P<exit>\bExit\s*;)'
    r"|(?P<silence>\bGeneral\.(Verbosity[ \t]*=[ \t]*[01]|AbortOnError[ \t]*=[ \t]*[2-4])[ \t]*;)",
    re.DOTALL,
)
# Whatever else may name a file. Gmsh looks for it beside the script.
_NAMES_A_FILE = re.compile(r'\bInclude\b(?![ \t]*")|\bMerge|\bSave\b|File|Dir|\bPrint|AbsolutePath')


class Script:
    """A `.geo` script. `readable` is its file, or a mended copy that lasts as long as `stack`.

    `code` is its text and that of the files it includes, without comments.
    """

    def __init__(self, path: Path, stack: ExitStack, including: tuple[Path, ...] = ()) -> None:
        self._path, self._stack = path, stack
        self._chain = (*including, path.resolve())
        self._included: list[Script] = []
        content = content_of(path)
        text = decoded(without_wide_characters(content)).rstrip("\x1a\0")
        if "\0" in text or text.startswith("$MeshFormat"):
            raise InputError(f"{path.name} is not a Gmsh script. A saved mesh must end in .msh.")
        text = re.sub(r"\r(?!\n)", "\n", text)
        text = text.replace("\N{NO-BREAK SPACE}", " ")  # as pasted from a web page
        # Without a last line break, Gmsh skips all but the first statement of that line.
        text += "" if text.endswith("\n") else "\n"
        mended = _STATEMENT.sub(self._mend, text)
        self.code = re.sub(rf"({_STRING})|{_COMMENT}", r"\1", text, flags=re.DOTALL)
        is_fit = (
            text.encode() == content
            and not any(found["exit"] or found["silence"] for found in _STATEMENT.finditer(text))
            and all(script.readable == script._path for script in self._included)
        )
        self.readable: Path = path if is_fit else self._copy(mended)
        self.code += "".join(script.code for script in self._included)

    @property
    def own_names(self) -> dict[str, str]:
        """The user's name for each file that Gmsh reads."""
        names = {copy: name for each in self._included for copy, name in each.own_names.items()}
        return names | {str(self.readable): self._path.name}

    def _mend(self, statement: re.Match[str]) -> str:
        if statement["exit"]:
            return "Abort;"  # ends the script, where Exit would end Gmsh
        if statement["silence"]:
            return ""  # or Gmsh's errors and warnings would not reach its log
        if statement["included"] is None:
            return statement[0]
        path = (self._path.parent / statement["included"]).absolute()
        if path.resolve() in self._chain:
            raise InputError(f"{path.name} includes itself.")
        if path.is_file():  # Gmsh reports a missing one, if the script gets that far
            note_source(path)
            self._included.append(Script(path, self._stack, self._chain))
            path = self._included[-1].readable
        return f'Include "{path}"'

    def _copy(self, text: str) -> Path:
        folder = self._path.parent if _NAMES_A_FILE.search(self.code) else None
        try:
            copy = self._stack.enter_context(
                NamedTemporaryFile(prefix=".sfem-", suffix=".geo", dir=folder)  # noqa: SIM115
            )
            copy.write(text.encode(errors="surrogateescape"))
            copy.flush()
        except OSError as error:
            raise InputError(
                f"{self._path.name}: save it as UTF-8 with no byte-order mark, no Exit and a last "
                f"line break. Such a copy could not be written: {error.strerror}."
            ) from error
        return Path(copy.name)
