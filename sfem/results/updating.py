"""The part of a result that tells what its observations have done."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from estimators import Estimate
from sfem.core.outputs import Axis
from sfem.results.arrays import cell, scalars
from sfem.results.formatting.numbers import beside, short, significant
from sfem.results.formatting.table import Table
from sfem.results.formatting.words import with_unit


@dataclass(frozen=True)
class Prediction:
    unit: str
    mean: Estimate
    standard_deviation: Estimate
    axis: Axis | None = None

    def in_words(self) -> str:
        spread = self.standard_deviation.value
        return f"{beside(self.mean.value, spread)} (sd {significant(spread, 2)})"


@dataclass(frozen=True)
class Reading:
    """One observation, with what the model predicts for it before and after updating."""

    response: str
    value: float | None
    above: float | None
    below: float | None
    error: float
    prior: Prediction
    posterior: Prediction

    @property
    def level(self) -> float:
        return next(x for x in (self.value, self.above, self.below) if x is not None)

    @property
    def surprise(self) -> float:
        """A value's distance from the prior prediction, in standard deviations of the two."""
        gap = 0.0 if self.value is None else self.value - self.prior.mean.value
        return abs(gap) / (math.hypot(self.prior.standard_deviation.value, self.error) or 1)

    def in_words(self) -> str:
        side = "above " * (self.above is not None) + "below " * (self.below is not None)
        return side + short(self.level, 10) + f" (sd {short(self.error, 3)})" * bool(self.error)


@dataclass(frozen=True)
class Updating:
    readings: Mapping[str, Reading]
    prior: Mapping[str, Prediction]  # of each response, from a few plain samples
    posterior: Mapping[str, Prediction]
    effective_solves: float  # Kish's number, of the estimate's full solves

    def tables(self) -> Iterator[Table]:
        rows = [
            (
                with_unit(name, x.prior.unit),
                x.in_words(),
                x.prior.in_words(),
                x.posterior.in_words(),
            )
            for name, x in self.readings.items()
        ]
        yield Table(
            ("observation", "seen", "prior", "posterior"),
            rows,
            "Each observation beside its predictions.",
        )
        pairs = [(name, x, self.posterior[name]) for name, x in scalars(self.prior).items()]
        headings = (
            "response",
            "prior mean",
            "posterior mean",
            "prior std. dev.",
            "posterior std. dev.",
        )
        compared = [
            (
                with_unit(name, x.unit),
                *map(cell, (x.mean, y.mean, x.standard_deviation, y.standard_deviation)),
            )
            for name, x, y in pairs
        ]
        if compared:
            yield Table(headings, compared, "Before and after the observations.")
