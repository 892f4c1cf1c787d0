"""The largest mesh that is read."""

from pathlib import Path

from sfem.errors import InputError

MAX_BYTES = 500_000_000
MAX_CELLS = 2_000_000


def content_of(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        if size > MAX_BYTES:
            raise InputError(
                f"{path.name} holds {size / 1e6:,.0f} MB, and the limit is "
                f"{MAX_BYTES / 1e6:,.0f} MB. Use larger cells, or save the mesh alone, in binary."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


def too_many_cells(source: str, finding: str) -> InputError:
    return InputError(
        f"{source} {finding}, and the limit is {MAX_CELLS:,} cells. Use a larger mesh size."
    )
