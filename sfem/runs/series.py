"""The folder of a series of runs, with a run folder in it for each value of a setting."""

import re
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from sfem.execution import ranks
from sfem.results.series import Setting, written
from sfem.runs.claim import claimed
from sfem.runs.folder import RunFolder
from sfem.runs.identity import Fingerprint
from sfem.runs.manifest import RESULT
from sfem.runs.origin import Origin
from sfem.runs.records import write_json


def part_name(name: str, value: Any) -> str:
    """A folder's name, as "depth=8", that is safe on any file system."""
    wanted = f"{name}={written(value)}"
    safe = re.sub(r"[^A-Za-z0-9_.+=-]", "_", wanted).lstrip(".")[-80:]
    is_plain = safe == wanted and (not isinstance(value, str) or value == value.lower())
    return safe if is_plain else f"{safe}-{zlib.crc32(wanted.encode(errors='replace')):08x}"


class SeriesFolder(RunFolder):
    """It holds no samples, and its parts check for themselves that the problem is the same."""

    def __init__(
        self, path: Path, options: Any, origin: Origin, analysis: str, setting: Setting
    ) -> None:
        super().__init__(path, options, origin, analysis)
        # The soil that --vary shares depends on all its values. A design's runs share none.
        own = {"setting to vary": setting.name}
        own |= (
            {}
            if analysis == "design"
            else {"list of values": ",".join(map(written, setting.values))}
        )
        if self.manifest:
            self._require_same("", {name: self.manifest.fixed_options[name] for name in own}, own)
        self._fixed |= own
        self.require_same_settings()

    def enter(self, part: str) -> None:
        old, command = self.manifest, self._command()
        manifest = old or self._first_manifest(command, Fingerprint(0, 0, 0, {}, {}))
        if old and not self._is_repeated():
            manifest = replace(manifest, commands=(*old.commands, command))
        parts = tuple(dict.fromkeys([*manifest.parts, part]))
        self._update(replace(manifest, parts=parts, is_finished=False))

    def conclude(self, result: Any, shown: str) -> None:
        """`shown` is the part whose model the report shows."""
        assert self.manifest is not None
        write_json(self.path / RESULT, result.to_dict())
        self._update(replace(self.manifest, is_finished=True, estimate=shown))


@contextmanager
def opened_series(
    path: Path | None, options: Any, origin: Origin, analysis: str, setting: Setting
) -> Iterator[SeriesFolder | None]:
    """The folder, on the first rank alone."""
    with ExitStack() as stack:
        folder = None
        with ranks.failing_together():
            if path is not None and ranks.rank() == 0:
                stack.enter_context(claimed(path))
                folder = SeriesFolder(path, options, origin, analysis, setting)
        yield folder
