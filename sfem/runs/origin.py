"""The origin of a problem, and the copies of its files that a run folder keeps."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from sfem.runs.files import replace_file, writing


@dataclass(frozen=True)
class Origin:
    problem: str = "built in Python"
    settings: Mapping[str, Any] | None = None
    line: str | None = None
    # Both are filled as the problem is built. The script or study is the first file.
    files: Sequence[Path] = ()
    defaults: Mapping[str, Any] = field(default_factory=dict)  # of the settings

    def digest(self) -> str | None:
        contents = sorted(hashlib.sha256(path.read_bytes()).digest() for path in self._paths())
        return hashlib.sha256(b"".join(contents)).hexdigest() if contents else None

    def copy_into(self, folder: Path) -> str | None:
        """Copies the files in their relative places, and returns the path of the first copy."""
        if not (paths := self._paths()):
            return None
        names = (f"source-{k}" if k > 1 else "source" for k in count(1))
        home = Path(next(name for name in names if not (folder / name).exists()))
        root = os.path.commonpath([path.parent for path in paths])
        for path in paths:
            copy = folder / home / path.relative_to(root)
            with writing(copy):
                copy.parent.mkdir(parents=True, exist_ok=True)
            replace_file(copy, path.read_bytes())
        return str(home / paths[0].relative_to(root))

    def _paths(self) -> list[Path]:
        return [path for path in dict.fromkeys(self.files) if path.is_file()]
