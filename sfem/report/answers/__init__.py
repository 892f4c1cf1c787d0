"""What each analysis found, in words and tables."""

from collections.abc import Iterator
from typing import Any, Protocol

from sfem.analyses.difference.result import DifferenceResult
from sfem.analyses.probability.result import ProbabilityResult
from sfem.analyses.result import Result
from sfem.analyses.sensitivity.result import SensitivityResult
from sfem.report.answers import difference, moments, probability, sensitivity
from sfem.report.blocks import Table


class Answer(Protocol):
    """Each is a module of this package."""

    TITLE: str

    def sentences(self, result: Any) -> Iterator[str]:
        """One for each response."""

    def tables(self, result: Any) -> Iterator[Table]: ...


def answer_for(result: Any) -> Answer:
    answers: dict[type, Answer] = {
        Result: moments,
        ProbabilityResult: probability,
        SensitivityResult: sensitivity,
        DifferenceResult: difference,
    }
    return answers[type(result)]
