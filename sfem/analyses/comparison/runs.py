"""The estimates of many independent runs, and the seeds that make them independent."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimators import Estimate
from sfem.analyses.moments.options import Options
from sfem.analyses.moments.run import moments
from sfem.core.arrays import Array
from sfem.execution import ranks
from sfem.execution.job import Job
from sfem.execution.session import Progress
from sfem.models.problem import ProblemBase
from sfem.results.arrays import by_column

MOMENTS = ("mean", "variance")
COMMON_SAMPLES, SEPARATE_RUNS, REFERENCE = range(3)


@dataclass(frozen=True)
class Runs:
    """One variant's runs. Counts and seconds are those of an average run."""

    numbers: Array  # (moments, 4, responses, runs), as from `packed`
    solves: float
    cheap_evaluations: float
    seconds: float
    build_seconds: float | None = None

    def estimates(self, moment: str, response: int) -> Estimate:
        value, error, low, high = self.numbers[MOMENTS.index(moment), :, response]
        return Estimate(value, error, (low, high))


def packed(mean: Estimate, variance: Estimate) -> Array:
    return np.array(
        [[each.value, each.standard_error, *each.interval] for each in (mean, variance)]
    )


def derived_seed(seed: int, *purpose: int) -> int:
    """Returns a seed whose samples are independent of other purposes and of ordinary seeds."""
    return int(np.random.SeedSequence(seed, spawn_key=purpose).generate_state(1, np.uint64)[0])


def separate_runs(
    problem: ProblemBase, variant: Options, count: int, seed: int, progress: Progress | None
) -> Runs:
    """Makes a whole analysis for each run, for the variants that choose their own samples."""
    numbers: list[Sequence[Array]] = []
    costs = []
    for run in range(count):
        result = moments(
            problem, replace(variant, seed=derived_seed(seed, SEPARATE_RUNS, run)), Job()
        )
        numbers.append(
            [packed(each.mean, each.variance) for each in by_column(result.responses).values()]
        )
        cost = result.cost
        costs.append((cost.solves, cost.cheap_evaluations, cost.seconds * ranks.count()))
        if progress:
            progress(f"runs of {variant.method}", run + 1, count)
    return Runs(np.transpose(np.array(numbers), (2, 3, 1, 0)), *np.mean(costs, axis=0).tolist())
