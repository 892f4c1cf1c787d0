"""Runs an analysis at several values of one setting: given ones, or those that a design needs."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from sfem.analyses.design import run as designing
from sfem.analyses.design.options import DesignOptions
from sfem.analyses.probability.run import probability
from sfem.api.requests import Request, carry_out, write_report
from sfem.core.errors import InputError, SolveError
from sfem.execution import ranks
from sfem.execution.job import Job, JobSession, opened_session
from sfem.execution.teams import require_teams
from sfem.io.settings import range_of
from sfem.models.observed import ObservedModel
from sfem.models.problem import ProblemBase
from sfem.models.variants import on_the_same_soil
from sfem.results.design import DesignResult
from sfem.results.series import Setting, VariedProbabilities, VariedRuns, written
from sfem.runs.origin import Origin
from sfem.runs.series import SeriesFolder, opened_series, part_name

MOST_VALUES = 100
VARIED = {"run": VariedRuns, "probability": VariedProbabilities}


@dataclass(frozen=True)
class Variant:
    """The problem at one value. `blaming` puts its file's name before an error."""

    problem: ProblemBase
    origin: Origin = field(default_factory=Origin)
    blaming: Callable[[], AbstractContextManager[Any]] = nullcontext


@dataclass(frozen=True)
class Series:
    setting: Setting
    variant: Callable[[Any], Variant]
    out: Path | None
    ranks_per_solve: int
    shows_progress: bool
    origin: Origin = field(default_factory=Origin)
    show: Callable[[Any], None] = lambda _: None
    show_report: Callable[[Path], None] = lambda _: None
    warn: Callable[[str], None] = warnings.warn


def vary(series: Series, analyse: Callable[[Any, Any, Job], Any], options: Any) -> Any:
    setting = series.setting
    _require_values(setting)
    with _opened(series, options, f"{options.analysis} --vary") as runs:
        variants = [runs.variant(value) for value in setting.values]
        for value, variant in zip(setting.values, variants, strict=True):
            runs.session(value, variant)  # so that a failure names its own setting
        problems, results = on_the_same_soil([each.problem for each in variants]), []
        for value, variant, problem in zip(setting.values, variants, problems, strict=True):
            results.append(runs.part(value, replace(variant, problem=problem), analyse, options))
        result = VARIED[options.analysis](setting, tuple(results))
        runs.conclude(result, setting.values[0])
    return result


def design(series: Series, options: DesignOptions) -> DesignResult:
    (setting, unit), typed = range_of(series.setting), series.variant
    if unit:
        series = replace(series, setting=setting, variant=lambda x: typed(f"{written(x)} {unit}"))
    with _opened(series, options, options.analysis) as runs:
        variant = cache(runs.variant)
        result, nearest = designing.design(
            setting,
            unit,
            options,
            lambda value: runs.session(value, variant(value)),
            lambda value, chosen: runs.part(value, variant(value), probability, chosen),
        )
        runs.conclude(result, nearest)
    return result


@dataclass(frozen=True)
class _Runs:
    series: Series
    folder: SeriesFolder | None
    out: Path | None  # absolute, since a black box may change the working folder
    first_readings: dict[str, float] = field(default_factory=dict)  # nominal, by observation
    warned: set[str] = field(default_factory=set)  # of these observations

    def variant(self, value: Any) -> Variant:
        with self._at(value), ranks.failing_together():
            return self.series.variant(value)

    def session(self, value: Any, variant: Variant) -> JobSession:
        job = Job(ranks_per_solve=self.series.ranks_per_solve)
        with (
            self._at(value),
            variant.blaming(),
            opened_session(variant.problem, job, updates=True) as session,
        ):
            if isinstance(session.model, ObservedModel):
                self._note_readings(session.model)
            return session

    def _note_readings(self, model: ObservedModel) -> None:
        key, nominals = self.series.setting.name, model.nominal[model.likelihood.first :]
        for name, nominal in zip(model.observations, nominals, strict=True):
            first = self.first_readings.setdefault(name, nominal)
            if name not in self.warned and not math.isclose(nominal, first, rel_tol=1e-9):
                self.warned.add(name)
                self.series.warn(
                    f'Observation "{name}" is taken as seen anew at each {key}, which changes what '
                    f"it tells. If {key} had one value then, give that in the observation's set."
                )

    def part(self, value: Any, variant: Variant, analyse: Any, options: Any) -> Any:
        @contextmanager
        def load() -> Iterator[ProblemBase]:
            with variant.blaming():
                yield variant.problem

        series, name = self.series, part_name(self.series.setting.name, value)
        with ranks.failing_together():
            if self.folder:
                self.folder.enter(name)
        request = Request(
            analyse,
            options,
            load,
            self.out and self.out / name,
            series.ranks_per_solve,
            series.shows_progress,
            origin=variant.origin,
            warn=series.warn,
            is_reported=bool(vars(options).get("fields")),
            label=series.setting.at(value),
        )
        with self._at(value):
            return carry_out(request)

    def conclude(self, result: Any, shown: Any) -> None:
        series = self.series
        try:
            if self.folder:
                self.folder.conclude(result, part_name(series.setting.name, shown))
        finally:
            series.show(result)
        if self.folder and series.out:
            write_report(self.folder.path, series.out, series.show_report, series.warn)

    @contextmanager
    def _at(self, value: Any) -> Iterator[None]:
        try:
            yield
        except (InputError, SolveError) as error:
            error.args = (f"at {self.series.setting.at(value)}: {error}",)
            raise


@contextmanager
def _opened(series: Series, options: Any, analysis: str) -> Iterator[_Runs]:
    options.resolved()  # a wrong option should not wait for the mesh
    require_teams(series.ranks_per_solve)
    out = series.out and series.out.absolute()
    with opened_series(out, options, series.origin, analysis, series.setting) as folder:
        yield _Runs(series, folder, out)


def _require_values(setting: Setting) -> None:
    texts = list(map(written, setting.values))
    if not 1 <= len(texts) <= MOST_VALUES:
        raise InputError(f"{setting.name} needs from 1 to {MOST_VALUES} values, not {len(texts)}.")
    for text in (text for text in texts if texts.count(text) > 1):
        raise InputError(f"{setting.name} = {text} is given twice.")
