"""Joins an analysis, on all ranks, to the folder that the first one keeps."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from sfem.core.errors import SolveError
from sfem.core.plot_data import Maps
from sfem.execution import ranks
from sfem.execution.session import Session
from sfem.results.evidence import Evidence
from sfem.runs.claim import claimed
from sfem.runs.folder import RunFolder
from sfem.runs.identity import SAME, disagreement, further_marks, spot_samples
from sfem.runs.journal import FolderJournal
from sfem.runs.manifest import EVIDENCE, MAPS
from sfem.runs.origin import Origin
from sfem.sampling.streams import Given

EDITED = (
    "The problem's code or files changed during this run. {} saved samples were solved again and "
    "agree, so all are used. If the change could affect a few of them only, use a new folder."
)
ROUNDED = "Some samples are from an earlier release, whose rounding moved them by under 0.2%."


class FolderStore:
    """The `CheckpointStore` of a run folder."""

    def __init__(self, folder: RunFolder | None) -> None:
        self.folder = folder
        self.earlier_result = ranks.exchange(folder and folder.earlier_result())[0]
        is_truncated = folder and folder.manifest and not folder.manifest.has_whole_fields
        self.is_truncated = ranks.exchange(bool(is_truncated))[0]

    def attach(self, session: Session) -> list[str]:
        folder, model = self.folder, session.model
        journal, spots, is_edited, doubts = None, None, False, list[str]()
        if folder:
            folder.require_same_problem(model)
            journal = FolderJournal(folder.path, model, folder.digest(model))
            is_edited = bool(folder.manifest and folder.manifest.source_digest != journal.digest)
            spots = spot_samples(journal.earlier, is_thorough=is_edited)
        spots, has_maps = ranks.exchange((spots, bool(folder and folder.checks_maps)))[0]
        marks = further_marks(model, has_maps)
        if folder:
            folder.require_same_marks(marks, is_edited)
        if spots:
            xi, saved = spots
            found = Session(model, team=session.team).solve(Given(xi), 0, len(xi)).T
            differs = partial(disagreement, model, saved, found, where="in a saved sample")
            if folder and (difference := differs(folder.same)):
                raise folder.refusal(difference)
            doubts = [EDITED.format(len(xi))] * is_edited + [ROUNDED] * bool(differs(SAME))
        warnings, inherited = [], []
        if folder and journal:
            warnings = folder.begin(model, journal, doubts)
            inherited = folder.inherited()
        warnings, session.inherited = ranks.exchange((warnings, inherited))[0]
        session.journal, session.has_folder = journal, True
        return warnings

    def keep(self, record: Evidence | Maps) -> None:
        if self.folder:
            self.folder.records[MAPS if isinstance(record, Maps) else EVIDENCE] = record


@contextmanager
def opened_store(path: Path, options: Any, origin: Origin) -> Iterator[FolderStore]:
    """However the block ends, the samples that have come in are saved."""
    with ExitStack() as stack:
        folder = None
        with ranks.failing_together():
            if ranks.rank() == 0:
                stack.enter_context(claimed(path))
                folder = RunFolder(path, options, origin)
        try:
            yield FolderStore(folder)
        except BaseException:
            if folder and folder.journal:
                with suppress(SolveError):  # the first failure is the one to tell
                    folder.journal.close()
            raise
