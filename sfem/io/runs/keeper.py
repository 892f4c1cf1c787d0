"""Joins an analysis, on all ranks, to the folder that the first one keeps."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from sfem.analyses.evidence import Evidence
from sfem.errors import SolveError
from sfem.io.runs.claim import claimed
from sfem.io.runs.folder import RunFolder
from sfem.io.runs.identity import disagreement, spot_samples
from sfem.io.runs.journal import FolderJournal
from sfem.io.runs.origin import Origin
from sfem.model import Series
from sfem.portrait import Maps
from sfem.sampling import ranks
from sfem.sampling.sampler import Keeping, Sampler


class FolderKeeper:
    def __init__(self, folder: RunFolder | None, warnings: list[str]) -> None:
        self.folder, self._warnings = folder, warnings

    def attach(self, series: Series, sampler: Sampler) -> list[str]:
        folder, model, rounding = self.folder, series.model, series.rounding
        journal, spots, is_edited, doubts = None, None, False, []
        if folder:
            folder.require_same_problem(series)
            journal = FolderJournal(folder.path, model, folder.digest(model))
            is_edited = bool(folder.manifest and folder.manifest.source_digest != journal.digest)
            spots = spot_samples(journal.earlier, is_thorough=is_edited)
        if spots := ranks.exchange(spots)[0]:
            xi, saved = spots
            found = Sampler(model, team=sampler.team).at(model, xi, purpose=None)
            difference = disagreement(model.names, saved, found, rounding, "in a saved sample")
            if folder and difference:
                raise folder.refusal(difference)
            if is_edited:
                doubts.append(
                    f"The problem's code or files changed during this run. {len(xi)} saved samples "
                    "were solved again and agree, so all are used. If the change could affect a "
                    "few of them only, use a new folder."
                )
        inherited = []
        if folder and journal:
            self._warnings += folder.begin(series, journal, doubts)
            inherited = folder.inherited()
        warnings, inherited = ranks.exchange((self._warnings, inherited))[0]
        sampler.keeping = Keeping(journal, inherited)
        return warnings

    def keep(self, record: Evidence | Maps) -> None:
        if self.folder:
            self.folder.keep(record)


@contextmanager
def keeping(path: Path, options: Any, origin: Origin) -> Iterator[FolderKeeper]:
    """However the block ends, the samples that have come in are saved."""
    with ExitStack() as stack:
        folder, warnings = None, []
        with ranks.failing_together():
            if ranks.rank() == 0:
                warnings = stack.enter_context(claimed(path))
                folder = RunFolder(path, options, origin)
        try:
            yield FolderKeeper(folder, warnings)
        except BaseException:
            if folder and folder.journal:
                with suppress(SolveError):  # the first failure is the one to tell
                    folder.journal.close()
            raise
