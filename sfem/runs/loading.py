"""`sfem.load`: opens a run folder, finished or not, without its problem."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from sfem.core.errors import InputError
from sfem.core.plot_data import Maps, PlotData
from sfem.results.design import DesignResult
from sfem.results.difference import DifferenceResult
from sfem.results.evidence import Evidence
from sfem.results.moments import Result
from sfem.results.multilevel import MultilevelResult
from sfem.results.probability import ProbabilityResult
from sfem.results.sensitivity import SensitivityResult
from sfem.results.series import VariedProbabilities, VariedRuns
from sfem.runs.claim import LOCK
from sfem.runs.journal import is_estimate
from sfem.runs.manifest import EVIDENCE, MAPS, MODEL, NAME, RESULT, Manifest, read_manifest
from sfem.runs.records import read_json, read_record, rebuilt
from sfem.runs.sample_files import SampleFiles, sample_files
from sfem.runs.saved import Run, Samples

RESULTS: dict[str, type] = {
    "run": Result,
    "probability": ProbabilityResult,
    "sensitivity": SensitivityResult,
    "difference": DifferenceResult,
    "multilevel": MultilevelResult,
    "design": DesignResult,
    "run --vary": VariedRuns,
    "probability --vary": VariedProbabilities,
}


def load(folder: str | PathLike[str]) -> Run:
    """The run that `--out` or `out=` kept: `result, samples = sfem.load(folder)`.

    The result is None while the run has none. Nothing in the folder is executed or changed.
    """
    return opened(Path(folder), with_xi=True)


def opened(path: Path, with_xi: bool) -> Run:
    """A report needs no ξ, which for a field of many modes is most of the folder."""
    if not path.is_dir():
        raise InputError(f"{path}: there is no such folder.")
    manifest = read_manifest(path)
    if manifest is None:
        if not (path / LOCK).exists():
            raise InputError(f"{path} holds no run of sfem: it has no {NAME} that says so.")
        return Run(None, _no_samples(), "run", False, "", {}, ())  # killed while it was setting up
    return Run(
        read_result(path, manifest.analysis),
        _samples(path, manifest, with_xi),
        manifest.analysis,
        manifest.is_finished,
        manifest.problem,
        manifest.settings or {},
        manifest.commands,
        portrait=read_record(path / MODEL, PlotData),
        evidence=read_record(path / EVIDENCE, Evidence),
        maps=read_record(path / MAPS, Maps),
        problem_file=manifest.problem_file,
        parts={
            name: opened(path / name, with_xi)
            for name in sorted(manifest.parts, key=lambda name: name != manifest.estimate)
            if "=" in name == Path(name).name and (path / name / NAME).is_file()
        },
    )


def read_result(folder: Path, analysis: str) -> Any:
    """None while the run has none."""
    if not (folder / RESULT).exists():
        return None
    return read_json(folder / RESULT, lambda content: rebuilt(RESULTS[analysis], content))


def _samples(path: Path, manifest: Manifest, with_xi: bool) -> Samples:
    while True:
        paths = sample_files(path)
        try:
            return _read_samples(SampleFiles(paths), manifest, with_xi)
        except InputError:
            # A run that is under way may have joined its files since they were listed.
            if set(paths) <= set(sample_files(path)):
                raise


def _read_samples(files: SampleFiles, manifest: Manifest, with_xi: bool) -> Samples:
    names = [name for name, heading in files.headings.items() if is_estimate(heading.signature)]
    if not names:
        return _no_samples(tuple(manifest.fingerprint.nominal), manifest.fingerprint.variables)
    name = manifest.estimate if manifest.estimate in names else names[-1]
    columns = ["index", "values", "weights", "inputs", *["xi"] * with_xi]
    heading, rows = files.headings[name], files.read(name, columns)
    assert rows is not None
    responses = dict(zip(heading.responses, rows["values"].T, strict=True))
    inputs = dict(zip(heading.inputs, rows["inputs"].T, strict=True))
    xi = rows.get("xi", np.empty((len(rows["index"]), 0)))
    return Samples(responses, inputs, xi, rows["weights"], rows["index"])


def _no_samples(responses: tuple[str, ...] = (), dimension: int = 0) -> Samples:
    none = np.empty(0)
    return Samples(dict.fromkeys(responses, none), {}, np.empty((0, dimension)), none, np.arange(0))
