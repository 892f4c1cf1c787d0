"""The limits on a mesh's bytes and cells."""

from pathlib import Path

from sfem.core.errors import InputError

MAX_BYTES = 500_000_000
MAX_CELLS = 2_000_000


def content_of(
    path: Path,
    most: int | None = None,
    remedy: str = "Use larger cells, or save the mesh alone, in binary.",
) -> bytes:
    most = most or MAX_BYTES
    try:
        size = path.stat().st_size
        if size > most:
            raise InputError(
                f"{path.name} holds {size / 1e6:,.0f} MB, and the limit is "
                f"{most / 1e6:,.0f} MB. {remedy}"
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


def too_many_cells(source: str, finding: str) -> InputError:
    return InputError(
        f"{source} {finding}, and the limit is {MAX_CELLS:,} cells. Use a larger mesh size."
    )
