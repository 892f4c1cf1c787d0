"""The files that a path, a pattern or a list names, and the reader that each one needs."""

import glob
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sfem.core.errors import InputError
from sfem.inputs.checks import shown
from sfem.io.measurements.ags import ags_sheet, is_ags
from sfem.io.measurements.gef import gef_sheet, is_gef
from sfem.io.measurements.request import Request
from sfem.io.measurements.sheet import Sheet
from sfem.io.measurements.tabular import text_sheet, workbook_sheets
from sfem.io.tables.table import is_workbook, read_content
from sfem.io.tables.text import decode

LARGEST_MEGABYTES = 200
MOST_FILES = 5_000


def files_named(given: Any, folder: Path = Path()) -> list[Path]:
    """Each file once. Those of a pattern are in order of their names, with 2 before 10."""
    names = given if isinstance(given, list | tuple) else [given]
    if not names or not all(isinstance(name, str | os.PathLike) for name in names):
        raise InputError(
            f'a file must be a path, a pattern such as "cpt/*.gef", or a list of them, '
            f"not {shown(given)}."
        )
    files: dict[str, Path] = {}
    for name in map(os.fspath, names):
        if "\0" in name:
            raise InputError(f"there is no file {shown(name)}.")
        paths = [folder / name]
        if re.search(r"[*?[]", name) and not os.path.exists(paths[0]):  # noqa: PTH110, as it never raises
            matches = sorted(glob.glob(name, root_dir=folder), key=_natural_order)  # noqa: PTH207
            # Excel keeps a lock file beside a workbook that is open.
            paths = [folder / each for each in matches if not Path(each).name.startswith("~$")]
            if not (paths := [path for path in paths if path.is_file()]):
                raise InputError(f"no file matches {shown(str(folder / name))}.")
        for path in paths:
            files.setdefault(os.path.realpath(path), path)
        if len(files) > MOST_FILES:
            raise InputError(f"there are more files than the limit of {MOST_FILES:,}. Name fewer.")
    return list(files.values())


def sheets_of(path: Path, request: Request) -> Iterator[Sheet]:
    """A file's format is known by its content, whatever its name."""
    content, source = read_content(path, LARGEST_MEGABYTES), str(path)
    if is_workbook(content):
        yield from workbook_sheets(content, source, request)
        return
    text, _ = decode(content, source, request.encoding)
    del content
    if is_ags(text):
        yield ags_sheet(text, source, request)
    elif request.sheet is not None:
        raise InputError(f'{path} is a text file, so it has no sheet "{request.sheet}".')
    elif is_gef(text):
        yield gef_sheet(text, source)
    elif text[:1000].lstrip().startswith("<?xml"):
        raise InputError(f"{path} is XML, which is not read. Export it as GEF, AGS4 or CSV.")
    else:
        yield text_sheet(text, source, request)


def _natural_order(name: str) -> tuple[str, str]:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name.casefold()), name
