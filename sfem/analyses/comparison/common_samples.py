"""Runs of mc, cv and split that share their full solves, so that a further variant is cheap."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from estimators import Control
from sfem.analyses.comparison.runs import COMMON_SAMPLES, Runs, derived_seed, packed
from sfem.analyses.moments.findings import estimate_moments
from sfem.analyses.moments.options import Options
from sfem.core.arrays import Array
from sfem.core.model import Model, known_moments
from sfem.execution import ranks
from sfem.execution.session import Progress, Session
from sfem.models.full import FullModel
from sfem.models.problem import ProblemBase
from sfem.sampling.keys import CLASSICAL_CHEAP, CLASSICAL_SOLVES
from sfem.sampling.streams import Stream
from sfem.surrogates import registry
from sfem.surrogates.builder import SurrogateBuilder

# The estimators take as many runs in one call as have about this many samples in all.
NUMBERS_AT_ONCE = 2_000_000
# A gain needs the response's fourth moment, which a small comparison would leave too uncertain.
FEWEST_PLAIN_SAMPLES = 2000


@dataclass(frozen=True)
class BuiltControl:
    surrogate: Model
    solves: int
    seconds: float
    warnings: list[str]


@dataclass(frozen=True)
class CommonRuns:
    runs: Mapping[Options, Runs]
    plain_samples: Array  # (responses, samples): every full solve
    solve_seconds: float


def build_control(problem: ProblemBase, model: FullModel, name: str) -> BuiltControl:
    """Builds a control with a new builder, so that its cost counts every derivative it uses."""
    started, compiled_before = time.perf_counter(), problem._compile_seconds
    surrogate = registry.controls()[name](builder := SurrogateBuilder(Session(model)))
    seconds = time.perf_counter() - started - (problem._compile_seconds - compiled_before)
    solves = builder.session.total_solves
    return BuiltControl(surrogate, solves, ranks.exchange(seconds)[0], builder.warnings)


class SampleTable:
    """One model's responses on one stream, laid out with a row of `width` for each run."""

    def __init__(
        self, model: FullModel, source: Model, stream: Stream, width: int, report: Progress
    ) -> None:
        self._source, self._stream, self._width = source, stream, width
        self._session = Session(model, report)

    def samples(self, start: int, stop: int) -> Array:
        if self._source is self._session.model:
            return self._session.solve(self._stream, start, stop)
        return self._session.evaluate([self._source], self._stream, start, stop)[0]

    def rows(self, runs: range) -> Array:
        """Returns these runs' responses, as (responses, runs, width)."""
        values = self.samples(runs.start * self._width, runs.stop * self._width)
        return values.reshape(len(values), len(runs), self._width)

    @property
    def seconds_each(self) -> float:
        return self._session.own.seconds_each + self._session.cheap.seconds_each


def common_runs(
    model: FullModel,
    variants: Sequence[Options],
    controls: Mapping[str, BuiltControl],
    count: int,
    seed: int,
    progress: Progress | None,
) -> CommonRuns:
    """Runs the variants on common random numbers: one with n samples takes each row's first n."""

    def table(label: str, source: Model, key: tuple[int, ...], width: int) -> SampleTable:
        def report(_: str, done: int, stop: int) -> None:
            if progress:
                progress(label, done, max(stop, count * width))

        stream = Stream(derived_seed(seed, COMMON_SAMPLES), key, model.inputs.dimension)
        return SampleTable(model, source, stream, width, report)

    most = max((variant.samples or 0 for variant in variants), default=0)
    most_cheap = max((variant.cheap_samples or 0 for variant in variants), default=0)
    step = max(1, NUMBERS_AT_ONCE // (len(model.names) * max(most, most_cheap, 1)))
    chunks = [range(first, min(first + step, count)) for first in range(0, count, step)]
    full = table("full solves", model, CLASSICAL_SOLVES, most)
    plain = np.hstack(
        [full.samples(0, count * most), full.samples(count * most, FEWEST_PLAIN_SAMPLES)]
    )
    values = plain[:, : count * most].reshape(len(plain), count, most)

    runs = {}
    for variant in (variant for variant in variants if variant.control is None):
        n = variant.samples or 0
        runs[variant] = Runs(_estimates(variant, values, None), n, 0, n * full.seconds_each)
    for name, built in controls.items():
        users = [variant for variant in variants if variant.control == name]
        width = most_cheap if known_moments(built.surrogate) is None else 0
        shared = table(f"evaluations of {name}", built.surrogate, CLASSICAL_SOLVES, most)
        extra = table(f"cheap samples of {name}", built.surrogate, CLASSICAL_CHEAP, width)
        parts: dict[Options, list[Array]] = {variant: [] for variant in users}
        for chunk in chunks if users else ():
            rows = shared.rows(chunk), extra.rows(chunk)
            for variant in users:
                control = _control(built.surrogate, variant, *rows)
                parts[variant].append(_estimates(variant, values[:, chunk], control))
        for variant in users:
            n, m = variant.samples or 0, variant.cheap_samples or 0
            sampling = n * (full.seconds_each + shared.seconds_each) + m * extra.seconds_each
            numbers = np.concatenate(parts[variant], axis=-1)
            runs[variant] = Runs(
                numbers, built.solves + n, n + m, built.seconds + sampling, built.seconds
            )
    return CommonRuns(runs, plain, full.seconds_each)


def _control(surrogate: Model, variant: Options, shared: Array, extra: Array) -> Control:
    shared = shared[..., : variant.samples]
    if (moments := known_moments(surrogate)) is None:
        return Control(shared, extra=extra[..., : variant.cheap_samples])
    return Control(shared, moments.mean[:, None], moments.variance[:, None])


def _estimates(variant: Options, values: Array, control: Control | None) -> Array:
    # The warnings guess whether one run's interval can be trusted, and a comparison measures that.
    mean, variance, _ = estimate_moments(
        values[..., : variant.samples], control, variant.groups or 1, variant.weight
    )
    return packed(mean, variance)
