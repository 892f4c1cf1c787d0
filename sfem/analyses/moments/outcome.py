"""What a method of estimating moments returns, and what a report is to show of it."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from sfem.analyses.moments.findings import Finding
from sfem.analyses.moments.shape import Shape
from sfem.analyses.posterior.proposal import Proposal
from sfem.core.model import Model
from sfem.execution.session import Session
from sfem.models.full import FullModel
from sfem.results.evidence import Evidence, History
from sfem.results.moments import square_root
from sfem.results.updating import Updating
from sfem.sampling.streams import Design

# The control is evaluated for a picture's sake: so often at most, and for about so many seconds.
MOST_PAIRED, WORK = 2000, 0.1
# A black box's cheap function may be far slower than it was said to be.
FEWEST, LONGEST_SECONDS = 64, 2.0

# Counts of full solves, and what they showed.
type Stages = list[tuple[int, list[Finding]]]


@dataclass(frozen=True)
class Posterior:
    updating: Updating
    proposal: Proposal
    evidence: Evidence  # its history and its soil


@dataclass(frozen=True)
class Outcome:
    findings: list[Finding]
    shape: Shape
    plan: str  # what was done, in a line
    design: Design  # of the full solves in the estimate
    solves: int
    control: tuple[str, Model] | None  # that those correct, with its name
    stages: Callable[[], Stages]
    warnings: Sequence[str] = ()  # about the run as a whole
    posterior: Posterior | None = None

    def evidence(self, model: FullModel) -> Evidence:
        history = History()
        for solves, findings in self.stages():
            for name, found in ((model.names[k], findings[k]) for k in model.leading_columns):
                history.add(name, "mean", solves, found.mean)
                history.add(name, "standard_deviation", solves, square_root(found.variance))
        curves, quantiles = (
            {model.names[k]: rows for k, rows in each.items()}
            for each in (self.shape.curves, self.shape.tables)
        )
        if self.posterior:
            return replace(self.posterior.evidence, curves=curves, quantiles=quantiles)
        if self.control is None:
            return Evidence(history.tables(), curves=curves, quantiles=quantiles)
        name, control = self.control
        session = Session(model, deadline=time.perf_counter() + LONGEST_SECONDS)
        affordable = int(WORK / max(control.work, 1e-9))
        paired = min(self.solves, MOST_PAIRED, max(affordable, FEWEST))
        (beside,) = session.evaluate([control], self.design, 0, paired, FEWEST)
        return Evidence(history.tables(), name, beside, curves=curves, quantiles=quantiles)
