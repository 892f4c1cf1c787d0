"""A run's folder, as the first rank keeps it."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from sfem.analyses.evidence import Evidence
from sfem.errors import InputError
from sfem.io.runs.files import replacing
from sfem.io.runs.identity import Fingerprint
from sfem.io.runs.journal import FolderJournal
from sfem.io.runs.manifest import (
    EVIDENCE,
    MAPS,
    MODEL,
    RESULT,
    Manifest,
    read_manifest,
    versions,
    write_manifest,
)
from sfem.io.runs.origin import Origin
from sfem.io.runs.records import as_stored, read_json, write_json, write_record
from sfem.io.runs.sample_files import SampleFiles
from sfem.model import Model, Series
from sfem.portrait import Maps
from sfem.sampling import ranks
from sfem.sampling.journal import Inheritance
from sfem.saved import Command

GOAL = ("samples", "tolerance", "budget")


class RunFolder:
    """It must have been claimed. Nothing is written before `begin`."""

    def __init__(self, path: Path, options: Any, origin: Origin) -> None:
        self.path, self._origin, self._analysis = path, origin, options.analysis
        self._options, resolved = as_stored(options), as_stored(options.resolved())
        self._fixed = {k: v for k, v in resolved.items() if k not in options.extending}
        self.manifest = read_manifest(path)
        self.journal: FolderJournal | None = None
        self.records: dict[str, Evidence | Maps] = {}
        if old := self.manifest:
            if old.analysis != self._analysis:
                raise self.refusal(f"it is of sfem {old.analysis}")
            # An option that a later release adds was at its default then.
            defaults = {name: getattr(type(options), name, None) for name in self._fixed}
            self._require_same("", {**as_stored(defaults), **old.fixed_options}, self._fixed)

    def require_same_problem(self, series: Series) -> None:
        """As far as can be told without a solve."""
        if (old := self.manifest) is None:
            return
        if old.settings is not None and self._origin.settings is not None:
            defaults, new = as_stored(self._origin.defaults), as_stored(self._origin.settings)
            self._require_same("setting ", {**defaults, **old.settings}, defaults | new)
        if difference := old.fingerprint.difference(Fingerprint.of(series), series.rounding):
            raise self.refusal(difference)

    def digest(self, model: Model) -> str:
        """Of the problem's files; or, for one that was built in Python, of its functions."""
        return self._origin.digest() or model.digest()

    def refusal(self, difference: str) -> InputError:
        line = self.manifest.commands[-1].line if self.manifest else None
        return InputError(
            f"{self.path} holds another run: {difference}. Choose another folder"
            + (f", or go on with: {line}" if line else ".")
        )

    def begin(self, series: Series, journal: FolderJournal, doubts: list[str]) -> list[str]:
        """Enters this command, and keeps the model. Returns all doubts about the samples."""
        old, origin = self.manifest, self._origin
        now = datetime.now(UTC).isoformat(timespec="seconds")
        command = Command(self._options, origin.line, now, ranks.count(), versions())
        manifest = old or Manifest(
            analysis=self._analysis,
            seed=self._fixed["seed"],
            problem=origin.problem,
            settings=origin.settings,
            commands=(command,),
            fixed_options=self._fixed,
            inherited={},
            fingerprint=Fingerprint.of(series),
        )
        last = manifest.commands[-1]
        if changes := _changed_versions(last.versions, command.versions):
            doubts = [*doubts, f"Some samples were made with {', '.join(changes)}."]
        manifest = replace(manifest, doubts=tuple(dict.fromkeys([*manifest.doubts, *doubts])))
        # No two runs on a budget end alike, so each one extends the last.
        has_new_goal = any(last.options.get(k) != command.options.get(k) for k in GOAL)
        if old and (has_new_goal or command.options.get("budget")):
            manifest = replace(manifest, inherited=_unbroken_counts(journal.earlier))
        if old and (changes or last.options != command.options or command.options.get("budget")):
            manifest = replace(manifest, commands=(*old.commands, command), is_finished=False)
        self._update(manifest)
        self.journal = journal
        if manifest.source_digest != journal.digest:
            copy = origin.copy_into(self.path) or manifest.problem_file
            self._update(replace(manifest, problem_file=copy, source_digest=journal.digest))
        if not (self.path / MODEL).exists():
            with replacing(self.path / "mesh.msh") as draft:
                series.model.save_mesh(draft)
            write_record(self.path / MODEL, series.model.portrait(series))
        return list(manifest.doubts)

    def inherited(self) -> list[Inheritance]:
        assert self.manifest is not None
        assert self.journal is not None
        headings = self.journal.earlier.headings
        return [
            Inheritance(as_stored(headings[name].signature.recipe), count)
            for name, count in self.manifest.inherited.items()
            if name in headings
        ]

    def finish(self, result: Any, is_whole: bool) -> bool:
        """Whether it kept the result: one that the clock ended replaces no better one."""
        assert self.manifest is not None
        assert self.journal is not None
        self.journal.save()
        if (not is_whole or self._options.get("budget")) and (self.path / RESULT).exists():
            old, new = read_json(self.path / RESULT, lambda old: old["accuracy"]), result.accuracy
            if old is not None and (new is None or old < new):
                self._update(
                    replace(self.manifest, is_finished=is_whole or self.manifest.is_finished)
                )
                return False
        for name, record in self.records.items():
            write_record(self.path / name, record)
        write_json(self.path / RESULT, result.to_dict())
        self._update(replace(self.manifest, is_finished=is_whole, estimate=self.journal.estimate))
        return True

    def keep(self, record: Evidence | Maps) -> None:
        self.records[MAPS if isinstance(record, Maps) else EVIDENCE] = record

    def _update(self, manifest: Manifest) -> None:
        if manifest != self.manifest:
            write_manifest(self.path, manifest)
            self.manifest = manifest

    def _require_same(self, kind: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> None:
        for name in dict.fromkeys([*new, *old]):
            if old.get(name) != new.get(name):
                there, here = ("not set" if s.get(name) is None else s[name] for s in (old, new))
                raise self.refusal(f"its {kind}{name} is {there}, and this one's {here}")


def _changed_versions(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    return [f"{name} {old[name]}" for name in old if new.get(name, old[name]) != old[name]]


def _unbroken_counts(files: SampleFiles) -> dict[str, int]:
    """Of each track whose design can be drawn again, the samples before its first gap."""
    counts = {}
    for name, heading in files.headings.items():
        if heading.signature.recipe and (rows := files.read(name, ["index"])):
            counts[name] = int((rows["index"] == np.arange(len(rows["index"]))).sum())
    return counts
