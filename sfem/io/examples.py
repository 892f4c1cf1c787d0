"""The examples that come with the package, and copying one to start from."""

import re
from dataclasses import dataclass
from pathlib import Path

from sfem.core.errors import InputError
from sfem.io.problems import BUNDLED

FOLDER = BUNDLED.parent / "examples"


@dataclass(frozen=True)
class Example:
    main: Path  # the study or the script
    files: list[Path]

    @property
    def summary(self) -> str:
        return self.main.read_text(encoding="utf-8").partition("\n")[0].strip('#" ')


def all_examples() -> dict[str, Example]:
    """Each study and script, with the files that share its stem or that it names in quotes."""
    data = [
        path
        for folder in (FOLDER, BUNDLED.parent / "meshes")
        for path in sorted(folder.iterdir())
        if path.suffix in (".geo", ".dxf", ".csv")
    ]
    examples = {}
    for main in (*sorted(FOLDER.glob("*.toml")), *sorted(FOLDER.glob("*.py"))):
        named = re.findall(r'([\w.]+)"', main.read_text(encoding="utf-8"))
        needed = [path for path in data if path.name in named or path == main.with_suffix(".geo")]
        examples[main.stem] = Example(main, [main, *needed])
    return examples


def copy_example(example: Example, folder: Path) -> list[Path]:
    """Returns the copies, the study or script first. Nothing is written if one of them exists."""
    copies = {folder / source.name: source for source in example.files}
    try:
        for copy in copies:
            if copy.exists() or copy.is_symlink():
                raise InputError(f"{copy} exists already. Choose another folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for copy, source in copies.items():
            with copy.open("xb") as file:
                # Its meshes lie beside a copy.
                file.write(source.read_bytes().replace(b'"../meshes/', b'"'))
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}.") from None
    return list(copies)
