"""The names of a run folder's files for ParaView, and the removal of those that are stale."""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from sfem.runs.files import writing

FIELDS = "fields.vtu"
COLLECTION = "fields.pvd"  # lists one file for each time or mode
FRAMES = "frames"  # the folder of those files


def frame_name(frame: int) -> str:
    """Its path within the run folder."""
    return f"{FRAMES}/fields-{frame:03}.vtu"


def remove_stale_frames(folder: Path, kept: Collection[str]) -> None:
    """Removes all frames but these, and with the last of them their collection."""
    with writing(folder / FRAMES):
        if not kept:
            (folder / COLLECTION).unlink(missing_ok=True)
        for path in folder.glob(f"{FRAMES}/fields-[0-9][0-9][0-9].vtu"):
            if f"{FRAMES}/{path.name}" not in kept:
                path.unlink(missing_ok=True)
    with suppress(OSError):  # it stays while it holds frames, or files of the user's
        (folder / FRAMES).rmdir()
