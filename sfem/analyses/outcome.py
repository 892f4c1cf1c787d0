"""What a method of estimating moments hands back, and what a report is to show of it."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sfem.analyses.estimation import Finding
from sfem.analyses.evidence import Evidence
from sfem.analyses.result import square_root
from sfem.model import Model
from sfem.sampling.sampler import Sampler
from sfem.sampling.streams import Design, Stream
from sfem.surrogates.base import Surrogate

CONTROL_STREAM = (9,)
# The control is evaluated for a picture's sake: so often at most, and for about so many seconds.
MOST_PAIRED, MOST_ALONE, WORK = 2000, 20_000, 0.1
# A black box's cheap function may be far slower than it was said to be.
FEWEST, LONGEST_SECONDS = 64, 2.0

# The full solves so far, and what they showed.
type History = list[tuple[int, list[Finding]]]


@dataclass(frozen=True)
class Outcome:
    findings: list[Finding]
    plan: str  # what was done, in a line
    warnings: Sequence[str]  # about the run as a whole
    design: Design  # of the full solves in the estimate
    solves: int
    control: Surrogate | None  # that those correct
    control_name: str
    history: Callable[[], History]

    def evidence(self, model: Model, seed: int) -> Evidence:
        steps = self.history()
        history = {
            name: {
                statistic: np.array([(n, *_numbers(found[k], statistic)) for n, found in steps])
                for statistic in ("mean", "standard_deviation")
            }
            for k, name in enumerate(model.names)
        }
        if self.control is None:
            return Evidence(history)
        sampler = Sampler(model, deadline=time.perf_counter() + LONGEST_SECONDS)
        affordable = int(WORK / max(self.control.work, 1e-9))
        paired = min(self.solves, MOST_PAIRED, max(affordable, FEWEST))
        stream = Stream(seed, CONTROL_STREAM, model.inputs.dimension)
        alone = min(affordable, MOST_ALONE, 2_000_000 // (model.inputs.dimension + 1))
        return Evidence(
            history,
            self.control_name,
            sampler.evaluate([self.control], self.design, 0, paired, FEWEST)[0],
            sampler.evaluate([self.control], stream, 0, alone, FEWEST)[0]
            if alone > self.solves
            else None,
        )


def milestones(stop: int) -> list[int]:
    """The counts below `stop` at which a history looks: 16, 24, 32, 48, 64 and so on."""
    counts = (factor << power for power in range(3, stop.bit_length()) for factor in (2, 3))
    return [count for count in counts if count < stop]


def _numbers(finding: Finding, statistic: str) -> tuple[float, float, float]:
    estimate = finding.mean if statistic == "mean" else square_root(finding.variance)
    return estimate.value, *estimate.interval
