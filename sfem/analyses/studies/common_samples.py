"""Runs of mc, cv and split that share their full solves, so that a further variant is cheap."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from estimators import Control
from sfem.analyses.classical import CHEAP_STREAM, FULL_STREAM
from sfem.analyses.estimation import estimate_moments
from sfem.analyses.options import Options
from sfem.analyses.studies.runs import COMMON_SAMPLES, Runs, derived_seed, packed
from sfem.arrays import Array
from sfem.model import Evaluator, Model, Subject
from sfem.sampling import ranks
from sfem.sampling.sampler import Progress, Sampler
from sfem.sampling.streams import Stream
from sfem.surrogates.base import Surrogate
from sfem.surrogates.catalogue import ALL_CONTROLS

# The estimators take as many runs in one call as have about this many samples in all.
NUMBERS_AT_ONCE = 2_000_000
# A gain needs the response's fourth moment, which a small study would leave too uncertain.
FEWEST_PLAIN_SAMPLES = 2000


@dataclass(frozen=True)
class BuiltControl:
    surrogate: Surrogate
    solves: int
    seconds: float


@dataclass(frozen=True)
class CommonRuns:
    runs: Mapping[Options, Runs]
    plain_samples: Array  # (responses, samples): every full solve
    solve_seconds: float


def build_control(subject: Subject, name: str) -> BuiltControl:
    """From a series of its own, so that it is charged for every derivative that it uses."""
    model = subject._model
    started, compiled_before = time.perf_counter(), subject._compile_seconds
    series = model.series()
    surrogate = ALL_CONTROLS[name](series)
    seconds = time.perf_counter() - started - (subject._compile_seconds - compiled_before)
    return BuiltControl(surrogate, series.solves, ranks.exchange(seconds)[0])


class Table:
    """One evaluator's responses on one stream, laid out with a row of `width` for each run."""

    def __init__(
        self, model: Model, evaluator: Evaluator, stream: Stream, width: int, report: Progress
    ) -> None:
        self._evaluator, self._stream, self._width = evaluator, stream, width
        self._sampler = Sampler(model, report)

    def samples(self, start: int, stop: int) -> Array:
        return self._sampler.evaluate([self._evaluator], self._stream, start, stop)[0]

    def rows(self, runs: range) -> Array:
        """(responses, runs, width)"""
        values = self.samples(runs.start * self._width, runs.stop * self._width)
        return values.reshape(len(values), len(runs), self._width)

    @property
    def seconds_each(self) -> float:
        return self._sampler.solves.seconds_each + self._sampler.cheap.seconds_each


def common_runs(
    model: Model,
    variants: Sequence[Options],
    controls: Mapping[str, BuiltControl],
    count: int,
    seed: int,
    progress: Progress | None,
) -> CommonRuns:
    """A variant with n samples takes the first n of each run's row, and likewise for its m."""

    def table(label: str, evaluator: Evaluator, key: tuple[int, ...], width: int) -> Table:
        def report(_: str, done: int, stop: int) -> None:
            if progress:
                progress(label, done, max(stop, count * width))

        stream = Stream(derived_seed(seed, COMMON_SAMPLES), key, model.inputs.dimension)
        return Table(model, evaluator, stream, width, report)

    most = max((variant.samples or 0 for variant in variants), default=0)
    most_cheap = max((variant.cheap_samples or 0 for variant in variants), default=0)
    step = max(1, NUMBERS_AT_ONCE // (len(model.names) * max(most, most_cheap, 1)))
    chunks = [range(first, min(first + step, count)) for first in range(0, count, step)]
    full = table("full solves", model, FULL_STREAM, most)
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
        width = most_cheap if built.surrogate.moments is None else 0
        shared = table(f"evaluations of {name}", built.surrogate, FULL_STREAM, most)
        extra = table(f"cheap samples of {name}", built.surrogate, CHEAP_STREAM, width)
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


def _control(surrogate: Surrogate, variant: Options, shared: Array, extra: Array) -> Control:
    shared = shared[..., : variant.samples]
    if (moments := surrogate.moments) is None:
        return Control(shared, extra=extra[..., : variant.cheap_samples])
    return Control(shared, moments.mean[:, None], moments.variance[:, None])


def _estimates(variant: Options, values: Array, control: Control | None) -> Array:
    # The warnings guess whether one run's interval can be trusted, and a study measures that.
    mean, variance, _ = estimate_moments(
        values[..., : variant.samples], control, variant.groups or 1, variant.weight
    )
    return packed(mean, variance)
