"""A run's folder, as the first rank keeps it."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from sfem.core.errors import InputError
from sfem.core.plot_data import Maps, PlotData
from sfem.execution import ranks
from sfem.execution.journal import Inheritance
from sfem.models.full import FullModel
from sfem.results.evidence import Evidence
from sfem.runs.files import replacing
from sfem.runs.identity import SAME, SAME_WITHOUT_DATUM, Fingerprint, plot_data_difference
from sfem.runs.journal import FolderJournal
from sfem.runs.loading import read_result
from sfem.runs.manifest import (
    ENGINE,
    MODEL,
    RESULT,
    Manifest,
    read_manifest,
    versions,
    write_manifest,
)
from sfem.runs.origin import Origin
from sfem.runs.records import as_stored, read_json, read_record, words_of, write_json, write_record
from sfem.runs.sample_files import SampleFiles
from sfem.runs.saved import Command

GOAL = ("samples", "tolerance", "budget")
ESTIMATES = ("estimate", "pick-freeze", "fields sums")  # purposes


class RunFolder:
    """It must have been claimed. Nothing is written before `begin`."""

    def __init__(self, path: Path, options: Any, origin: Origin, analysis: str = "") -> None:
        self.path, self._origin, self._analysis = path, origin, analysis or options.analysis
        self._options, resolved = as_stored(options), as_stored(options.resolved())
        self._fixed = {k: v for k, v in resolved.items() if k not in options.extending}
        self.manifest = read_manifest(path)
        self.journal: FolderJournal | None = None
        self._plot_data: PlotData | None = None
        self._marks: Mapping[str, tuple[float, ...]] = {}
        self.same = SAME  # the relative difference that still counts as none
        self.records: dict[str, Evidence | Maps] = {}
        # An option that a later release adds was at its default then.
        self._defaults = as_stored({k: getattr(type(options), k, None) for k in self._options})
        if old := self.manifest:
            if old.analysis != self._analysis:
                raise self.refusal(f"it is of sfem {old.analysis}")
            defaults = {name: self._defaults[name] for name in self._fixed}
            stored = {name: old.fixed_options.get(name, x) for name, x in defaults.items()}
            self._require_same("", stored, self._fixed)

    def require_same_settings(self) -> None:
        old = self.manifest
        if old and old.settings is not None and self._origin.settings is not None:
            defaults, new = as_stored(self._origin.defaults), as_stored(self._origin.settings)
            self._require_same("setting ", {**defaults, **old.settings}, defaults | new)

    def require_same_problem(self, model: FullModel) -> None:
        """As far as can be told without a solve."""
        if (old := self.manifest) is None:
            return
        self.require_same_settings()
        if model.cells and not old.has_datum and old.source_digest == self.digest(model):
            self.same = SAME_WITHOUT_DATUM
        stored, self._plot_data = read_record(self.path / MODEL, PlotData), model.plot_data()
        if (difference := old.fingerprint.difference(model, self.same)) or (
            stored and (difference := plot_data_difference(stored, self._plot_data, self.same))
        ):
            raise self.refusal(difference)

    @property
    def is_of_earlier_engine(self) -> bool:
        return bool(self.manifest and self.manifest.engine < ENGINE)

    @property
    def checks_maps(self) -> bool:
        """Whether the folder has marks of its maps, or is about to get its first maps."""
        if self._had_maps():
            return bool(self.manifest and self.manifest.fingerprint.marks)
        return bool(self._options.get("fields"))

    def require_same_marks(self, marks: Mapping[str, tuple[float, ...]], is_edited: bool) -> None:
        self._marks, stored = marks, self.manifest.fingerprint.marks if self.manifest else {}
        if is_edited and self._had_maps() and not stored:
            raise self.refusal("the problem was edited, and its maps cannot be checked")
        for difference in {**stored, **marks} if stored or not self.checks_maps else ():
            old, new = stored.get(difference), marks.get(difference)
            if self.manifest and not (old and new and np.allclose(old[1:], new[1:], 0, old[0])):
                raise self.refusal(f"its {difference}")

    def earlier_result(self) -> Any:
        """The result that an earlier engine finished for this very command, if there is one.

        This engine would share out the samples a little differently, and so solve some more.
        """
        old = self.manifest
        if not (old and self.is_of_earlier_engine and old.is_finished and self._is_repeated()):
            return None
        return read_result(self.path, old.analysis)

    def _had_maps(self) -> bool:
        commands = self.manifest.commands if self.manifest else ()
        return any(each.options.get("fields") for each in commands)

    def _is_repeated(self) -> bool:
        """No two runs on a budget end alike, so each one extends the last."""
        last = self.manifest and {**self._defaults, **self.manifest.commands[-1].options}
        return last == self._options and not self._options.get("budget")

    def digest(self, model: FullModel) -> str:
        """Of the problem's files; or, for one that was built in Python, of its functions."""
        return self._origin.digest() or model.digest()

    def refusal(self, difference: str) -> InputError:
        line = self.manifest.commands[-1].line if self.manifest else None
        cause = ". An earlier release made it, and may have lost digits" * (self.same > SAME)
        remedy = f", or go on with: {line}" if line and line != self._origin.line else "."
        message = f"{self.path} holds another run: {difference}{cause}. Choose another folder"
        return InputError(message + remedy)

    def begin(self, model: FullModel, journal: FolderJournal, doubts: list[str]) -> list[str]:
        """Enters this command, and keeps the model. Returns all doubts about the samples."""
        old, origin, command = self.manifest, self._origin, self._command()
        manifest = old or self._first_manifest(command, Fingerprint.of(model))
        manifest = replace(manifest, fingerprint=replace(manifest.fingerprint, marks=self._marks))
        last = manifest.commands[-1]
        if changes := _changed_versions(last.versions, command.versions):
            doubts = [*doubts, f"Some samples were made with {', '.join(changes)}."]
        manifest = replace(manifest, doubts=tuple(dict.fromkeys([*manifest.doubts, *doubts])))
        has_new_goal = any(last.options.get(k) != command.options.get(k) for k in GOAL)
        if old and self.earlier_result() is None:
            if changes or last.ranks != command.ranks or not self._is_repeated():
                manifest = replace(manifest, commands=(*old.commands, command), is_finished=False)
            if has_new_goal or command.options.get("budget") or self.is_of_earlier_engine:
                counts = _estimates_counts(journal.earlier)
                manifest = replace(manifest, inherited=counts, engine=ENGINE)
        self._update(manifest)
        self.journal = journal
        if manifest.source_digest != journal.digest:
            copy = origin.copy_into(self.path) or manifest.problem_file
            self._update(replace(manifest, problem_file=copy, source_digest=journal.digest))
        plot_data, stored = self._plot_data, read_record(self.path / MODEL, PlotData)
        if not (plot_data and stored) or words_of(plot_data) != words_of(stored):
            with replacing(self.path / "mesh.msh") as draft:
                model.save_mesh(draft)
            write_record(self.path / MODEL, plot_data or model.plot_data())
        return list(manifest.doubts)

    def inherited(self) -> list[Inheritance]:
        assert self.manifest is not None
        assert self.journal is not None
        headings = self.journal.earlier.headings
        counts = self.manifest.inherited
        tracks = [
            (each.signature, counts[name]) for name, each in headings.items() if name in counts
        ]
        return [Inheritance(s.purpose, s.probe[0], as_stored(s.recipe or {}), n) for s, n in tracks]

    def finish(self, result: Any, is_whole: bool) -> bool:
        """Whether it kept the result: one that the clock ended replaces no better one."""
        assert self.manifest is not None
        assert self.journal is not None
        self.journal.save()
        if (not is_whole or self._options.get("budget")) and (self.path / RESULT).exists():
            old, new = read_json(self.path / RESULT, lambda old: old["accuracy"]), result.accuracy
            if old is not None and (new is None or old < new):
                is_finished = is_whole or self.manifest.is_finished
                self._update(replace(self.manifest, is_finished=is_finished))
                return False
        for name, record in self.records.items():
            write_record(self.path / name, record)
        write_json(self.path / RESULT, result.to_dict())
        estimate = self.journal.estimate or self.manifest.estimate
        self._update(replace(self.manifest, is_finished=is_whole, estimate=estimate))
        return True

    def _command(self) -> Command:
        now = datetime.now(UTC).isoformat(timespec="seconds")
        return Command(self._options, self._origin.line, now, ranks.count(), versions())

    def _first_manifest(self, command: Command, fingerprint: Fingerprint) -> Manifest:
        return Manifest(
            analysis=self._analysis,
            seed=self._fixed["seed"],
            problem=self._origin.problem,
            settings=self._origin.settings,
            commands=(command,),
            fixed_options=self._fixed,
            inherited={},
            engine=ENGINE,
            has_datum=True,
            has_whole_fields=True,
            fingerprint=fingerprint,
        )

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


def _estimates_counts(files: SampleFiles) -> dict[str, int]:
    """How far the solves reach on each track that an estimate is made of."""
    names = (name for name, each in files.headings.items() if each.signature.purpose in ESTIMATES)
    return {name: files.extent(name) for name in names}
